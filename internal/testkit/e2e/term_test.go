//go:build linux

package e2e

import (
	"encoding/csv"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/shopspring/decimal"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

const rupiah = int64(pricing.Unit)

// A rupiahShop is a provider whose currency has no decimals.
type rupiahShop struct {
	*rig.Provider
	desk string
}

func (s rupiahShop) file(name, text string) string {
	path := filepath.Join(s.desk, name)
	testenv.Check(s.T, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func (s rupiahShop) pupil(name string) *rig.Device {
	d := &rig.Device{Party: rig.Party{T: s.T, Host: s.Host, Dir: s.T.TempDir(), Binary: rig.Binary()}}
	d.Run("config", "loopback", "true")
	d.Account = rig.JSON[struct{ Account string }](s.T, d.Run("join", s.Link)).Account
	s.Run("account", d.Account[len(d.Account)-6:], "--name", name)
	return d
}

func (s rupiahShop) vouchers(count string) []string {
	issued := s.Run("voucher", "50.000", "--count", count)
	if !strings.Contains(issued.Stderr, "of 50000 IDR") {
		s.T.Errorf("the amount is not shown back: %s", issued.Stderr)
	}
	return rig.JSON[struct{ Codes []string }](s.T, issued).Codes
}

func TestATermInRupiah(t *testing.T) {
	testenv.Need(t, "hledger")
	rates := []string{"--currency", "IDR", "--download-cost", "20.000/GB", "--rebate", "5.000/GB"}
	s := rupiahShop{Provider: rig.NewProviderOf(t, rig.Binary(), new(rig.Host), "127.0.0.1", rates...), desk: t.TempDir()}
	atlas, backup := s.Publish(2*mib), filepath.Join(s.desk, "backup.tar")
	sums := s.Publish(1000)
	s.Run("edit", "--from", s.file("prices.csv", "id;price\r\n"+atlas.ID+";Rp 7.500\r\n"+sums.ID+";2.000\r\n"))
	ani, budi := s.pupil("Ani"), s.pupil("Budi")
	codes, mislaid := s.vouchers("2"), s.vouchers("30")

	// A sheet of vouchers is lost.
	type batch struct {
		Batch string
		Count int
	}
	batches := rig.JSON[[]batch](t, s.Run("vouchers"))
	s.Run("vouchers", "--cancel", batches[slices.IndexFunc(batches, func(b batch) bool { return b.Count == 30 })].Batch)
	s.Run("backup", backup, "--content")

	fees := s.file("fees.csv", "Kelas 4\n\nName;Amount;Ref\nani;20.000;K1\nbudi;15.000;K2\n")
	s.Run("credit", "--from", fees)
	ani.Run("redeem", codes[0])
	ani.Stock(atlas)
	ani.Serve()
	budi.Run("buy", atlas.ID)
	budi.Save(atlas, "--peer", ani.Addrs[0])
	budi.Run("buy", sums.ID)
	s.Run("refund", "Budi", sums.ID)
	s.Run("payout", "Ani", "10.000", "--ref", "P1")
	ani.Run("settle")
	ani.Server.Stop(t)

	// Budi's phone is lost.
	budi.Run("settle")
	phone := s.pupil("")
	s.Run("account", "Budi", "--move-to", phone.Account)
	phone.Run("settle")
	phone.Save(sums)
	before := moneyOf(s)

	// The disk dies.
	s.Server.Kill()
	testenv.Check(t, os.RemoveAll(s.Dir))
	s.Run("restore", backup)
	s.Serve()
	if r := s.Try("payout", "Ani", "10.000"); r.Status != 1 || !strings.Contains(r.Stderr, "may be behind") {
		t.Errorf("a payout before a check-in: %+v", r)
	}
	for _, d := range []*rig.Device{phone, ani, budi} { // the lost phone turns up
		d.Run("settle")
		d.Run("ledger", "verify")
	}
	s.Run("payout", "Ani", "10.000", "--ref", "P1")
	s.Run("credit", "--from", s.file("again.csv", "account,amount,reference\nAni,20000,K1\n"+budi.Account+",15000,K2\n"))
	if phone.Try("redeem", codes[0]).Status != 1 || phone.Try("redeem", mislaid[0]).Status != 1 {
		t.Error("a voucher that was used or cancelled works")
	}
	s.Run("audit")

	rebate := atlas.SealedSize * 5000 * rupiah / 1e9
	want := money{Sales: 15_000 * rupiah, Rebates: rebate, Credits: 35_000 * rupiah, Vouchers: 50_000 * rupiah, Payouts: 10_000 * rupiah, Balances: 60_000*rupiah + rebate}
	if after := moneyOf(s); after != want || before != want || phone.Status().Balance != 7500*rupiah {
		t.Errorf("the report has %+v, and had %+v; want %+v", after, before, want)
	}
	if got := hledgerOf(s); got != want {
		t.Errorf("hledger has %+v, want %+v", got, want)
	}
	if got := hledgerOf(s, "--from", "2999-01"); got != (money{Balances: want.Balances}) {
		t.Errorf("hledger opens a later period with %+v", got)
	}
}

type money struct {
	Sales    int64 `json:"sales_micros"`
	Rebates  int64 `json:"rebates_micros"`
	Credits  int64 `json:"credits_micros"`
	Vouchers int64 `json:"vouchers_micros"`
	Payouts  int64 `json:"payouts_micros"`
	Balances int64 `json:"balances_micros"`
}

func moneyOf(s rupiahShop) money { return rig.JSON[money](s.T, s.Run("report")) }

func hledgerOf(s rupiahShop, period ...string) money {
	text := rig.JSON[struct{ Text string }](s.T, s.Run(append([]string{"journal", "--format", "hledger"}, period...)...)).Text
	hledger := func(args ...string) string {
		return rig.Start(s.T, exec.Command("hledger", append([]string{"-f", s.file("books.journal", text)}, args...)...)).Wait().OK(s.T).Stdout
	}
	hledger("check", "--strict", "ordereddates")
	total := func(account string) int64 {
		rows := testenv.Must(csv.NewReader(strings.NewReader(hledger("balance", account, "-O", "csv"))).ReadAll())(s.T)
		return decimal.RequireFromString(strings.TrimSuffix(rows[len(rows)-1][1], " IDR")).Shift(6).IntPart()
	}
	return money{
		Sales: -total("income:sales"), Rebates: total("expenses:rebates"), Credits: total("cash:credits"),
		Vouchers: total("cash:vouchers"), Payouts: -total("cash:payouts"), Balances: -total("liabilities"),
	}
}
