package provider_test

import (
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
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
	"passalong/internal/protocol/wire"
	"passalong/internal/provider"
	"passalong/internal/provider/storage"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
)

const tradeClients = 16

// pgbench returns the transactions a second of its default script.
func pgbench(b *testing.B) float64 {
	run := func(args ...string) []byte {
		return must(exec.Command("pgbench", append(args, os.Getenv("PASSALONG_TEST_POSTGRES"))...).Output())(b)
	}
	clients := fmt.Sprint(tradeClients)
	run("--initialize", "--quiet", "--scale", clients)
	defer run("--initialize", "--init-steps", "d")
	out := run("--client", clients, "--jobs", "2", "--time", "8")
	return must(strconv.ParseFloat(string(regexp.MustCompile(`tps = ([0-9.]+)`).FindSubmatch(out)[1]), 64))(b)
}

// BenchmarkTrade has accounts redeem a voucher, order an item and hand in a receipt, over HTTP on PostgreSQL.
// The clock runs only while calls do, since devices sign and verify on their own processors.
func BenchmarkTrade(b *testing.B) {
	const accounts = 3000
	s, item := market(b, providertest.Postgres(b))
	testenv.Need(b, "pgbench")
	s.Options.Rate = 1_000_000
	s.Resume()
	ctx, terms := b.Context(), must(client.Hello(b.Context(), s, client.Link{}))(b)
	codes, shoppers := must(s.Vouchers(ctx, dollar, accounts))(b), make([]shopper, accounts)
	var took time.Duration
	everyone := func(request func(i int) *wire.Request) []*wire.Answer {
		calls, replies := make([][]byte, accounts), make([][]byte, accounts)
		for i, who := range shoppers {
			r := request(i)
			r.BoxKey, r.Provider = who.boxKey, must(s.ID().Key())(b)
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
		answers := make([]*wire.Answer, accounts)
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
	rival := pgbench(b)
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
	b.ReportMetric((rival+pgbench(b))/2, "pgbench/s")
}

// BenchmarkOriginFromS3 reads 1 GiB in turns: through the provider's HTTP server, straight from the store as a
// whole object, and straight from it as the range of sealed bytes that the provider asks for.
func BenchmarkOriginFromS3(b *testing.B) {
	const rounds = 5
	store := providertest.StartS3(b)
	s, ctx, file := marketInS3(b, "", store), b.Context(), filepath.Join(b.TempDir(), "Film.bin")
	testenv.Check(b, os.WriteFile(file, nil, 0o600))
	testenv.Check(b, os.Truncate(file, 1<<30))
	item := must(s.Publish(ctx, provider.Publication{Price: dollar}, file))(b)[0]
	s.Resume()
	owner := s.Device(dollar)
	owner.MustBuy(item.ID)
	request := must(http.NewRequestWithContext(ctx, http.MethodGet, s.URL+client.BlobPath+item.Root.String(), nil))(b)
	request.Header.Set("Authorization", client.PassScheme+base64.RawURLEncoding.EncodeToString(must(owner.Pass(ctx, item.Root))(b)))
	direct := must(minio.NewCore(store.Address, &minio.Options{Creds: credentials.NewEnvAWS(), Region: "us-east-1"}))(b)
	fromStore := func(options minio.GetObjectOptions) io.ReadCloser {
		object, _, _, err := direct.GetObject(ctx, "shop", "sealed/"+storage.FileName(item.Root), options)
		return must(object, err)(b)
	}
	var sealed minio.GetObjectOptions
	testenv.Check(b, sealed.SetRange(0, item.SealedSize-1))
	ways := []struct {
		unit string
		open func() io.ReadCloser
		took time.Duration
	}{
		{unit: "through-MB/s", open: func() io.ReadCloser { return must(http.DefaultClient.Do(request))(b).Body }}, //nolint:bodyclose // it is closed below
		{unit: "direct-MB/s", open: func() io.ReadCloser { return fromStore(minio.GetObjectOptions{}) }},
		{unit: "range-MB/s", open: func() io.ReadCloser { return fromStore(sealed) }},
	}

	buf := make([]byte, 256<<10)
	for i := range rounds * len(ways) {
		way, start := &ways[i%len(ways)], time.Now()
		body := way.open()
		if n := must(io.CopyBuffer(struct{ io.Writer }{io.Discard}, body, buf))(b); n < item.SealedSize {
			b.Fatalf("it read %d bytes", n)
		}
		testenv.Check(b, body.Close())
		way.took += time.Since(start)
	}
	for _, way := range ways {
		b.ReportMetric(rounds*float64(item.SealedSize)/1e6/way.took.Seconds(), way.unit)
	}
}
