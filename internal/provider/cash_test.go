package provider_test

import (
	"bytes"
	"io"
	"net"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"passalong/internal/protocol/client"
	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
	"passalong/pricing"
)

func credit(d *device, amount pricing.Money, reference string) books.Payment {
	return books.Payment{Kind: ledger.Credit, Account: d.Account(), Amount: amount, Reference: reference}
}

func TestOneReferenceIsBookedOnceByManyAtOnce(t *testing.T) {
	contract(t, func(t *testing.T, s *server, _ provider.Item) {
		ctx, devices := t.Context(), []*device{s.Device(0), s.Device(0)}
		var all sync.WaitGroup
		for i := range 12 {
			all.Go(func() {
				_, _ = s.Book(ctx, credit(devices[i%2], dollar, []string{"Bank 17", " bank  17", "BANK 17"}[i%3]))
			})
		}
		all.Wait()
		equal(t, "credits", must(s.Report(ctx))(t).Credits, dollar)
	})
}

func TestReversalFreesAReferenceForTheRightPayment(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, wrong, right := t.Context(), s.Device(0), s.Device(0)
		mistake := must(s.Book(ctx, credit(wrong, dollar, "R1")))(t)
		_, err := s.Book(ctx, credit(right, dollar, "R1"))
		wantError(t, err, "already booked, for a credit of $1.00")
		wrong.MustBuy(item.ID)
		_, err = s.Reverse(ctx, wrong.Account(), mistake.Entry, "")
		wantError(t, err, "the balance is $0.00")
		refund(t, s, wrong.Account(), item)
		must(s.Reverse(ctx, wrong.Account(), mistake.Entry, ""))(t)

		must(s.Book(ctx, credit(right, dollar, "R1")))(t)
		equal(t, "the mistake, given again, is reversed", must(s.Book(ctx, credit(wrong, dollar, "R1")))(t).Reversed, true)
		equal(t, "balances", []pricing.Money{wrong.MustStatus().Balance, right.MustStatus().Balance}, []pricing.Money{0, dollar})
	})
}

func TestRefundLeavesTheItemAndItsRebates(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, buyer, holder := t.Context(), s.Device(dollar), s.Device(0)
		buyer.MustPay(buyer.MustBuy(item.ID), item.SealedSize, holder)
		equal(t, "balance", refund(t, s, buyer.Account(), item).Balance, dollar)
		_, _, err := s.Refund(ctx, buyer.Account(), "atlas", "")
		wantError(t, err, "already been refunded")
		equal(t, "earned", holder.MustStatus().Earned, rebate)
		download(t, s, must(buyer.Pass(ctx, item.Root))(t), item)
		equal(t, "the next version's budget", buyer.MustBuy(s.Sell("Atlas.txt", nil, dollar).ID).Budget, 0)
		r := must(s.Report(ctx))(t)
		equal(t, "sales, refunds, the item's sales", []pricing.Money{r.Sales, r.Refunds, must(s.Items(ctx))(t)[0].Sales}, []pricing.Money{0, dollar, 0})
	})
}

func TestMovedAccountOpensOnTheNewDevice(t *testing.T) {
	contract(t, func(t *testing.T, s *server, item provider.Item) {
		ctx, lost, next := t.Context(), s.Device(3*dollar), s.Device(cent)
		lost.MustBuy(item.ID)
		testenv.Check(t, s.NameAccount(ctx, lost.Account(), "Zoë O’Neil"))
		must(s.MoveAccount(ctx, lost.Account(), next.Account()))(t)
		equal(t, "the name's account", must(s.FindAccount(ctx, "zoe\u0308  o'neil"))(t), next.Account())
		equal(t, "balance", next.MustStatus().Balance, 2*dollar+cent)
		equal(t, "the item's key", must(next.Licence(ctx, item.ID))(t).Key, must(lost.Licence(ctx, item.ID))(t).Key)
		download(t, s, must(next.Pass(ctx, item.Root))(t), item)

		update := s.Sell("Atlas.txt", nil, dollar)
		equal(t, "charged for an update", must(next.Buy(ctx, s, next.MustList(update.ID)))(t).Charged, 0)
		_, err := lost.Buy(ctx, s, lost.MustList(update.ID))
		wantRefusal(t, err, client.Frozen)
		_, err = s.Credit(ctx, lost.Account(), dollar)
		wantError(t, err, "has been moved")
		equal(t, "balance after a refund", refund(t, s, next.Account(), item).Balance, 3*dollar+cent)
	})
}

