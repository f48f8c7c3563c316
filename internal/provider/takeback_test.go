package provider_test

import (
	"context"
	"strings"
	"testing"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/testkit/providertest"
	"passalong/ledger"
	"passalong/pricing"
)

func rewind(t *testing.T, s *server, backup string) {
	t.Helper()
	must(restore(t, s.Dir, backup, ""))(t)
}

func TestStatementBringsBackWhatARestoreLost(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, d, other, code := t.Context(), s.Device(0), s.Device(0), s.Voucher(20*dollar)
		backup, second := backUp(t, s, false), s.Sell("Second", nil, dollar)
		must(d.Redeem(ctx, s, code))(t)
		d.MustBuy(item.ID)
		payout := books.Payment{Kind: ledger.Payout, Account: d.Account(), Amount: 10 * dollar, Reference: "P1"}
		must(s.Book(ctx, payout))(t)
		d.MustSettle()
		rewind(t, s, backup)
		equal(t, "awaited", len(s.MustAudit().Recovery.Awaited), 2)

		// The restored books have no credit for this order, until the device shows it.
		d.MustBuy(s.Sell("Second", nil, second.Price).ID)
		equal(t, "balance", d.MustStatus().Balance, 8*dollar)
		_, err := other.Redeem(ctx, s, code)
		wantRefusal(t, err, client.UsedVoucher)
		again := must(s.Book(ctx, payout))(t)
		r := must(s.Report(ctx))(t)
		if !again.Repeated || again.Behind != "" || r.Sales != 2*dollar || len(r.Recovery.Awaited) != 0 || len(r.Recovery.TakenBack) != 3 {
			t.Fatalf("the payout again is %+v, with sales of %v and %+v", again, r.Sales, r.Recovery)
		}
		for _, e := range must(d.Entries(ctx, 0, 0))(t) {
			equal(t, "a tag is shown", strings.Contains(string(e.Item), "#"), false)
		}
	})
}

func TestWhatIsSpentTwiceBeforeACheckInIsOwed(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, first, second, code := t.Context(), s.Device(dollar), s.Device(0), s.Voucher(dollar)
		backup := backUp(t, s, false)
		must(s.Payout(ctx, first.Account(), dollar))(t)
		must(first.Redeem(ctx, s, code))(t)
		first.MustBuy(item.ID)
		rewind(t, s, backup)

		equal(t, "the warning", must(s.Book(ctx, books.Payment{Kind: ledger.Payout, Account: first.Account(), Amount: dollar}))(t).Behind, books.Awaited)
		must(second.Redeem(ctx, s, code))(t)
		second.MustBuy(item.ID)
		equal(t, "owed", []pricing.Money{first.MustStatus().Owed, second.MustStatus().Owed}, []pricing.Money{dollar, dollar})
		r := must(s.Report(ctx))(t)
		equal(t, "vouchers, payouts, advances", []pricing.Money{r.Vouchers, r.Payouts, r.Advances}, []pricing.Money{dollar, 2 * dollar, 2 * dollar})
		_, err := s.Payout(ctx, first.Account(), cent)
		wantError(t, err, "owes $1.00 that was spent twice")
		equal(t, "balance once it is repaid", must(s.Credit(ctx, first.Account(), 3*dollar))(t), 2*dollar)
	})
}

func TestMoveThatIsMadeAgainAfterARestoreCountsOnce(t *testing.T) {
	contract(t, func(t *testing.T, s *server, _ provider.Item) {
		ctx, lost, next := t.Context(), s.Device(dollar), s.Device(0)
		backup := backUp(t, s, false)
		must(s.Credit(ctx, lost.Account(), 2*dollar))(t)
		must(s.MoveAccount(ctx, lost.Account(), next.Account()))(t)
		next.MustSettle()
		rewind(t, s, backup)
		must(s.MoveAccount(ctx, lost.Account(), next.Account()))(t)
		equal(t, "balance", next.MustStatus().Balance, 3*dollar)
	})
}

// manyCredits gives a device a ledger of more than two pages.
func manyCredits(t *testing.T, s *server, d *device) (count int64) {
	count = 2*wire.MaxShown + 50
	must(creditSheet(t, s, strings.Repeat(string(d.Account())+",0.01\n", int(count))))(t)
	return count
}

func TestPaymentsOfALostPhoneAreGivenAgainToItsOldAccount(t *testing.T) {
	contract(t, func(t *testing.T, s *server, _ provider.Item) {
		ctx, lost, next := t.Context(), s.Device(dollar), s.Device(0)
		backup := backUp(t, s, false)
		fees := books.Payment{Kind: ledger.Credit, Account: lost.Account(), Amount: 5 * dollar, Reference: "fees"}
		cash := books.Payment{Kind: ledger.Payout, Account: lost.Account(), Amount: 2 * dollar, Reference: "cash"}
		must(s.Book(ctx, fees))(t)
		must(s.Book(ctx, cash))(t)
		must(s.MoveAccount(ctx, lost.Account(), next.Account()))(t)
		next.MustSettle()

		rewind(t, s, backup)
		next.MustSettle()
		equal(t, "listed", s.MustAudit().Recovery.MovedUnheard, []books.Named{{ID: lost.Account()}})
		other := must(s.Book(ctx, books.Payment{Kind: ledger.Credit, Account: next.Account(), Amount: cent, Reference: "new"}))(t)
		equal(t, "the warning", other.MayBelongTo, lost.Account())
		must(s.Book(ctx, fees))(t)
		equal(t, "left on the old account", must(s.Book(ctx, cash))(t).Balance, 0)
		fees.Account = next.Account()
		again := must(s.Book(ctx, fees))(t)
		equal(t, "repeated", again.Repeated, true)
		equal(t, "the new account", again.Balance, 4*dollar+cent)
	})
}

