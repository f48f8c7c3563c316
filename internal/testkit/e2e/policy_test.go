//go:build linux

package e2e

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

func cached(d *rig.Device) (titles string) {
	for _, c := range rig.JSON[[]struct{ Title string }](d.T, d.Run("cache", "list")) {
		titles += c.Title
	}
	return titles
}

// Every command is a process of its own, so each policy has to remember what it learnt.
func TestEachPolicyEvictsByItsOwnRule(t *testing.T) {
	p := onLoopback(t)
	items := map[rune]rig.Item{}
	for _, title := range "ABCD" {
		path := filepath.Join(t.TempDir(), string(title))
		testenv.Check(t, os.WriteFile(path, testenv.Bytes(uint64(title), 100_000), 0o600))
		item := rig.JSON[[]rig.Item](t, p.Run("publish", "--price", "1.00", path))[0]
		item.Path = path
		items[title] = item
	}
	fan := p.NewDevice(p.Host, "")
	for _, title := range "BCD" {
		fan.Run("buy", items[title].ID)
	}
	// With room for three, the last session forces a choice.
	sessions := []string{"AB", "AB", "CC", "D", "A"}
	want := map[string]string{
		"lru":         "ACD", // B was used longest ago
		"split":       "BCD", // A sells least
		"luv":         "ABC", // D is asked for at the lowest rate
		"correlation": "ABD", // B goes with A, so the next oldest goes
	}
	devices := map[string]*rig.Device{}
	for policy := range want {
		devices[policy] = p.NewDevice(p.Host, "")
		for _, item := range items {
			devices[policy].Run("buy", item.ID)
		}
	}
	p.Server.Stop(t)
	p.Serve() // a provider tags its items as it starts

	for policy, d := range devices {
		setClock := skewClock(t, d)
		setClock(0)
		d.Run("config", "policy", policy)
		d.Run("config", "cache_size", "310KB")
		for hour, session := range sessions {
			setClock(time.Duration(hour) * time.Hour)
			for _, title := range session {
				d.Save(items[title])
				if hour == 0 {
					setClock(30 * time.Second) // so that luv finds B asked for faster than A, and no tie
				}
			}
		}
		if got := cached(d); got != want[policy] {
			t.Errorf("%s holds %s, want %s", policy, got, want[policy])
		}
	}

	d := devices["luv"]
	d.Serve()
	for _, policy := range []string{"correlation", "auto", "split"} {
		if d.Run("config", "policy", policy); cached(d) != "ABC" {
			t.Errorf("the switch to %s left %s", policy, cached(d))
		}
	}
	d.Run("keep", "A")
	if d.Run("config", "cache_size", "0"); cached(d) != "A" {
		t.Errorf("shrinking left %s, want the kept purchase alone", cached(d))
	}
}

func TestTimeToLiveEndsACopyButNoKeptPurchase(t *testing.T) {
	p := onLoopback(t)
	kept, loose := p.Publish(1000), p.Publish(1001)
	p.Run("publish", "--price", "10.00", "--ttl", "1d", kept.Path, loose.Path)
	d := p.NewDevice(p.Host, "")
	d.Stock(kept)
	d.Run("buy", loose.ID)
	d.Save(loose)
	setClock := skewClock(t, d)
	for _, c := range []struct {
		after time.Duration
		want  int
	}{{day / 2, 2}, {2 * day, 1}} {
		setClock(c.after)
		if list := rig.JSON[[]rig.Item](t, d.Run("cache", "list")); len(list) != c.want || list[0].ID != kept.ID {
			t.Errorf("after %s the cache has %+v", c.after, list)
		}
	}
	if got := d.Save(loose); got.Origin != loose.SealedSize || d.Status().Balance != funds-2*price {
		t.Errorf("fetching it again gave %+v", got)
	}
}
