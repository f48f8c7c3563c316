package provider_test

import (
	"bytes"
	"encoding/csv"
	"strings"
	"testing"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
)

func TestDatesAreReadOrRefused(t *testing.T) {
	for typed, want := range map[string]string{
		"2027-03-31": "2027-03-31 to 2027-03-31", "31/03/2027": "2027-03-31 to 2027-03-31", "3/31/2027": "2027-03-31 to 2027-03-31",
		"2027/3/1": "2027-03-01 to 2027-03-01", "1 march 2027": "2027-03-01 to 2027-03-01", "03.03.2027": "2027-03-03 to 2027-03-03",
		"2028-02": "2028-02-01 to 2028-02-29", "": "All time",
		"01/03/2027": "write 2027-03-01 or 2027-01-03", "2027-02-30": "not a date", "1/3/27": "not a date", "-": "not a date",
	} {
		p, err := books.ParsePeriod(typed, typed, time.UTC)
		if err == nil && p.String() != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, %v; want %s", typed, p, err, want)
		}
	}
	if _, err := books.ParsePeriod("2027-03-02", "2027-03-01", time.UTC); err == nil {
		t.Error("a period may end before it starts")
	}
}

func TestMonthsAddUpToAllTime(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, zone := t.Context(), time.FixedZone("Kathmandu", (5*60+45)*60)
		april := time.Date(2027, time.April, 1, 0, 0, 0, 0, zone)
		s.Now = func() time.Time { return april.Add(-time.Second) }
		first, second := s.Device(3*dollar), s.Device(2*dollar)
		first.MustBuy(item.ID)
		download(t, s, must(first.Pass(ctx, item.Root))(t), item)
		s.Now = func() time.Time { return april }
		second.MustPay(second.MustBuy(item.ID), item.SealedSize, first)
		first.MustSettle()
		refund(t, s, first.Account(), item)
		testenv.Check(t, s.NameAccount(ctx, first.Account(), "=cmd()"))
		must(s.Book(ctx, books.Payment{Kind: ledger.Payout, Account: first.Account(), Amount: cent, Reference: "+1", Note: "@a\nb"}))(t)

		figures := func(month string, account ids.Account) []int64 {
			p := must(books.ParsePeriod(month, month, zone))(t)
			p.Account = account
			r := must(s.ReportOf(ctx, p))(t)
			return []int64{int64(r.Opening / cent), int64(r.Sales / cent), int64(r.Rebates / cent), int64(r.Saved / cent), int64(r.Balances / cent), r.OriginBytes, r.NearbyBytes}
		}
		size := item.SealedSize
		equal(t, "March", figures("2027-03", ""), []int64{0, 100, 0, 0, 400, size, 0})
		equal(t, "April", figures("2027-04", ""), []int64{400, 0, 20, 30, 419, 0, size})
		equal(t, "all time", figures("", ""), []int64{0, 100, 20, 30, 419, size, size})
		equal(t, "one account's April", figures("2027-04", second.Account()), []int64{200, 100, 0, 0, 100, 0, 0})

		var journal bytes.Buffer
		testenv.Check(t, s.WriteJournal(ctx, &journal, books.Period{From: april, Account: first.Account()}, books.CSV, zone))
		rows := must(csv.NewReader(&journal).ReadAll())(t)
		equal(t, "rows", len(rows), 1+3)
		equal(t, "the refund's title", rows[2][9], "Atlas")
		equal(t, "the payout", rows[3], []string{
			"2027-04-01T00:00:00+05:45", string(first.Account()), "'=cmd()", "5", "payout", "-0.01", "3.19", "USD", "", "", "'+1", "'@a b", "false", "",
		})
	})
}
