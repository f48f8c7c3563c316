//go:build linux

package e2e

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// sell publishes a small file under a title, for 10.00.
func sell(p *rig.Provider, title string) {
	path := filepath.Join(p.T.TempDir(), title+".txt")
	testenv.Check(p.T, os.WriteFile(path, []byte(title+p.URL), 0o600))
	p.Run("publish", "--price", "10.00", path)
}

// twoProviders returns a device that has funds at a school and then at a shop, and the shop's fingerprint.
func twoProviders(t *testing.T) (d *rig.Device, school, shop *rig.Provider, fingerprint string) {
	school = onLoopback(t)
	shop = rig.NewProvider(t, school.Host, "127.0.0.1")
	sell(school, "Dune")
	sell(shop, "Dune")
	d = school.NewDevice(school.Host, "")
	fingerprint = rig.JSON[struct{ Fingerprint string }](t, d.Run("join", shop.Link)).Fingerprint
	code := rig.JSON[struct{ Codes []string }](t, shop.Run("voucher", "1000.00")).Codes[0]
	if d.Try("redeem", code).Status != 1 {
		t.Fatal("a bare code went to a provider that was guessed")
	}
	d.Run("redeem", code, "--provider", fingerprint)
	return d, school, shop, fingerprint
}

func listed(d *rig.Device, args ...string) int {
	d.T.Helper()
	return len(rig.JSON[[]struct{ ID string }](d.T, d.Run(args...)))
}

func TestCommandsFindTheirProvider(t *testing.T) {
	d, school, shop, fingerprint := twoProviders(t)
	if r := d.Try("buy", "Dune"); r.Status != 1 || !strings.Contains(r.Stderr, "--provider") {
		t.Fatalf("a title that both sell gave %+v", r)
	}
	d.Run("buy", "Dune", "--provider", fingerprint)
	sell(shop, "Fresh")
	d.Run("buy", "fresh")
	d.Serve()
	got := rig.JSON[rig.Got](t, d.Run("get", "Dune", "-o", t.TempDir()))
	if text := string(testenv.Must(os.ReadFile(got.Path))(t)); text != "Dune"+shop.URL {
		t.Errorf("the purchase holds %q", text)
	}
	if atShop := rig.JSON[rig.Status](t, d.Run("status", "--provider", fingerprint)); atShop.Balance != funds-2*price || d.Status().Balance != funds {
		t.Errorf("the shop has %+v, and the school %+v", atShop, d.Status())
	}

	shop.Server.Stop(t)
	shop.Dir = filepath.Join(t.TempDir(), "impostor")
	shop.Run("init", "--name", "Harbour School")
	shop.Serve()
	if r := d.Try("join", shop.URL); r.Status != 1 || !strings.Contains(r.Stderr, "key has changed") {
		t.Errorf("another key at the shop's address gave %+v", r)
	}
	if r := d.Run("catalog"); !strings.Contains(r.Stderr, "key has changed") || len(rig.JSON[[]struct{ ID string }](t, r)) != 1 {
		t.Errorf("the school's catalogue is %+v", r)
	}
	checkBooks(school, d)
}

func TestAFurtherAccountOutlivesItsBooks(t *testing.T) {
	d, _, shop, fingerprint := twoProviders(t)
	d.Run("buy", "Dune", "--provider", fingerprint)
	folder := filepath.Join(d.Dir, "providers", fingerprint)
	testenv.Check(t, os.Remove(filepath.Join(folder, "books.db")))
	if r := d.Run("library"); !strings.Contains(r.Stderr, "damaged") {
		t.Errorf("the library does not say what it lacks: %+v", r)
	}
	d.Run("doctor", "--repair")
	if listed(d, "library") != 1 {
		t.Fatal("the repair did not bring the purchase back")
	}

	for _, name := range []string{"books.db", "provider.json"} {
		testenv.Check(t, os.Remove(filepath.Join(folder, name)))
	}
	d.Run("status")
	d.Run("join", shop.Link)
	d.Run("settle", "--provider", fingerprint)
	if listed(d, "library") != 1 {
		t.Fatal("joining again did not bring the purchase back")
	}

	passphrase, backup := filepath.Join(t.TempDir(), "passphrase"), filepath.Join(t.TempDir(), "backup")
	testenv.Check(t, os.WriteFile(passphrase, []byte("rivers run to the sea"), 0o600))
	d.Run("backup", backup, "--passphrase-file", passphrase)
	before := d.Run("providers").Stdout
	d.Dir = t.TempDir()
	d.Run("config", "loopback", "true")
	d.Run("restore", backup, "--passphrase-file", passphrase)
	if after := d.Run("providers").Stdout; after != before || listed(d, "library") != 1 {
		t.Errorf("the accounts were %s, and are %s", before, after)
	}
}

