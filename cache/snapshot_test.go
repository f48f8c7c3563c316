package cache

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"os"
	"slices"
	"strings"
	"testing"
)

func restored(t testing.TB, cfg Config, snapshot []byte) *Cache {
	t.Helper()
	c := mustNew(t, cfg)
	if dropped, err := c.Restore(snapshot); err != nil || len(dropped) > 0 {
		t.Fatalf("restoring dropped %v: %v", dropped, err)
	}
	return c
}

func sealed(body []byte) []byte {
	data := append([]byte(snapshotMagic), body...)
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

func bodyOf(snapshot []byte) []byte {
	return slices.Clone(snapshot[len(snapshotMagic) : len(snapshot)-crc32.Size])
}

// lessons are requests whose effect is in no entry, and a probe whose outcome shows it.
var lessons = []struct {
	policy Policy
	taught string
	probe  []request
	want   string
}{
	{Correlation, "ba ba x y", asks("    b"), "aby"},                                                    // a and b belong together
	{Auto, strings.Repeat("abc", 20), []request{{99, Item{Key: 'q', Size: 1, Popularity: 0.1}}}, "abc"}, // untagged, but wanted
}

func TestLearningOutlastsRestartsAndOtherPolicies(t *testing.T) {
	for _, l := range lessons {
		cfg, other := Config{Policy: l.policy, Capacity: 3}, Config{Policy: LFU, Capacity: 3}
		c := mustNew(t, cfg)
		play(c, asks(l.taught))
		if _, err := c.Configure(other); err != nil {
			t.Fatal(err)
		}
		back := restored(t, other, c.Snapshot())
		if _, err := back.Configure(cfg); err != nil {
			t.Fatal(err)
		}
		untaught := mustNew(t, Config{Policy: LRU, Capacity: 3})
		play(untaught, asks(l.taught))
		if play(restored(t, cfg, untaught.Snapshot()), l.probe) == l.want {
			t.Errorf("%s: the probe needs no learning", l.policy)
		}
		if got := play(back, l.probe); got != l.want {
			t.Errorf("%s: holds %q, want %q", l.policy, got, l.want)
		}
	}
}

// The files in testdata are never regenerated: each release must open them. A new
// format gets new files beside them.
func TestOpensSnapshotsOfFormatOne(t *testing.T) {
	for _, l := range lessons {
		snapshot, err := os.ReadFile("testdata/format1-" + string(l.policy) + ".snapshot")
		if err != nil {
			t.Fatal(err)
		}
		c := restored(t, Config{Policy: l.policy, Capacity: 103}, snapshot)
		want := Entry{Key: '!', Size: 100, Expires: 5e18, Kept: true}
		if got, _ := c.Peek('!'); got != want {
			t.Errorf("%s: got %+v, want %+v", l.policy, got, want)
		}
		if got := play(c, l.probe); got != "!"+l.want {
			t.Errorf("%s: holds %q, want %q", l.policy, got, "!"+l.want)
		}
	}
}

func TestARefusedSnapshotChangesNothing(t *testing.T) {
	u := newCaller(t, mustNew(t, testConfig(Auto)), 1).run(100)
	good := u.cache.Snapshot()
	flipped, newer := slices.Clone(good), bodyOf(good)
	flipped[len(good)/2] ^= 1
	newer[0]++
	for name, c := range map[string]struct {
		snapshot []byte
		want     error
	}{
		"empty": {nil, ErrDamaged}, "flipped": {flipped, ErrDamaged}, "newer": {sealed(newer), ErrNewer},
		"cut": {sealed(bodyOf(good)[:len(good)/2]), ErrDamaged}, "too long": {sealed(append(bodyOf(good), 0)), ErrDamaged},
	} {
		if _, err := u.cache.Restore(c.snapshot); !errors.Is(err, c.want) || !slices.Equal(u.cache.Snapshot(), good) {
			t.Errorf("%s: got %v, want %v and no change", name, err, c.want)
		}
	}
	u.run(100)
}

// FuzzSnapshot supplies the checksum, and holds whatever is accepted to the contract.
func FuzzSnapshot(f *testing.F) {
	policies := Policies()
	for i, policy := range policies {
		f.Add(uint8(i), bodyOf(newCaller(f, mustNew(f, testConfig(policy)), 1).run(25).cache.Snapshot()))
	}
	f.Fuzz(func(t *testing.T, policy uint8, body []byte) {
		cfg := testConfig(policies[int(policy)%len(policies)])
		c := mustNew(t, cfg)
		if _, err := c.Restore(sealed(body)); err == nil {
			newCaller(t, c, 2).run(40)
			restored(t, c.Config(), c.Snapshot())
		}
	})
}
