package provider_test

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/garbage"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
)

const tradeClients = 16

var forgetful = flag.Bool("trade.forgetful", false, "have each call of BenchmarkTrade ask for its whole ledger, and not only for what is new")

// startPgbench returns a function that gives the transactions a second of its default script.
func startPgbench(b *testing.B) func() float64 {
	run := func(args ...string) []byte {
		return must(exec.Command("pgbench", append(args, os.Getenv("PASSALONG_TEST_POSTGRES"))...).Output())(b)
	}
	clients := fmt.Sprint(tradeClients)
	run("--initialize", "--quiet", "--scale", clients)
	b.Cleanup(func() { run("--initialize", "--init-steps", "d") })
	return func() float64 {
		out := run("--client", clients, "--jobs", "2", "--time", "4")
		return must(strconv.ParseFloat(string(regexp.MustCompile(`tps = ([0-9.]+)`).FindSubmatch(out)[1]), 64))(b)
	}
}

// BenchmarkTrade has accounts redeem a voucher, order an item and hand in a receipt, over HTTP on PostgreSQL.
// The clock runs only while calls do, since devices sign and verify on their own processors.
func BenchmarkTrade(b *testing.B) {
	const accounts = 3000
	s, item := market(b, providertest.Postgres(b))
	testenv.Need(b, "pgbench")
	defer garbage.Pace()() // as "provider serve" does
	s.Options.Rate = 1_000_000
	s.Resume()
	ctx, terms := b.Context(), must(client.Hello(b.Context(), s, client.Link{}))(b)
	codes, shoppers := must(s.Vouchers(ctx, dollar, accounts))(b), make([]shopper, accounts)
	answers, pgbench := make([]*wire.Answer, accounts), startPgbench(b)
	var took time.Duration
	var rival float64 // the sum of its turns, one after each of ours
	everyone := func(request func(i int) *wire.Request) []*wire.Answer {
		calls, replies := make([][]byte, accounts), make([][]byte, accounts)
		for i, who := range shoppers {
			r := request(i)
			r.BoxKey, r.Provider = who.boxKey, must(s.ID().Key())(b)
			if last := answers[i]; last != nil && !*forgetful {
				held := must(ledger.OpenStatement(s.ID(), last.Statement))(b)
				r.StatementSeq, r.StatementHead, r.EntriesAfter, r.LicencesAfter = held.Seq, held.Head[:], held.Seq, last.LicencesThrough
			}
			calls[i] = wire.Encode(&wire.Call{Kind: &wire.Call_Request{Request: wire.Sign(who.key, r)}})
		}
		var clients errgroup.Group
		start := time.Now()
		for first := range tradeClients {
			clients.Go(func() (err error) {
				direct := client.NewHTTP(s.URL)
				defer direct.Close()
				for i := first; i < accounts && err == nil; i += tradeClients {
					replies[i], err = direct.Exchange(ctx, calls[i])
				}
				return err
			})
		}
		testenv.Check(b, clients.Wait())
		took += time.Since(start)
		rival += pgbench()
		answers = make([]*wire.Answer, accounts)
		for i, reply := range replies {
			answers[i] = new(wire.Answer)
			must(wire.Open(reply, answers[i]))(b)
		}
		return answers
	}
	for i := range shoppers {
		shoppers[i] = newShopper(uint64(i))
	}
	everyone(func(int) *wire.Request { return &wire.Request{} }) // joining is not timed
	took = 0
	everyone(func(i int) *wire.Request {
		sealed := must(wire.SealFor(terms.BoxKey, append([]byte(must(wire.ParseVoucher(codes[i]))(b)), wire.Public(shoppers[i].key)...)))(b)
		return &wire.Request{Operation: &wire.Request_Redeem{Redeem: &wire.Redeem{Id: wire.NewID(), SealedVoucher: sealed}}}
	})
	grants := everyone(func(int) *wire.Request { return ordering(wire.NewID(), item) })
	everyone(func(i int) *wire.Request {
		buyer := (i + accounts/2) % accounts
		ticket := must(ledger.OpenTicket(s.ID(), grants[buyer].Grant.GetTicket()))(b)
		receipt := must(ticket.SignReceipt(shoppers[buyer].key, ledger.Route{Holder: shoppers[i].account}, ticket.Size))(b)
		return handIn(&wire.Claim{Ticket: ticket.Signed, Receipt: receipt.Signed})
	})
	equal(b, "rebates", must(s.Report(ctx))(b).Rebates, accounts*rebate)
	b.ReportMetric(3*accounts/took.Seconds(), "calls/s")
	b.ReportMetric(rival/4, "pgbench/s")
}
