//go:build linux

package e2e

import (
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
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

// The operator's steps, counted in kills. Each round has a backup, and later a restore of it.
const (
	publishEvery, refundEvery  = 4, 8
	round, backUpAt, restoreAt = 50, 2, 17
)

// A soak is a market in which something breaks several times a second.
type soak struct {
	school
	random *rand.Rand
	pupils []pupil
	items  []rig.Item
	errand map[*rig.Device]*rig.Process // a device's running command
	cut    *rig.Port
	saved  string
	credit int64 // of each device, beyond its first funds

	orders   map[purchase][]*rig.Process // each "buy" that was started
	refunded map[purchase]bool
	backup   string
	backedUp int // how many items it has

	killed, inTransfer, ofProvider, inCrowd, cuts, restores int
}

type purchase struct{ account, item string }

// confirmed reports whether a device was told that it had bought an item.
func (s *soak) confirmed(p purchase) bool {
	return slices.ContainsFunc(s.orders[p], func(buy *rig.Process) bool { return buy.Ended() && buy.Wait().Status == 0 })
}

// refund gives back the price of one purchase, if the books have any.
func (s *soak) refund() {
	for _, i := range s.random.Perm(len(s.pupils) * len(s.items)) {
		p := purchase{account: s.pupils[i%len(s.pupils)].Account, item: s.items[i/len(s.pupils)].ID}
		if s.confirmed(p) && s.Try("refund", p.account, p.item).Status == 0 { // a restore may have lost it for now
			s.refunded[p] = true
			return
		}
	}
}

// operate does what an operator would, once for each kill.
func (s *soak) operate() {
	if s.killed%refundEvery == 0 {
		s.refund()
	}
	switch s.killed % round {
	case backUpAt:
		s.backup, s.backedUp = filepath.Join(s.T.TempDir(), "backup.tar"), len(s.items)
		s.Run("backup", s.backup)
	case restoreAt:
		s.Run("restore", s.backup)
		for _, item := range s.items[s.backedUp:] {
			s.Run("publish", "--price", amount(price), item.Path)
		}
		s.restores++
	}
}

// step keeps every device busy with an order, a download or a settlement.
func (s *soak) step() {
	for _, p := range s.pupils {
		if running := s.errand[p.Device]; running != nil && !running.Ended() {
			continue
		}
		item := s.items[len(s.items)-1-s.random.IntN(min(len(s.items), 4))]
		switch roll := s.random.IntN(10); {
		case s.orders[purchase{account: p.Account, item: item.ID}] == nil || roll == 0:
			s.buy(p, item)
		case roll == 1:
			s.errand[p.Device] = p.Start("settle")
		default:
			s.get(p, item)
		}
	}
}

// publish puts an item on sale, and has all devices drop what they are doing to fetch it together.
func (s *soak) publish() {
	item := s.Publish(1 + s.random.Int64N(4*mib))
	s.items = append(s.items, item)
	crowd := slices.DeleteFunc(slices.Clone(s.pupils), func(p pupil) bool { return p.port == s.cut })
	for _, p := range crowd {
		if running := s.errand[p.Device]; running != nil {
			running.Kill()
		}
		s.buy(p, item)
	}
	for _, p := range crowd {
		s.errand[p.Device].Wait()
	}
	for _, p := range crowd {
		s.get(p, item)
	}
}

func amount(millionths int64) string { return fmt.Sprintf("%.2f", float64(millionths)/1e6) }

func (s *soak) buy(p pupil, item rig.Item) {
	order := purchase{account: p.Account, item: item.ID}
	s.errand[p.Device] = p.Start("buy", item.ID)
	s.orders[order] = append(s.orders[order], s.errand[p.Device])
}

func (s *soak) get(p pupil, item rig.Item) {
	s.errand[p.Device] = p.Start("get", item.ID, "-o", filepath.Join(s.saved, item.ID), "--force")
}

// countDownloads notes whether a device is killed during a download, and during one that a crowd shares.
func (s *soak) countDownloads() {
	fetchers, most := map[string]int{}, 0
	for _, p := range s.pupils {
		for _, part := range parts(p.Device) {
			fetchers[filepath.Base(part)]++
			most = max(most, fetchers[filepath.Base(part)])
		}
	}
	if most > 0 {
		s.inTransfer++
	}
	if most > 1 {
		s.inCrowd++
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
		s.countDownloads()
		victim.Server.Kill()
		s.errand[victim.Device].Kill() // it may have found the folder free
		victim.Serve()
		s.killed++
	}
}

func TestSoak(t *testing.T) {
	s := &soak{
		school: newSchool(t), random: rand.New(rand.NewPCG(*seed, 0)), saved: t.TempDir(),
		errand: map[*rig.Device]*rig.Process{}, orders: map[purchase][]*rig.Process{}, refunded: map[purchase]bool{},
		credit: int64(*kills/publishEvery+1) * price, // nobody runs out, however long it lasts
	}
	s.link.Limit(t, "40mbit") // so that downloads overlap
	for range 4 {
		p := s.newPupil()
		p.Run("config", "upload_limit", "4MB")
		p.Run("config", "cache_size", "12MB")
		p.Run("config", "policy", "lru")
		s.Run("credit", p.Account, amount(s.credit))
		p.Serve()
		s.pupils = append(s.pupils, p)
	}
	start := time.Now()
	for pace := time.NewTicker(25 * time.Millisecond); s.killed < *kills; <-pace.C {
		if len(s.items) <= s.killed/publishEvery {
			s.publish()
		}
		s.step()
		if before := s.killed; s.random.IntN(10) == 0 {
			s.breakSomething()
			if s.killed > before {
				s.operate()
				if s.killed%(2*round) == 0 {
					t.Logf("%d kills in %s", s.killed, time.Since(start).Round(time.Second))
				}
			}
		}
	}
	if s.cut != nil {
		s.cut.Mend(t)
	}
	for _, running := range s.errand {
		running.Kill()
	}
	s.link.Limit(t, "10gbit")
	purchases, earned := s.checkOutcome(t)
	if *kills >= restoreAt && (len(s.refunded) == 0 || s.restores == 0) || *kills >= 2*round && s.inCrowd == 0 {
		t.Error("no refund, no restore or no kill in a crowd took place")
	}
	t.Logf("%d kills (%d of the provider, %d of a device with a download under way in the market, %d of those in a crowd) and %d cut links in %s",
		s.killed, s.ofProvider, s.inTransfer, s.inCrowd, s.cuts, time.Since(start).Round(time.Second))
	t.Logf("%d items published, %d refunds and %d restores; %d purchases open; %d millionths of rebates paid",
		len(s.items), len(s.refunded), s.restores, purchases, earned)
}

// checkOutcome checks the purchases, the books and the folders once the breaking has stopped.
func (s *soak) checkOutcome(t *testing.T) (purchases, earned int64) {
	owns := map[*rig.Device]int64{}
	for _, p := range s.pupils {
		p.Run("config", "upload_limit", "0")
		testenv.Eventually(t, "a settlement", func() bool { return p.Try("settle").Status == 0 })
	}
	refunds := map[string]int64{}
	for p := range s.refunded { // a restore loses one that its device had not heard of, and the others count once
		s.Try("refund", p.account, p.item)
		refunds[p.account]++
	}
	for _, p := range s.pupils {
		library := p.Run("library").Stdout
		for _, item := range s.items {
			if strings.Contains(library, item.ID) {
				p.Save(item)
				owns[p.Device]++
			} else if s.confirmed(purchase{account: p.Account, item: item.ID}) {
				t.Errorf("%s has lost its purchase of %s", p.Dir, item.ID)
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
		earned += status.Earned
		if status.Balance != theirs[d.Account] || status.Balance != funds+s.credit-(owns[d]-refunds[d.Account])*price+status.Earned || status.Pending != 0 {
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
