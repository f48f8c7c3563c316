//go:build unix

package provider_test

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/provider/books"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
	"passalong/pricing"
)

var (
	loadAccounts = flag.Int("load.accounts", 0, "the accounts of TestLoad, which is skipped without")
	loadBinary   = flag.String("load.binary", "", "the passalong program that TestLoad and BenchmarkOriginFromS3 run")
)

const (
	loadClients   = 32
	loadPurchases = 5
	loadLimit     = 10 * time.Minute
)

// TestLoad puts two servers behind nginx, with nothing shared but PostgreSQL and S3. Under load it kills
// a server, restarts the store, and kills the primary and promotes the standby. Then it checks every balance.
func TestLoad(t *testing.T) {
	if *loadAccounts == 0 {
		t.Skip(`"make load" runs this`)
	}
	testenv.Need(t, "nginx")
	ctx, cancel := context.WithTimeout(t.Context(), loadLimit)
	defer cancel()
	// The primary is not there at the end, to drop a schema.
	databases, store := startStandby(t, os.Getenv("PASSALONG_TEST_POSTGRES")), providertest.StartS3(t)
	s := marketInS3(t, databases.url(), store)
	items, codes, terms := shelve(t, s, 50), must(s.Vouchers(ctx, 10*dollar, *loadAccounts))(t), must(client.Hello(ctx, s, client.Link{}))(t)

	addresses := []string{testenv.FreeAddress(t), testenv.FreeAddress(t), testenv.FreeAddress(t)} // two servers, and nginx
	serve := func(i int) *exec.Cmd {
		dir := t.TempDir()
		for _, name := range []string{"provider.key", "database.url", "content.url"} {
			write(t, dir, name, string(must(os.ReadFile(filepath.Join(s.Dir, name)))(t)))
		}
		return launch(t, addresses[i], *loadBinary, "provider", "serve", "--dir", dir, "--listen", addresses[i], "--behind-proxy", "--rate", "100000")
	}
	addInstaller(t, s.Provider, "app.apk", "the app")
	victim := serve(0)
	serve(1)
	launchNginx(t, addresses)
	var m meter
	first, second, front := m.through(t, addresses[0]), m.through(t, addresses[1]), m.through(t, addresses[2])

	var done, paid, putOff atomic.Int64
	trade := func(i int) error {
		buyer, holder := newShopper(uint64(i)), newShopper(uint64((i+1)%*loadAccounts))
		sealed := must(wire.SealFor(terms.BoxKey, append([]byte(must(wire.ParseVoucher(codes[i]))(t)), wire.Public(buyer.key)...)))(t)
		if _, err := buyer.ask(ctx, front, s.ID(), &wire.Request{Operation: &wire.Request_Redeem{Redeem: &wire.Redeem{Id: wire.NewID(), SealedVoucher: sealed}}}); err != nil {
			return err
		}
		claims := make([]*wire.Claim, loadPurchases)
		for n := range claims {
			for claims[n] == nil {
				claim, err := buyer.buy(ctx, front, s.ID(), wire.NewID(), items[(i+n)%len(items)], holder.account)
				if refusal, ok := errors.AsType[*client.Refusal](err); ok && refusal.Code == client.NoContent {
					putOff.Add(1) // the store is away, and nothing was charged
					time.Sleep(200 * time.Millisecond)
				} else if err != nil {
					return err
				} else {
					claims[n] = claim
				}
			}
		}
		var both errgroup.Group
		for _, to := range []client.Transport{first.or(front), second.or(front)} {
			both.Go(func() error {
				answer, err := holder.ask(ctx, to, s.ID(), handIn(claims...))
				paid.Add(answer.GetSettled())
				return err
			})
		}
		defer done.Add(1)
		return both.Wait()
	}
	start, ended := time.Now(), make(chan error, 1)
	go func() {
		var clients errgroup.Group
		clients.SetLimit(loadClients)
		for i := range *loadAccounts {
			clients.Go(func() error { return trade(i) })
		}
		ended <- clients.Wait()
	}()

	after := func(fifths int64) {
		testenv.Within(t, loadLimit, "the load to get on", func() bool { return 5*done.Load() >= fifths*int64(*loadAccounts) || len(ended) > 0 })
	}
	after(1)
	calm := m.summary(time.Since(start))
	testenv.Check(t, victim.Process.Kill())
	after(2)
	serve(0)
	store.Kill()
	testenv.Eventually(t, "an order to be refused", func() bool { return putOff.Load() > 0 })
	store.Resume()
	after(3)
	payout := books.Payment{Kind: ledger.Payout, Account: newShopper(0).account, Amount: dollar, Reference: "last before the failover"}
	must(s.Book(ctx, payout))(t)
	databases.killPrimary()
	testenv.Eventually(t, "/healthz to fail", func() bool { return !healthy(addresses[1]) })
	databases.script(databases.standby, "alone")
	testenv.Check(t, <-ended)
	t.Logf("before the faults: %s", calm)
	t.Logf("the whole run:     %s", m.summary(time.Since(start)))

	for _, address := range addresses {
		response, err := http.Get("http://" + address + "/installers/app.apk")
		testenv.Check(t, err)
		equal(t, "the installer", string(must(io.ReadAll(response.Body))(t)), "the app")
		testenv.Check(t, response.Body.Close())
	}
	s = providertest.Open(t, s.Dir)
	equal(t, "the payout is known", must(s.Book(ctx, payout))(t).Repeated, true)
	must(s.Credit(ctx, payout.Account, payout.Amount))(t)
	equal(t, "missing content", must(s.CheckContent(ctx))(t), 0)
	accounts := must(s.Accounts(ctx))(t)
	equal(t, "accounts", len(accounts), *loadAccounts)
	for _, a := range accounts {
		equal(t, "balance and earnings", []pricing.Money{a.Balance, a.Earned}, []pricing.Money{10*dollar - loadPurchases*(dollar-rebate), loadPurchases * rebate})
	}
	if stated, funded := pricing.Money(paid.Load()), must(s.Report(ctx))(t).Rebates; stated > funded {
		t.Fatalf("the servers said that they paid %v, and funded %v", stated, funded)
	}
	t.Logf("audited: %+v", s.MustAudit())
	var size int
	testenv.Check(t, s.Books().QueryRow(`SELECT sum(pg_total_relation_size(relid)) FROM pg_stat_user_tables WHERE schemaname = current_schema()`).Scan(&size))
	t.Logf("the books take %d bytes for each purchase", size/(*loadAccounts*loadPurchases))
}

