//go:build linux

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

// passAlong has two pupils find each other, and the second get from the first.
func passAlong(t *testing.T, s school, first, second pupil) rig.Item {
	item := s.Publish(20 * mib)
	first.Serve()
	second.Serve()
	testenv.Within(t, 5*time.Second, "discovery", func() bool { return first.Sees(second.Device) && second.Sees(first.Device) })

	first.Run("buy", item.ID)
	if got := first.Save(item); got.Origin != item.SealedSize {
		t.Errorf("the first buyer got %+v, want all from the origin", got)
	}
	second.Run("buy", item.ID)
	if got := second.Save(item); got.Nearby != item.SealedSize || got.Origin != 0 {
		t.Errorf("the second buyer got %+v, want all %d bytes from the first", got, item.SealedSize)
	}
	awaitEarnings(first.Device, item.Rebate())
	checkBooks(s.Provider, first.Device, second.Device)
	if a, b := first.Status().Balance, second.Status().Balance; a != funds-price+item.Rebate() || b != funds-price {
		t.Errorf("the balances are %d and %d", a, b)
	}

	type report struct {
		Sales   int64 `json:"sales_micros"`
		Origin  int64 `json:"origin_bytes"`
		Nearby  int64 `json:"nearby_bytes"`
		Rebates int64 `json:"rebates_micros"`
	}
	s.Server.Stop(t)
	if got, want := rig.JSON[report](t, s.Run("report")), (report{2 * price, item.SealedSize, item.SealedSize, item.Rebate()}); got != want {
		t.Errorf("the report is %+v, want %+v", got, want)
	}
	first.Server.Stop(t)
	return item
}

func TestSecondBuyerGetsItFromTheFirst(t *testing.T) {
	s := newSchool(t)
	passAlong(t, s, s.newPupil(), s.newPupil())
}

func TestSharingGoesOnWithTheProviderDown(t *testing.T) {
	s := newSchool(t)
	item := s.Publish(3 * mib)
	holder, buyer := s.newPupil(), s.newPupil()
	holder.Stock(item)
	buyer.Run("buy", item.ID)
	s.Server.Stop(t)

	holder.Serve()
	if got := buyer.Save(item); got.Nearby != item.SealedSize { // with no "serve" of its own
		t.Fatalf("got %+v", got)
	}
	holder.Server.Kill()
	if status := holder.Status(); status.Pending != item.Rebate() || status.Earned != 0 {
		t.Fatalf("with the provider down, the holder has %+v", status)
	}

	s.Serve()
	holder.Serve()
	awaitEarnings(holder.Device, item.Rebate())
	checkBooks(s.Provider, holder.Device, buyer.Device)
	awaitEarnings(holder.Device, item.Rebate()) // and no more, after settling again
}

func TestHledgerAgreesWithStatus(t *testing.T) {
	testenv.Need(t, "hledger")
	p := onLoopback(t)
	item := p.Publish(2 * mib)
	holder, buyer := p.NewDevice(p.Host, ""), p.NewDevice(p.Host, "")
	holder.Stock(item)
	holder.Serve()
	buyer.Run("buy", item.ID)
	buyer.Save(item, "--peer", holder.Addrs[0])
	holder.Run("settle")

	journal := filepath.Join(t.TempDir(), "books.journal")
	text := rig.JSON[struct{ Text string }](t, holder.Run("ledger", "export", "--format", "hledger")).Text
	testenv.Check(t, os.WriteFile(journal, []byte(text), 0o600))
	rig.Start(t, exec.Command("hledger", "-f", journal, "check")).Wait().OK(t)
	balance := rig.Start(t, exec.Command("hledger", "-f", journal, "balance", "assets", "--no-total")).Wait().OK(t).Stdout
	want := pricing.Money(holder.Status().Balance)
	if want != pricing.Money(funds-price+item.Rebate()) || !strings.Contains(balance, want.String()) {
		t.Errorf("status has %s, and hledger:\n%s", want, balance)
	}
}
