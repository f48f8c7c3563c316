//go:build compat && linux

package compat

import (
	"database/sql"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	_ "github.com/mattn/go-sqlite3" // the driver of the stores

	"passalong/internal/testkit/release"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// The commands that show what a folder holds.
var (
	deviceViews   = []string{"status", "library", "ledger list", "ledger verify", "cache list", "config"}
	providerViews = []string{"items", "accounts", "report", "config"}
)

// An interruptedMarket was run by a release until every process was killed.
type interruptedMarket struct {
	provider      *rig.Provider
	holder, buyer *rig.Device
	settled       rig.Item // passed along, and its rebate paid
	outstanding   rig.Item // passed along, and its receipt not handed in
	unfetched     rig.Item // bought only
	used, unused  string   // vouchers of 5.00
}

const (
	funds        = 1000_000000 // of each device, in millionths
	price        = 10_000000   // of each item
	voucherValue = 5_000000
)

func interruptMarket(t *testing.T, binary string) interruptedMarket {
	p := newProvider(t, binary)
	m := interruptedMarket{
		provider: p, holder: p.NewDevice(p.Host, ""), buyer: p.NewDevice(p.Host, ""),
		settled: p.Publish(1 << 20), outstanding: p.Publish(3 << 20), unfetched: p.Publish(2 << 20),
	}
	codes := rig.JSON[struct{ Codes []string }](t, p.Run("voucher", "5.00", "--count", "2")).Codes
	m.used, m.unused = codes[0], codes[1]
	m.buyer.Run("redeem", m.used)
	m.holder.Run("config", "name", "Kept name")
	m.holder.Stock(m.settled)
	m.holder.Stock(m.outstanding)
	for _, item := range []rig.Item{m.settled, m.outstanding, m.unfetched} {
		m.buyer.Run("buy", item.ID)
	}
	m.holder.Serve()
	mustGetFrom(t, m.buyer, m.holder, m.settled)
	m.holder.Run("settle")
	p.Server.Kill()
	mustGetFrom(t, m.buyer, m.holder, m.outstanding)
	m.holder.Server.Kill()
	return m
}

// resume checks that today's build pays what was outstanding, once, and still has every purchase.
func (m interruptedMarket) resume(t *testing.T) {
	t.Helper()
	m.holder.Run("settle")
	m.holder.Run("settle")
	earned := m.settled.Rebate() + m.outstanding.Rebate()
	if got, want := m.holder.Status(), (rig.Status{Balance: funds - 2*price + earned, Earned: earned}); got != want {
		t.Errorf("the holder has %+v, want %+v", got, want)
	}
	m.buyer.Run("redeem", m.unused)
	for _, code := range []string{m.used, m.unused} {
		m.buyer.Try("redeem", code) // the balance shows whether it paid again
		if m.holder.Try("redeem", code).Status == 0 {
			t.Error("a used voucher paid another account")
		}
	}
	for _, item := range []rig.Item{m.settled, m.outstanding, m.unfetched} {
		m.buyer.Save(item)
	}
	m.buyer.Run("settle")
	if got, want := m.buyer.Status().Balance, int64(funds+2*voucherValue-3*price); got != want {
		t.Errorf("the buyer has %d, want %d", got, want)
	}
	mustBalance(m.provider, m.holder, m.buyer)
}

// columns reads the columns of every SQLite file in a folder.
func columns(t *testing.T, dir string) surface {
	s := newSurface()
	testenv.Check(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".db") {
			return err
		}
		db := testenv.Must(sql.Open("sqlite3", "file:"+filepath.Join(dir, path)+"?mode=ro"))(t)
		defer func() { testenv.Check(t, db.Close()) }()
		rows, err := db.Query(`SELECT t.name, c.name, c.type FROM sqlite_schema t, pragma_table_info(t.name) c WHERE t.type = 'table'`)
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			var table, column, kind string
			testenv.Check(t, rows.Scan(&table, &column, &kind))
			s.offers["the column "+table+"."+column+" of "+path] = kind
		}
		return rows.Err()
	}))
	return s
}

// upgrade gives a party today's binary, which must show all that the release shows of the folder.
func upgrade(t *testing.T, p *rig.Party, views []string) {
	t.Helper()
	// The release reads a copy, so that today's build meets the folder as the kill left it.
	released := *p
	released.Dir = filepath.Join(t.TempDir(), "copy")
	new(rig.Host).Do(t, "cp", "-a", p.Dir, released.Dir)
	before := printed(t, &released, views...)
	for name, value := range before.offers {
		before.offers[name] = strings.ReplaceAll(value, released.Dir, p.Dir)
	}
	p.Binary = rig.Binary()
	p.Try(strings.Fields(views[0])...) // so that a lost column is named before a command fails for it
	mustKeep(t, columns(t, released.Dir), columns(t, p.Dir))
	mustKeep(t, before, printed(t, p, views...))
}

func TestFoldersOpenWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, old release.Build) {
		m := interruptMarket(t, old.Binary)
		upgrade(t, &m.provider.Party, providerViews)
		upgrade(t, &m.holder.Party, deviceViews)
		upgrade(t, &m.buyer.Party, deviceViews)
		if got := m.holder.Status().Pending; got != m.outstanding.Rebate() {
			t.Errorf("%d is pending, want %d", got, m.outstanding.Rebate())
		}
		if got := m.buyer.Save(m.outstanding); got.Local != m.outstanding.SealedSize {
			t.Errorf("with nobody to ask, the buyer got %+v", got)
		}
		m.provider.Serve()
		m.resume(t)

		again := rig.JSON[[]rig.Item](t, m.provider.Run("publish", "--price", "10.00", m.settled.Path))
		if len(again) != 1 || again[0].ID != m.settled.ID {
			t.Errorf("the file of %s was published again as %+v", m.settled.ID, again)
		}
	})
}

func TestBackupsOpenWhole(t *testing.T) {
	eachRelease(t, func(t *testing.T, old release.Build) {
		m := interruptMarket(t, old.Binary)
		passphrase := filepath.Join(t.TempDir(), "passphrase")
		testenv.Check(t, os.WriteFile(passphrase, []byte("a long enough passphrase\n"), 0o600))
		backUp := func(p *rig.Party, flags ...string) (file string) {
			file = filepath.Join(t.TempDir(), "backup")
			p.Run(append([]string{"backup", file}, flags...)...)
			p.Dir, p.Binary = t.TempDir(), rig.Binary()
			return file
		}

		before := printed(t, &m.provider.Party, providerViews...)
		m.provider.Run("restore", backUp(&m.provider.Party, "--content"))
		mustKeep(t, before, printed(t, &m.provider.Party, providerViews...))
		m.provider.Serve()
		for _, d := range []*rig.Device{m.holder, m.buyer} {
			file := backUp(&d.Party, "--passphrase-file", passphrase)
			d.Run("restore", file, "--passphrase-file", passphrase, "--loopback")
			d.Run("config", "loopback", "true")
		}
		m.resume(t)
	})
}

func TestPublishedItemsAreRecognised(t *testing.T) {
	eachRelease(t, func(t *testing.T, old release.Build) {
		p, dir := newProvider(t, old.Binary), t.TempDir()
		write := func(name, text string) string {
			path := filepath.Join(dir, name)
			testenv.Check(t, os.MkdirAll(filepath.Dir(path), 0o700))
			testenv.Check(t, os.WriteFile(path, []byte(text), 0o600))
			return path
		}
		type listed struct{ ID, Title string }
		publish := func(args ...string) []listed {
			return rig.JSON[[]listed](t, p.Run(append([]string{"publish", "--price", "1"}, args...)...))
		}
		for _, name := range []string{"Lakes", "Rivers", "Seas"} {
			write("lessons/"+name+".txt", name)
		}
		lessons := publish(filepath.Join(dir, "lessons"))
		alone := publish("--title", "Fractions", write("Maths/Lesson 1.txt", "sums"))
		p.Server.Stop(t)
		p.Binary = rig.Binary()

		if got := publish(write("lessons/Rivers.txt", "corrected")); got[0] != lessons[1] {
			t.Errorf("a corrected file is %v, want %v", got, lessons[1])
		}
		write("lessons/Seas.txt", "corrected too")
		testenv.Check(t, os.Rename(filepath.Join(dir, "lessons"), filepath.Join(dir, "lessons 2027")))
		if got := publish(filepath.Join(dir, "lessons 2027")); !slices.Equal(got, lessons) {
			t.Errorf("a renamed folder is %v, want %v", got, lessons)
		}
		other := p.Try("publish", "--price", "1", write("Biology/Lesson 1.txt", "cells"))
		if other.Status != 1 || !strings.Contains(other.Stderr, "--new") || !strings.Contains(other.Stderr, "--replace") {
			t.Errorf("another file of the same name gave %+v", other)
		}
		if got := publish(filepath.Join(dir, "Maths", "Lesson 1.txt")); !slices.Equal(got, alone) {
			t.Errorf("the same file is %v, want %v", got, alone)
		}

		p.Run("edit", alone[0].ID, "--author", "A. Teacher", "--collection", "Maths", "--description", "Halves", "--language", "en")
		p.Serve()
		before, today := p.NewDeviceOf(old.Binary, p.Host, ""), p.NewDevice(p.Host, "")
		before.Stock(rig.Item{ID: alone[0].ID})
		mustKeep(t, printed(t, &before.Party, "catalog Lakes"), printed(t, &today.Party, "catalog Lakes"))
		const details = `"authors":["A. Teacher"],"collection":"Maths","language":"en","description":"Halves"`
		before.Binary = rig.Binary() // its copy of the catalogue was stored by the release
		if got := before.Run("catalog", "Fractions").Stdout; !strings.Contains(got, details) {
			t.Errorf("an upgraded device shows %s", got)
		}
	})
}