// A meter times calls from their first try to their answer.
type meter struct {
	mu      sync.Mutex
	times   []time.Duration
	retries int
}

func (m *meter) summary(elapsed time.Duration) string {
	m.mu.Lock()
	defer m.mu.Unlock()
	slices.Sort(m.times)
	at := func(percent int) time.Duration { return m.times[(len(m.times)-1)*percent/100].Round(time.Millisecond) }
	return fmt.Sprintf("%d calls in %s, %.0f a second; median %s, 99th percentile %s, slowest %s; %d retries",
		len(m.times), elapsed.Round(time.Second/10), float64(len(m.times))/elapsed.Seconds(), at(50), at(99), at(100), m.retries)
}

// A retrying transport sends the same bytes until they are answered, as a device's outbox does.
type retrying struct {
	*meter
	first, later *client.HTTP
}

func (m *meter) through(t *testing.T, address string) retrying {
	h := client.NewHTTP("http://" + address)
	t.Cleanup(h.Close)
	return retrying{m, h, h}
}

func (r retrying) or(other retrying) retrying { return retrying{r.meter, r.first, other.later} }

func (r retrying) Exchange(ctx context.Context, request []byte) ([]byte, error) {
	start, retries := time.Now(), 0
	answer, err := r.first.Exchange(ctx, request)
	for ; err != nil && ctx.Err() == nil; retries++ {
		time.Sleep(min(time.Duration(retries)*50*time.Millisecond, time.Second))
		answer, err = r.later.Exchange(ctx, request)
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.times, r.retries = append(r.times, time.Since(start)), r.retries+retries
	return answer, err
}

func healthy(address string) bool {
	response, err := http.Get("http://" + address + "/healthz")
	if err != nil {
		return false
	}
	defer response.Body.Close()
	return response.StatusCode == http.StatusOK
}

// launch starts a program, and waits until it answers at address.
func launch(t testing.TB, address, program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	testenv.Check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // it may have been killed
		_ = cmd.Wait()
	})
	testenv.Eventually(t, program+" to answer", func() bool { return healthy(address) })
	return cmd
}

func launchNginx(t *testing.T, addresses []string) {
	dir := t.TempDir()
	config := write(t, dir, "nginx.conf", fmt.Sprintf(`daemon off; master_process off; pid nginx.pid; events {}
http {
	access_log off;
	client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path fastcgi; uwsgi_temp_path uwsgi; scgi_temp_path scgi;
	upstream passalong { server %s max_fails=0; server %s max_fails=0; keepalive 64; }
	server {
		listen %s;
		client_max_body_size 4m;
		location / {
			proxy_pass http://passalong;
			proxy_http_version 1.1;
			proxy_set_header Connection "";
			proxy_set_header X-Forwarded-For $remote_addr;
			proxy_buffering off;
			proxy_next_upstream error timeout http_503 non_idempotent;
		}
	}
}`, addresses[0], addresses[1], addresses[2]))
	launch(t, addresses[2], "nginx", "-p", dir, "-c", config, "-e", filepath.Join(dir, "error.log"))
}
