//go:build linux

package e2e

import (
	"flag"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

var (
	kills = flag.Int("kills", 20, "how many processes TestSoak kills")
	seed  = flag.Uint64("seed", 1, "chooses what TestSoak does, and when")
)

const soakLimit = 15 * time.Minute

// A soak is a market in which something breaks several times a second.
type soak struct {
	school
	random *rand.Rand
	pupils []pupil
	items  []rig.Item
	errand map[*rig.Device]*rig.Process // a device's running command
	bought map[*rig.Device]map[string]bool
	cut    *rig.Port
	saved  string

	killed, inTransfer, ofProvider, cuts int
}

// step keeps every device busy with an order, a download or a settlement.
func (s *soak) step() {
	for _, p := range s.pupils {
		if running := s.errand[p.Device]; running != nil && !running.Ended() {
			continue
		}
		item := s.items[len(s.items)-1-s.random.IntN(min(len(s.items), 4))]
		switch roll := s.random.IntN(10); {
		case !s.bought[p.Device][item.ID] || roll == 0:
			s.bought[p.Device][item.ID] = true
			s.errand[p.Device] = p.Start("buy", item.ID)
		case roll == 1:
			s.errand[p.Device] = p.Start("settle")
		default:
			s.errand[p.Device] = p.Start("get", item.ID, "-o", filepath.Join(s.saved, item.ID), "--force")
		}
	}
}

func (s *soak) breakSomething() {
	t, victim := s.T, s.pupils[s.random.IntN(len(s.pupils))]
	switch roll := s.random.IntN(10); {
	case roll < 2 && s.cut != nil:
		s.cut.Mend(t)
		s.cut = nil
	case roll == 0:
		s.cut = victim.port
		s.cut.Cut(t)
		s.cuts++
	case roll < 4:
		s.Server.Kill()
		s.Serve()
		s.killed, s.ofProvider = s.killed+1, s.ofProvider+1
	default:
		for _, p := range s.pupils {
			if len(parts(p.Device)) > 0 {
				s.inTransfer++
				break
			}
		}
		victim.Server.Kill()
		s.errand[victim.Device].Kill() // it may have found the folder free
		victim.Serve()
		s.killed++
	}
}

func TestSoak(t *testing.T) {
	s := &soak{
		school: newSchool(t), random: rand.New(rand.NewPCG(*seed, 0)), saved: t.TempDir(),
		errand: map[*rig.Device]*rig.Process{}, bought: map[*rig.Device]map[string]bool{},
	}
	for range 4 {
		p := s.newPupil()
		p.Run("config", "upload_limit", "4MB")
		p.Run("config", "cache_size", "12MB")
		p.Run("config", "policy", "lru")
		p.Serve()
		s.pupils, s.bought[p.Device] = append(s.pupils, p), map[string]bool{}
	}
	start := time.Now()
	for pace := time.NewTicker(25 * time.Millisecond); s.killed < *kills; <-pace.C {
		if time.Since(start) > soakLimit {
			t.Fatalf("only %d kills in %s", s.killed, soakLimit)
		}
		if len(s.items) <= s.killed/4 {
			s.items = append(s.items, s.Publish(1+s.random.Int64N(4*mib)))
		}
		if s.step(); s.random.IntN(10) == 0 {
			s.breakSomething()
		}
	}
	if s.cut != nil {
		s.cut.Mend(t)
	}
	for _, running := range s.errand {
		running.Kill()
	}
	purchases, earned := s.reckon(t)
	t.Logf("%d kills (%d of the provider, %d of a device with a download under way in the market) and %d cut links in %s; %d purchases open; %d millionths of rebates paid",
		s.killed, s.ofProvider, s.inTransfer, s.cuts, time.Since(start).Round(time.Second), purchases, earned)
}

// reckon checks the purchases, the books and the folders once the breaking has stopped.
func (s *soak) reckon(t *testing.T) (purchases, earned int64) {
	owns := map[*rig.Device]int64{}
	for _, p := range s.pupils {
		p.Run("config", "upload_limit", "0")
		testenv.Eventually(t, "a settlement", func() bool { return p.Try("settle").Status == 0 })
	}
	for _, p := range s.pupils {
		library := p.Run("library").Stdout
		for _, item := range s.items {
			if strings.Contains(library, item.ID) {
				p.Save(item)
				owns[p.Device]++
			}
		}
		purchases += owns[p.Device]
	}
	var devices []*rig.Device
	for _, p := range s.pupils {
		p.Server.Stop(t)
		devices = append(devices, p.Device)
	}
	checkBooks(s.Provider, devices...)
	checkBooks(s.Provider, devices...) // one device's receipts can pay another

	type account struct {
		ID      string
		Balance int64 `json:"balance_micros"`
	}
	theirs := map[string]int64{}
	for _, a := range rig.JSON[[]account](t, s.Run("accounts")) {
		theirs[a.ID] = a.Balance
	}
	for _, d := range devices {
		status := d.Status()
		if earned += status.Earned; status.Balance != theirs[d.Account] || status.Balance != funds-owns[d]*price+status.Earned || status.Pending != 0 {
			t.Errorf("a device with %d purchases has %+v, and the provider says %d", owns[d], status, theirs[d.Account])
		}
		checkNoStrays(t, d.Dir)
	}
	checkNoStrays(t, s.Dir)
	for _, item := range s.items {
		if saved, err := os.Stat(filepath.Join(s.saved, item.ID)); err == nil && saved.Size() != testenv.Must(os.Stat(item.Path))(t).Size() {
			t.Errorf("%s was left short", saved.Name())
		}
	}
	checkNoStrays(t, s.saved)
	if purchases == 0 || earned == 0 {
		t.Errorf("the market was idle: %d purchases, %d earned", purchases, earned)
	}
	return purchases, earned
}

func checkNoStrays(t *testing.T, dir string) {
	testenv.Check(t, filepath.WalkDir(dir, func(path string, entry fs.DirEntry, err error) error {
		if ext := filepath.Ext(path); ext == ".part" || ext == ".tmp" {
			t.Errorf("%s is left over", path)
		}
		return err
	}))
}
