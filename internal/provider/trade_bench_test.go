package provider_test

import (
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
	"golang.org/x/sync/errgroup"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider"
	"passalong/internal/provider/storage"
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

// BenchmarkOriginFromS3 reads 1 GiB in turns: through the provider's HTTP server in the two ranges that a lone device on
// a fast link asks for, and straight from the store as a whole object. It also reads the second half in both ways.
func BenchmarkOriginFromS3(b *testing.B) {
	const rounds, firstRun = 5, 16 * content.ChunkSize
	store := providertest.StartS3(b)
	s, ctx, file := marketInS3(b, "", store), b.Context(), filepath.Join(b.TempDir(), "Film.bin")
	testenv.Check(b, os.WriteFile(file, nil, 0o600))
	testenv.Check(b, os.Truncate(file, 1<<30))
	item := must(s.Publish(ctx, provider.Publication{Price: dollar}, file))(b)[0]
	s.Resume()
	owner := s.Device(dollar)
	owner.MustBuy(item.ID)
	pass, origin, size := must(owner.Pass(ctx, item.Root))(b), client.NewHTTP(s.URL), item.SealedSize
	defer origin.Close()
	direct := must(minio.NewCore(store.Address, &minio.Options{Creds: credentials.NewEnvAWS(), Region: "us-east-1"}))(b)

	buf := make([]byte, content.ChunkSize)
	drain := func(body io.ReadCloser) int64 {
		defer body.Close()
		return must(io.CopyBuffer(struct{ io.Writer }{io.Discard}, body, buf))(b)
	}
	through := func(offset, length int64) int64 {
		return drain(must(origin.Blob(ctx, pass, item.Root, offset, length))(b))
	}
	fromStore := func(options minio.GetObjectOptions) int64 {
		object, _, _, err := direct.GetObject(ctx, "shop", "sealed/"+storage.FileName(item.Root), options)
		return drain(must(object, err)(b))
	}
	var half minio.GetObjectOptions
	testenv.Check(b, half.SetRange(size/2, size-1))
	ways := []struct {
		unit  string
		read  func() int64
		bytes int64
		took  time.Duration
	}{
		{unit: "through-MB/s", bytes: size, read: func() int64 { return through(0, firstRun) + through(firstRun, size-firstRun) }},
		{unit: "direct-MB/s", bytes: content.FileSize(size), read: func() int64 { return fromStore(minio.GetObjectOptions{}) }},
		{unit: "half-through-MB/s", bytes: size - size/2, read: func() int64 { return through(size/2, size-size/2) }},
		{unit: "half-direct-MB/s", bytes: size - size/2, read: func() int64 { return fromStore(half) }},
	}
	for i := range rounds * len(ways) {
		way, start := &ways[i%len(ways)], time.Now()
		equal(b, way.unit, way.read(), way.bytes)
		way.took += time.Since(start)
	}
	for _, way := range ways {
		b.ReportMetric(rounds*float64(way.bytes)/1e6/way.took.Seconds(), way.unit)
	}
}