func TestLongLedgerComesBackThroughLostAnswers(t *testing.T) {
	contract(t, func(t *testing.T, s *server, _ provider.Item) {
		d := s.Device(dollar)
		backup := backUp(t, s, false)
		count := manyCredits(t, s, d)
		want := d.MustStatus().Balance
		rewind(t, s, backup)
		for lose := 1; lose <= 4; lose++ {
			calls := 0
			_, _ = d.Settle(t.Context(), client.TransportFunc(func(ctx context.Context, request []byte) ([]byte, error) {
				calls++
				if calls == lose+1 {
					return providertest.Losing(s)(ctx, request)
				}
				return s.Exchange(ctx, request)
			}))
			d.Reopen()
		}
		equal(t, "balance", d.MustStatus().Balance, want)
		equal(t, "came back", s.MustAudit().Recovery.TakenBack[0].Entries, count)
	})
}

func TestLedgerThatWasStillArrivingComesBackAsFarAsItsLastWholeStatement(t *testing.T) {
	s, _ := market(t, "")
	d, backup := s.Device(0), backUp(t, s, false)
	must(s.Credit(t.Context(), d.Account(), dollar))(t)
	d.MustSettle()
	manyCredits(t, s, d)
	var link client.Transport = s
	_, err := d.Settle(t.Context(), client.TransportFunc(func(ctx context.Context, request []byte) ([]byte, error) {
		defer func() { link = providertest.Offline }()
		return link.Exchange(ctx, request)
	}))
	wantError(t, err, "out of reach")
	rewind(t, s, backup)
	equal(t, "balance", d.MustStatus().Balance, dollar)
}

func TestOnlyAWholeLedgerUnderTheProvidersSignatureComesBack(t *testing.T) {
	contract(t, func(t *testing.T, s *server, _ provider.Item) {
		ctx, d, other := t.Context(), s.Device(0), s.Device(0)
		backup := backUp(t, s, false)
		must(s.Credit(ctx, d.Account(), 5*dollar))(t)
		must(s.Payout(ctx, d.Account(), 5*dollar))(t)
		first := ask(t, s, d.Key, &wire.Request{})
		must(s.Credit(ctx, d.Account(), dollar))(t)
		whole := ask(t, s, d.Key, &wire.Request{})
		rewind(t, s, backup)

		start, afterPayout := make([]byte, 32), headOf(t, first.Statement)
		own := must(must(ledger.OpenStatement(s.ID(), whole.Statement))(t).Sign(d.Key))(t)
		show := func(by *device, page *wire.Show) *wire.Answer {
			return ask(t, s, by.Key, &wire.Request{Operation: &wire.Request_Show{Show: page}})
		}
		equal(t, "the last page alone is enough", show(d, &wire.Show{Statement: whole.Statement, PreviousHead: afterPayout[:], Entries: whole.Entries[2:]}).Shown.Done, false)
		for name, answer := range map[string]*wire.Answer{
			"without its payout":   show(d, &wire.Show{Statement: whole.Statement, PreviousHead: start, Entries: whole.Entries[:1]}),
			"signed by the device": show(d, &wire.Show{Statement: own.Signed, PreviousHead: start, Entries: whole.Entries}),
			"another's":            show(other, &wire.Show{Statement: whole.Statement, PreviousHead: start, Entries: whole.Entries}),
			"made up":              show(d, &wire.Show{Statement: whole.Statement, PreviousHead: start, Entries: []*wire.Entry{{Seq: 1, Kind: "credit", Amount: 9, Balance: 9}}}),
			"empty":                show(d, &wire.Show{Statement: whole.Statement}),
		} {
			equal(t, "a ledger "+name, answer.Refusal.GetCode(), string(client.BadRequest))
		}
		equal(t, "balances", must(s.Report(ctx))(t).Balances, 0)
		equal(t, "taken back", show(d, &wire.Show{Statement: whole.Statement, PreviousHead: start, Entries: whole.Entries[:2]}).Shown.TakenBack, 3)
		equal(t, "taken back again", show(d, &wire.Show{Statement: whole.Statement, PreviousHead: start, Entries: whole.Entries}).Shown.TakenBack, 0)
	})
}

func TestBytesPublishedAfterARestoreAreTheNewest(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, d, backup := t.Context(), s.Device(dollar), backUp(t, s, false)
		d.MustBuy(item.ID)
		for _, text := range []string{"second", "third"} {
			d.MustBuy(s.Sell("Atlas.txt", []byte(text), dollar).ID)
		}
		rewind(t, s, backup)
		for _, text := range []string{"fourth", "fifth"} {
			newest := s.Sell("Atlas.txt", []byte(text), dollar)
			equal(t, "it is an update", d.IsUpdate(ctx, d.MustList(item.ID)), true)
			d.MustBuy(item.ID)
			equal(t, "the version that opens", must(d.Licence(ctx, item.ID))(t).Root, newest.Root)
		}
	})
}
