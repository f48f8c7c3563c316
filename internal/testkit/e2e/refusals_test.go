//go:build linux

package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// refused checks for one line that names the cause, a hint if one is wanted, and no output.
func refused(t *testing.T, r rig.Result, status int, cause, hint string) {
	t.Helper()
	pattern := `^passalong: .*` + cause + `.*\n(hint: .*\n)?$`
	if hint != "" {
		pattern = `^passalong: .*` + cause + `.*\nhint: .*` + hint + `.*\n$`
	}
	if r.Status != status || r.Stdout != "" || !regexp.MustCompile(pattern).MatchString(r.Stderr) {
		t.Errorf("%q gave status %d, output %q and\n%swant status %d and %s", r.Args[4:], r.Status, r.Stdout, r.Stderr, status, pattern)
	}
}

func TestRefusalsAreOneLineAndChangeNoBalance(t *testing.T) {
	p := onLoopback(t)
	owned, unowned := p.Publish(600_000), p.Publish(10)
	for _, twin := range []string{"1", "2"} {
		path := filepath.Join(t.TempDir(), twin)
		testenv.Check(t, os.WriteFile(path, []byte(twin), 0o600))
		p.Run("publish", "--price", "2000.00", "--title", "Twin", path)
	}
	d := p.NewDevice(p.Host, "")
	code := rig.JSON[struct{ Codes []string }](t, p.Run("voucher", "1.00")).Codes[0]
	d.Run("redeem", code)
	d.Run("buy", owned.ID)
	twins := rig.JSON[[]rig.Item](t, d.Run("catalog", "twin"))
	before := p.Run("accounts").Stdout

	for _, running := range []bool{false, true} {
		if running {
			d.Serve()
		}
		refused(t, d.Try("buy", twins[0].ID), 1, `not enough credit.*\$2000.00.*\$991.00`, "redeem")
		refused(t, d.Try("buy", "Atlantis"), 1, `Atlantis`, "catalog")
		refused(t, d.Try("buy", "twin"), 1, `twin`, "")
		refused(t, d.Try("get", unowned.ID), 1, `do not own`, "buy")
		refused(t, d.Try("redeem", code), 1, `used`, "")
		refused(t, d.Try("redeem", "hello"), 2, `not a voucher`, "check")
		refused(t, d.Try("get", owned.ID, "-o", owned.Path), 1, `already exists`, "--force")
		refused(t, d.Try("get", owned.ID, "--wait", "soon"), 2, `soon`, "--help")
		refused(t, d.Try("config", "policy", "best"), 2, `best.*split`, "")
		refused(t, d.Try("config", "cach_size", "1GB"), 2, `cach_size`, "cache_size")
	}
	d.Server.Stop(t)
	if r := p.Try("config", "rebate", "2.00/GB"); r.Status == 0 {
		t.Error("a rebate as high as the download cost was accepted")
	}

	for _, blob := range testenv.Must(filepath.Glob(filepath.Join(p.Dir, "*", "*.blob")))(t) {
		data := testenv.Must(os.ReadFile(blob))(t)
		data[len(data)/2] ^= 1
		testenv.Check(t, os.WriteFile(blob, data, 0o600))
	}
	refused(t, d.Try("get", owned.ID), 1, `wrong bytes`, "try again")
	if after := p.Run("accounts").Stdout; after != before || d.Status().Balance != funds-price+1_000000 {
		t.Errorf("the accounts went from %s to %s", before, after)
	}

	p.Server.Stop(t)
	impostor := *p
	impostor.Dir = filepath.Join(t.TempDir(), "impostor")
	impostor.Run("init", "--name", "Harbour School")
	impostor.Serve()
	for _, command := range [][]string{{"buy", unowned.ID}, {"settle"}, {"catalog"}, {"join", p.Link}, {"join", p.URL}} {
		refused(t, d.Try(command...), 1, `key`, ".")
	}
	if balance := d.Status().Balance; balance != funds-price+1_000000 {
		t.Errorf("the balance is %d", balance)
	}
}
