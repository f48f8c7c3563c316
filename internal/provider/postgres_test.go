//go:build unix

package provider_test

import (
	"context"
	"fmt"
	"net"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"passalong/internal/system/sqldb"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

func TestAServerThatVanishesFreesItsAccountsWithinAMinute(t *testing.T) {
	t.Parallel()
	s, _ := market(t, providertest.Postgres(t))
	account := s.Device(0).Account()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	err := providertest.Open(t, s.Dir).DB().Write(t.Context(), func(tx *sqldb.Tx) error {
		testenv.Check(t, tx.Exec(`UPDATE accounts SET balance = 1 WHERE id = ?`, account))
		equal(t, "balance", must(s.Credit(ctx, account, dollar))(t), dollar) // meanwhile, this transaction says nothing
		return nil
	})
	if err == nil {
		t.Error("the silent transaction committed")
	}
	s.MustAudit()
}

func TestHealthMeansWritable(t *testing.T) {
	database := providertest.Postgres(t)
	s, _ := market(t, database)
	testenv.Check(t, s.CheckHealth(t.Context()))
	write(t, s.Dir, "database.url", database+"&default_transaction_read_only=on")
	if err := providertest.Open(t, s.Dir).CheckHealth(t.Context()); err == nil || !strings.Contains(err.Error(), "read-only") {
		t.Errorf("books that take no write give %v", err)
	}
}

func TestPgBouncerInTransactionMode(t *testing.T) {
	direct := must(url.Parse(providertest.Postgres(t)))(t)
	testenv.Need(t, "pgbouncer")
	address, dir := testenv.FreeAddress(t), t.TempDir()
	_, port, _ := net.SplitHostPort(address)
	password, _ := direct.User.Password()
	config := write(t, dir, "pgbouncer.ini", fmt.Sprintf(`[databases]
shop = host=127.0.0.1 port=%s dbname=postgres user=%s password=%s connect_query='SET search_path = %s'
[pgbouncer]
listen_addr = 127.0.0.1
listen_port = %s
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 3
`, direct.Port(), direct.User.Username(), password, direct.Query().Get("search_path"), port))
	pooler := exec.Command("pgbouncer", "--quiet", config)
	if os.Geteuid() == 0 { // it refuses to run as root
		pooler.Args = append(pooler.Args, "--user", "postgres")
	}
	testenv.Check(t, pooler.Start())
	t.Cleanup(func() { _, _ = pooler.Process.Signal(syscall.SIGKILL), pooler.Wait() })
	testenv.AwaitListener(t, address)

	s, item := market(t, "postgres://any@"+address+"/shop?sslmode=disable")
	var buyers errgroup.Group
	for range 12 {
		d := s.Device(dollar)
		buyers.Go(func() error { _, err := d.Buy(t.Context(), s, d.MustList(item.ID)); return err })
	}
	testenv.Check(t, buyers.Wait())
	testenv.Check(t, s.CheckHealth(t.Context()))
	equal(t, "sales", must(s.Report(t.Context()))(t).Sales, 12*dollar)
	s.MustAudit()
}

// A pair is the PostgreSQL of .ci/postgres with a synchronous standby, set up by the guide's script.
type pair struct {
	t                *testing.T
	primary, standby *url.URL
}

func startStandby(t *testing.T, database string) pair {
	p := pair{t: t, primary: must(url.Parse(database))(t)}
	p.standby = new(*p.primary)
	p.standby.Host = testenv.FreeAddress(t)
	p.script(p.primary, "allow", "127.0.0.1/32")
	p.script(p.standby, "follow", p.primary.Host, filepath.Join(os.Getenv("PASSALONG_TEST_POSTGRES_DATA"), "standby"))
	p.script(p.primary, "require")
	return p
}

// url names both, the standby first, so that a server has to find the one that takes writes.
func (p pair) url() string {
	both := *p.primary
	both.Host = p.standby.Host + "," + p.primary.Host
	return both.String()
}

func (p pair) script(on *url.URL, args ...string) {
	password, _ := on.User.Password()
	script := string(must(os.ReadFile("../../packaging/postgres/standby"))(p.t))
	p.asPostgres(append([]string{
		"PGHOST=127.0.0.1", "PGPORT=" + on.Port(), "PGUSER=" + on.User.Username(), "PGPASSWORD=" + password, "STANDBY_PASSWORD=it's " + password,
		"STANDBY_OPTIONS=-c listen_addresses=127.0.0.1 -c unix_socket_directories=" + os.Getenv("PASSALONG_TEST_POSTGRES_DATA"),
		"sh", "-c", script, "standby",
	}, args...)...)
}

func (p pair) killPrimary() {
	p.asPostgres("pg_ctl", "stop", "--mode", "immediate", "--pgdata", filepath.Join(os.Getenv("PASSALONG_TEST_POSTGRES_DATA"), "db"))
}

func (p pair) asPostgres(args ...string) {
	p.t.Helper()
	args = append(strings.Fields(os.Getenv("PASSALONG_TEST_POSTGRES_ENV")), args...)
	if out, err := exec.Command(args[0], args[1:]...).CombinedOutput(); err != nil {
		p.t.Fatalf("%v: %s", err, out)
	}
}