// asPerson runs a command without --json.
func asPerson(d *rig.Device, args ...string) rig.Result {
	d.T.Helper()
	return rig.Start(d.T, d.Host.Command(append([]string{d.Binary, "--dir", d.Dir}, args...)...)).Wait()
}

func TestSettleAndStatusCoverEveryProvider(t *testing.T) {
	d, school, shop, fingerprint := twoProviders(t)
	account := rig.JSON[struct{ Account string }](t, d.Run("status", "--provider", fingerprint)).Account
	shop.Run("credit", account, "10.00")
	type report struct {
		rig.Status
		Further []struct {
			Fingerprint string
			Result      rig.Status
			Problem     struct{ Text string }
		} `json:"further_providers"`
	}
	for _, command := range []string{"settle", "status"} {
		r := rig.JSON[report](t, d.Run(command))
		if r.Balance != funds || len(r.Further) != 1 || r.Further[0].Fingerprint != fingerprint || r.Further[0].Result.Balance != funds+price {
			t.Errorf("%s gave %+v", command, r)
		}
		if text := asPerson(d, command).OK(t).Stdout; !strings.Contains(text, "$1000.00") || !strings.Contains(text, "$1010.00") {
			t.Errorf("%s shows %s", command, text)
		}
		if r := rig.JSON[report](t, d.Run(command, "--provider", fingerprint)); r.Balance != funds+price || r.Further != nil {
			t.Errorf("%s for the shop alone gave %+v", command, r)
		}
	}

	shop.Server.Stop(t)
	out := d.Run("settle")
	if r := rig.JSON[report](t, out); r.Balance != funds || r.Further[0].Problem.Text == "" || !strings.Contains(out.Stderr, "leaves out") {
		t.Errorf("with the shop away, settle gave %+v", out)
	}
	shop.Serve()
	shop.Run("credit", account, "20.00")
	school.Server.Stop(t)
	if r := asPerson(d, "settle"); r.Status != 1 || !strings.Contains(r.Stdout, "$1030.00") {
		t.Errorf("with the school away, settle gave %+v", r)
	}
}

func TestBackupSavesTheSoundProvidersBesideAFullerOne(t *testing.T) {
	for _, damaged := range []string{"school", "shop"} {
		t.Run(damaged, func(t *testing.T) {
			d, _, _, fingerprint := twoProviders(t)
			dir := t.TempDir()
			passphrase, full := filepath.Join(dir, "passphrase"), filepath.Join(dir, "mine.backup")
			testenv.Check(t, os.WriteFile(passphrase, []byte("rivers run to the sea"), 0o600))
			backUp := []string{"backup", full, "--force", "--passphrase-file", passphrase}
			d.Run(backUp...)
			before, providers := testenv.Must(os.ReadFile(full))(t), d.Run("providers").Stdout

			folder := d.Dir
			if damaged == "shop" {
				folder = filepath.Join(d.Dir, "providers", fingerprint)
			}
			testenv.Check(t, os.WriteFile(filepath.Join(folder, "books.db"), testenv.Bytes(1, 8192), 0o600))
			if damaged == "shop" {
				d.Serve() // the failure crosses the socket
			}
			r := d.Try(backUp...)
			for _, want := range []string{"leaves out Harbour School", "mine (2).backup", "doctor --repair"} {
				if r.Status != 1 || r.Stdout != "" || !strings.Contains(r.Stderr, want) {
					t.Errorf("the backup gave %+v, without %q", r, want)
				}
			}
			if !bytes.Equal(testenv.Must(os.ReadFile(full))(t), before) {
				t.Error("the fuller backup was replaced")
			}
			d.Run("doctor", "--repair")
			d.Run(backUp...)

			d.Dir = t.TempDir()
			d.Run("config", "loopback", "true")
			d.Run("restore", filepath.Join(dir, "mine (2).backup"), "--passphrase-file", passphrase)
			saved := rig.JSON[[]struct{ Fingerprint string }](t, d.Run("providers"))
			if len(saved) != 1 || (saved[0].Fingerprint == fingerprint) != (damaged == "school") || d.Status().Balance != funds {
				t.Errorf("the partial backup holds %+v, of %s", saved, providers)
			}
			d.Run("restore", full, "--passphrase-file", passphrase)
			if listed(d, "providers") != 2 {
				t.Error("the full backup did not add the other account")
			}
		})
	}
}
