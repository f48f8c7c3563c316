package node

import (
	"bytes"
	"errors"
	"os"
	"strings"
	"testing"

	"passalong/internal/device/wallet"
	"passalong/internal/testkit/testenv"
)

func TestCarrierServesWhatItCannotOpen(t *testing.T) {
	m := newMarket(t)
	i := m.publish("Atlas", mib)
	carrier := m.newDevice()
	testenv.Must(carrier.Carry(t.Context(), "Atlas", ignore))(t)
	if _, err := carrier.try(t.Context(), i); err == nil || !strings.Contains(err.Error(), "do not own") {
		t.Errorf("saving it gave %v", err)
	}
	if _, err := carrier.Read(t.Context(), i.id); !errors.Is(err, wallet.ErrNotOwned) {
		t.Errorf("reading it gave %v", err)
	}
	if bytes.Contains(testenv.Must(os.ReadFile(carrier.blob(i)))(t), i.data[:32]) {
		t.Error("the carried copy is not sealed")
	}

	buyer := m.newDevice(carrier)
	buyer.buy(i)
	buyer.save(i)
	carrier.check(0, i.rebate())
}

func TestCarryingTakesWhatNeighboursLookedForAndLack(t *testing.T) {
	m := newMarket(t)
	held, wanted := m.publish("Held", 100_000), m.publish("Wanted", 100_001)
	for n := range 5 {
		m.publish("Other", 100_002+n)
	}
	carrier := m.newDevice()
	carrier.set("cache_size", "150KB")
	neighbour := m.newDevice(carrier)
	neighbour.stock(held)
	neighbour.buy(wanted)
	testenv.Check(t, neighbour.Download(t.Context(), wanted.id, 1<<50))
	testenv.Eventually(t, "the wait", func() bool {
		return carrier.member.sharing.Demand()[wanted.root] > 0
	})
	carrier.set("carry", "true")
	testenv.Eventually(t, "the item to reach the neighbour", func() bool { return neighbour.owned(wanted).State == Ready })
	testenv.Eventually(t, "the carried copy", func() bool { return carrier.cached() == "Wanted" })
}

func TestOnlyAFundedAccountCarries(t *testing.T) {
	m := newMarket(t)
	m.publish("Atlas", 1000)
	d := open(t, t.TempDir())
	testenv.Must(d.Join(t.Context(), m.JoinLink()))(t)
	if _, err := d.Carry(t.Context(), "", ignore); err == nil || !strings.Contains(err.Error(), "funded") {
		t.Errorf("carrying gave %v", err)
	}
}
