package node

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"passalong/internal/device/library"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/client"
	"passalong/internal/provider"
	"passalong/internal/testkit/testenv"
)

func TestPurchaseOfACarriedItemIsKept(t *testing.T) {
	m := newMarket(t)
	now, later := m.publish("Now", 1000), m.publish("Later", 1001)
	d := m.newDevice()
	testenv.Must(d.Carry(t.Context(), "", ignore))(t)
	d.buy(now)
	m.Stop()
	if _, err := d.Buy(t.Context(), string(later.id), nil); !errors.Is(err, wallet.ErrWaiting) {
		t.Fatalf("with the provider down, buying gave %v", err)
	}
	if _, err := d.try(t.Context(), later); err == nil || !strings.Contains(err.Error(), "is waiting") {
		t.Errorf("getting what is only ordered gave %v", err)
	}
	m.Resume()
	d.settled()
	d.set("cache_size", "0")
	if held := d.cached(); held != "LaterNow" {
		t.Errorf("the cache has %q", held)
	}
}

// outdate leaves d with the old version of an item, and only the licence of a new one.
func (m *market) outdate(d *device, old item) (newer item) {
	newer = m.sell(provider.Publication{Price: price, Title: "Atlas", Replace: string(old.id)}, len(old.data)+1)
	d.buy(newer)
	return newer
}

func TestOldVersionOpensUntilTheNewOneArrives(t *testing.T) {
	m := newMarket(t)
	old := m.publish("Atlas", mib)
	d := m.newDevice()
	d.stock(old)
	newer := m.outdate(d, old)
	m.Stop()
	if o := d.owned(old); o.State != Ready || !o.Outdated {
		t.Fatalf("the library has %+v", o)
	}
	r := testenv.Must(d.Read(t.Context(), old.id))(t)
	var saved bytes.Buffer
	testenv.Check(t, d.Save(t.Context(), old.id, &saved, nil, ignore))
	if !bytes.Equal(testenv.Must(io.ReadAll(r))(t), old.data) || !bytes.Equal(saved.Bytes(), old.data) {
		t.Error("what was read or saved is not the old version")
	}
	testenv.Check(t, r.Close())
	if got := d.save(old); !got.Outdated || got.Local != old.sealed {
		t.Errorf("with the provider down, got %+v", got)
	}
	m.Resume()
	if got := d.save(newer); got.Outdated {
		t.Errorf("with the provider back, got %+v", got)
	}
}

func TestOldVersionStaysKeptWhenTheIndexIsLost(t *testing.T) {
	m := newMarket(t)
	old := m.publish("Atlas", 1000)
	d := m.newDevice()
	d.stock(old)
	m.outdate(d, old)
	d.set("cache_size", "0")
	d.restart(func() { testenv.Check(t, os.Remove(d.dir.index())) })
	if held := d.cached(); held != "Atlas" {
		t.Errorf("the cache has %q", held)
	}
}

func TestPausedDownloadResumesWhileAReaderIsOpen(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Film", 6*mib)
	holder := m.newDevice()
	holder.stock(i)
	holder.set("upload_limit", "2MB")
	buyer := m.newDevice(holder)
	buyer.buy(i)
	r := testenv.Must(buyer.Read(t.Context(), i.id))(t)
	defer func() { testenv.Check(t, r.Close()) }()
	testenv.Check(t, buyer.Pause(t.Context(), i.id))
	testenv.Eventually(t, "the pause", func() bool { return buyer.owned(i).State == Paused })
	holder.set("upload_limit", "0")
	testenv.Check(t, buyer.Download(t.Context(), i.id, 0))
	testenv.Eventually(t, "the item", func() bool { return buyer.owned(i).State == Ready })
	if !bytes.Equal(testenv.Must(io.ReadAll(r))(t), i.data) {
		t.Error("the reader's bytes differ from the original")
	}
}

func TestReadingARottenPurchaseRepairsIt(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Atlas", mib)
	d := m.newDevice()
	d.stock(i)
	rot(t, d.blob(i))
	read := func() ([]byte, error) {
		r := testenv.Must(d.Read(t.Context(), i.id))(t)
		defer func() { testenv.Check(t, r.Close()) }()
		return io.ReadAll(r)
	}
	if _, err := read(); !errors.Is(err, library.ErrDamaged) {
		t.Errorf("the first reading gave %v", err)
	}
	if data, err := read(); !bytes.Equal(data, i.data) {
		t.Errorf("the second reading differs from the original (%v)", err)
	}
}

// deaf loses every answer.
type deaf struct{ client.Transport }

func (d deaf) Exchange(ctx context.Context, request []byte) ([]byte, error) {
	_, err := d.Transport.Exchange(ctx, request)
	return nil, errors.Join(err, io.ErrUnexpectedEOF)
}

func TestHolderIsPaidAfterTheAnswerToTheOrderWasLost(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Atlas", mib)
	holder := m.newDevice()
	holder.stock(i)
	buyer := m.newDevice(holder)
	buyer.opts.Serve = false
	buyer.restart(func() {})
	listing := testenv.Must(buyer.member.catalog.ByID(t.Context(), i.id))(t)
	if _, err := buyer.wallet.Buy(t.Context(), deaf{m}, listing); !errors.Is(err, wallet.ErrWaiting) {
		t.Fatalf("the order gave %v", err)
	}
	testenv.Must(buyer.Redeem(t.Context(), m.Voucher(price)))(t) // its answer brings the licence, but no ticket
	if got := buyer.save(i); got.Nearby != i.sealed {
		t.Errorf("got %+v", got)
	}
	holder.check(price, i.rebate())
}

func TestDeviceBehindALoginPageBuysThroughANeighbour(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Atlas", 1000)
	var loggedOut atomic.Bool
	through := httputil.NewSingleHostReverseProxy(testenv.Must(url.Parse(m.URL))(t))
	through.Transport = &http.Transport{DisableKeepAlives: true}
	network := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if loggedOut.Load() {
			_, _ = io.WriteString(w, "<html>Log in to use this Wi-Fi</html>")
		} else {
			through.ServeHTTP(w, r)
		}
	}))
	t.Cleanup(network.Close)
	neighbour := m.newDevice()
	d := open(t, t.TempDir(), neighbour)
	testenv.Must(d.Join(t.Context(), network.URL))(t)
	loggedOut.Store(true)
	testenv.Eventually(t, "a neighbour that forwards", func() bool { return len(d.member.uplink.Forwarders(t.Context())) == 1 })
	testenv.Must(d.Redeem(t.Context(), m.Voucher(funds)))(t)
	d.buy(i)
	d.save(i)
	if route := d.Route(); route != ThroughNeighbour {
		t.Errorf("the route is %d", route)
	}
}

func TestRestoreTouchesNoOtherFolder(t *testing.T) {
	m := newMarket(t)
	var backup bytes.Buffer
	testenv.Check(t, m.newDevice().Backup(t.Context(), &backup, "open sesame"))
	base := t.TempDir()
	other, d := open(t, filepath.Join(base, "phone1")), open(t, filepath.Join(base, "phone[1]"))
	testenv.Must(other.Join(t.Context(), m.JoinLink()))(t)
	m.Stop()
	if _, err := d.Join(t.Context(), m.JoinLink()); err == nil { // it leaves an identity that never joined
		t.Fatal("it joined a provider that is down")
	}
	testenv.Must(d.Restore(t.Context(), &backup, "open sesame"))(t)
	testenv.Must(os.Stat(other.dir.join("books.db")))(t)
	d.restart(func() {})
	if s := d.status(); s.Balance != funds {
		t.Errorf("the restored device has %+v", s)
	}
}