func TestAccountsAreFoundByWhatAnOperatorTypes(t *testing.T) {
	contract(t, func(t *testing.T, s *server, _ provider.Item) {
		ctx, ann, ben := t.Context(), s.Device(0).Account(), s.Device(0).Account()
		testenv.Check(t, s.NameAccount(ctx, ann, "Ann"))
		wantError(t, s.NameAccount(ctx, ben, " ANN"), "already the name")
		for _, query := range []string{string(ann), string(ann[:14]), "…" + string(ann[46:]), "ann"} {
			equal(t, query, must(s.FindAccount(ctx, query))(t), ann)
		}
		for query, want := range map[string]string{"12D3KooW": "more than one", string(ann[51:]): "is not an id", "": "is not an id", "%": "is not an id", "\xff\x00": "is not an id"} {
			_, err := s.FindAccount(ctx, query)
			wantError(t, err, want)
		}
	})
}

func TestCancelledBatchKeepsWhatWasUsed(t *testing.T) {
	contract(t, func(t *testing.T, s *server, _ provider.Item) {
		ctx, d := t.Context(), s.Device(0)
		sheet, other := must(s.Issue(ctx, dollar, 3))(t), s.Voucher(cent)
		must(d.Redeem(ctx, s, sheet.Codes[0]))(t)
		_, err := s.CancelVouchers(ctx, sheet.Codes[0])
		wantError(t, err, "already been used, by "+string(d.Account()))
		equal(t, "cancelled", must(s.CancelVouchers(ctx, strings.ToUpper(sheet.Batch)))(t), books.Cancelled{Count: 2, Worth: 2 * dollar, Used: 1})
		_, err = d.Redeem(ctx, s, sheet.Codes[1])
		wantRefusal(t, err, client.BadVoucher)
		equal(t, "balance", must(d.Redeem(ctx, s, other))(t), dollar+cent)
		for _, b := range must(s.Batches(ctx))(t) {
			equal(t, "outstanding and accounted for", []int64{b.Outstanding, b.Used + b.Cancelled}, []int64{0, b.Count})
		}
	})
}

// lossyProxy passes connections on to a test's PostgreSQL. While it is armed, it
// lets a commit through and hangs up on the answer, and then takes no connection if it is to stay away.
type lossyProxy struct{ armed, staysAway, away atomic.Bool }

func (p *lossyProxy) start(t *testing.T, database string) string {
	config := must(pgconn.ParseConfig(database))(t)
	network, address := pgconn.NetworkAddress(config.Host, config.Port)
	listener := must(net.Listen("tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { testenv.Check(t, listener.Close()) })
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			go p.pass(near, network, address)
		}
	}()
	u := must(url.Parse(database))(t)
	query := u.Query()
	query.Del("host")
	query.Del("port")
	query.Set("sslmode", "disable")
	u.Host, u.RawQuery = listener.Addr().String(), query.Encode()
	return u.String()
}

func (p *lossyProxy) pass(near net.Conn, network, address string) {
	defer func() { _ = near.Close() }()
	far, err := net.Dial(network, address)
	if err != nil {
		return
	}
	defer func() { _ = far.Close() }()
	go func() { _, _ = io.Copy(far, near) }()
	for buf := make([]byte, 1<<16); ; {
		n, err := far.Read(buf)
		if bytes.Contains(buf[:n], []byte("COMMIT\x00")) && p.armed.Swap(false) {
			p.away.Store(p.staysAway.Load())
			return
		}
		if err != nil || p.away.Load() {
			return
		}
		_, _ = near.Write(buf[:n])
	}
}

func TestCreditWhoseCommitGetsNoAnswerIsBookedOnce(t *testing.T) {
	var proxy lossyProxy
	s := providertest.New(t, proxy.start(t, providertest.Postgres(t)))
	ctx, payment := t.Context(), credit(s.Device(0), dollar, "")
	proxy.armed.Store(true)
	equal(t, "balance, when the books answer at once", must(s.Book(ctx, payment))(t).Balance, dollar)

	proxy.armed.Store(true)
	proxy.staysAway.Store(true)
	_, err := s.Book(ctx, payment)
	wantError(t, err, "may or may not be booked")
	proxy.away.Store(false)
	later := providertest.Open(t, s.Dir)
	again := must(later.Book(ctx, payment))(t)
	if !again.Repeated || again.Balance != 2*dollar {
		t.Fatalf("run again, it gives %+v", again)
	}
	equal(t, "balance after a true third credit", must(later.Book(ctx, payment))(t).Balance, 3*dollar)
}
