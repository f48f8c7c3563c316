//go:build linux

package e2e

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

var nap = flag.Duration("nap", 0, "how long TestSleepingDeviceGoesOn keeps its device stopped, beyond being dropped by its neighbour")

// A slowSale is a purchase that only a holder can bring, in a few seconds.
type slowSale struct {
	school
	item          rig.Item
	holder, buyer pupil
}

func newSlowSale(t *testing.T) slowSale {
	s := slowSale{school: newSchool(t)}
	s.item, s.holder, s.buyer = s.Publish(8*mib), s.newPupil(), s.newPupil()
	s.holder.Stock(s.item)
	s.holder.Run("config", "upload_limit", "3MB")
	s.buyer.Run("buy", s.item.ID)
	s.Server.Stop(t)
	s.holder.Serve()
	s.buyer.Serve()
	return s
}

// finish checks that the item arrives unasked, and that at most a window of it went unpaid.
func (s slowSale) finish(t *testing.T) {
	testenv.Eventually(t, "the download to end", func() bool { return strings.Contains(s.buyer.Run("cache", "list").Stdout, s.item.ID) })
	if got := s.buyer.Save(s.item); got.Local != s.item.SealedSize {
		t.Errorf("got %+v", got)
	}
	s.Serve()
	checkBooks(s.Provider, s.holder.Device, s.buyer.Device)
	if earned := s.holder.Status().Earned; earned > s.item.Rebate() || earned < s.item.Rebate()*3/4 {
		t.Errorf("the holder earned %d of %d", earned, s.item.Rebate())
	}
	if balance := s.buyer.Status().Balance; balance != funds-price || len(parts(s.buyer.Device)) > 0 {
		t.Errorf("the buyer has %d, and the parts %v", balance, parts(s.buyer.Device))
	}
}

func TestKilledBuyerResumesByItself(t *testing.T) {
	s := newSlowSale(t)
	get := s.buyer.Start("get", s.item.ID)
	awaitPart(s.buyer.Device, 3*mib)
	s.buyer.Server.Kill()
	if r := get.Wait(); r.Status != 1 || !strings.Contains(r.Stderr, "stopped before") {
		t.Errorf("the command gave %+v", r)
	}
	s.buyer.Serve()
	s.finish(t)
}

func TestHolderThatReturnsWithANewAddressGoesOn(t *testing.T) {
	s := newSlowSale(t)
	get := s.buyer.Start("get", s.item.ID)
	awaitPart(s.buyer.Device, 3*mib)
	s.holder.port.Renumber(t)
	if got := rig.JSON[rig.Got](t, get.Wait()); got.Nearby != s.item.SealedSize {
		t.Errorf("got %+v", got)
	}
	s.finish(t)
}

func TestSleepingDeviceGoesOn(t *testing.T) {
	s := newSlowSale(t)
	get := s.buyer.Start("get", s.item.ID)
	awaitPart(s.buyer.Device, 3*mib)
	s.buyer.Server.Signal(syscall.SIGSTOP)
	woken := time.After(*nap)
	testenv.Eventually(t, "the holder to give the sleeper up", func() bool { return !s.holder.Sees(s.buyer.Device) })
	<-woken
	s.buyer.Server.Signal(syscall.SIGCONT)
	get.Wait().OK(t)
	s.finish(t)
}

func TestOthersTakeOverFromAHolderThatWalksAway(t *testing.T) {
	s := newSlowSale(t)
	s.Serve()
	get := s.buyer.Start("get", s.item.ID)
	awaitPart(s.buyer.Device, 3*mib)
	s.holder.port.Cut(t)
	if got := rig.JSON[rig.Got](t, get.Wait()); got.Nearby == 0 || got.Origin == 0 {
		t.Errorf("got %+v, want some from the holder and the rest from the origin", got)
	}
	s.buyer.Save(s.item)
}

func TestFullDiskLosesNothing(t *testing.T) {
	disk := rig.NewDisk(t, 48*mib)
	p := onLoopback(t)
	small, big := p.Publish(2*mib), p.Publish(12*mib)
	holder, d := p.NewDevice(p.Host, ""), p.NewDevice(p.Host, filepath.Join(disk.Dir, "device"))
	holder.Stock(big)
	holder.Run("config", "upload_limit", "6MB")
	holder.Serve()
	d.Stock(small)
	d.Run("buy", big.ID)
	d.Run("config", "peers", holder.Addrs[0])
	out := filepath.Join(disk.Dir, "saved")
	testenv.Check(t, os.Mkdir(out, 0o700))
	refused := func(what string, r rig.Result) {
		t.Helper()
		if r.Status != 1 || !strings.Contains(r.Stderr, "full") || !strings.Contains(r.Stderr, disk.Dir) || !strings.Contains(r.Stderr, "hint:") {
			t.Errorf("%s on a full disk gave %+v", what, r)
		}
	}

	get := d.Start("get", big.ID)
	awaitPart(d, mib)
	free := disk.Fill(t, 0)
	refused("fetching", get.Wait())
	freeMore := disk.Fill(t, 0)
	refused("starting to fetch", d.Try("get", big.ID))
	refused("saving", d.Try("get", small.ID, "-o", out))
	if saved := testenv.Must(os.ReadDir(out))(t); len(saved) > 0 {
		t.Errorf("a failed save left %v", saved)
	}
	d.Serve()
	freeMost := disk.Fill(t, 0)
	p.Run("credit", d.Account, "1.00")
	refused("settling", d.Try("settle"))

	d.Run("release", small.ID)
	d.Run("config", "cache_size", "0")
	if list := d.Run("cache", "list").Stdout; list != "[]\n" {
		t.Errorf("after eviction on a full disk, the cache has %s", list)
	}

	free()
	freeMore()
	freeMost()
	if got := d.Save(big); got.Local == 0 {
		t.Errorf("what had arrived was lost: %+v", got)
	}
	checkBooks(p, d, holder)
	if balance := d.Status().Balance; balance != funds-2*price+1_000000 {
		t.Errorf("the balance is %d", balance)
	}
}

func TestSecondProcessTalksToTheFirstOrSaysWhoHoldsTheFolder(t *testing.T) {
	p := onLoopback(t)
	item := p.Publish(1000)
	d := p.NewDevice(p.Host, filepath.Join(t.TempDir(), strings.Repeat("long", 30)))
	var crowd []*rig.Process
	for range 5 {
		crowd = append(crowd, d.Start("buy", item.ID))
	}
	for _, buy := range crowd {
		buy.Wait().OK(t)
	}
	if status := d.Status(); status.Running || status.Balance != funds-price {
		t.Errorf("after five orders at once: %+v", status)
	}

	waiting := d.Start("get", item.ID, "--wait", "1h")
	awaitPart(d, 0)
	if r := d.Try("status"); r.Status != 1 || !strings.Contains(r.Stderr, "holds "+d.Dir) {
		t.Errorf("beside a long command, status gave %+v", r)
	}
	waiting.Kill()

	d.Serve()
	if r := d.Try("serve"); !d.Status().Running || r.Status != 1 || !strings.Contains(r.Stderr, "holds "+d.Dir) {
		t.Errorf("a second serve gave %+v", r)
	}
	d.Save(item)
	for _, dir := range []string{d.Dir, p.Dir} {
		testenv.Check(t, filepath.Walk(dir, func(path string, info os.FileInfo, err error) error {
			if err == nil && info.Mode().Perm()&0o077 != 0 {
				t.Errorf("others may use %s: %v", path, info.Mode())
			}
			return err
		}))
	}
}
