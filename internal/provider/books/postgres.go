package books

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"

	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
)

const (
	// postgresConnections is how many connections each process opens at most.
	postgresConnections = 16
	// limitSilence has PostgreSQL free the locks of a server that vanishes, or freezes, inside a transaction.
	// It is set for each transaction, since a pooler may run each on another connection.
	limitSilence = `SET LOCAL idle_in_transaction_session_timeout = '30s'`
	// keepalives do the same for one that vanishes halfway through sending a statement.
	keepalives = `SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3; SET tcp_user_timeout = 35000`
)

func openPostgres(ctx context.Context, url string, options sqldb.Options) (*sqldb.DB, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil || !strings.HasPrefix(url, "postgres") { // the URL may hold a password, so it is not shown
		return nil, problem.Usage(errors.New("the database's URL cannot be read: write one like postgres://user:password@host/name"))
	}
	config.ConnectTimeout = cmp.Or(config.ConnectTimeout, 5*time.Second)
	hosts := []string{net.JoinHostPort(config.Host, fmt.Sprint(config.Port))}
	for _, other := range config.Fallbacks {
		hosts = append(hosts, net.JoinHostPort(other.Host, fmt.Sprint(other.Port)))
	}
	hosts = slices.Compact(hosts)
	if len(hosts) > 1 && config.ValidateConnect == nil {
		config.ValidateConnect = pgconn.ValidateConnectTargetSessionAttrsReadWrite
	}
	name := fmt.Sprintf("the database %q at %s", config.Database, strings.Join(hosts, " or "))
	if options.Pooled, err = isPooled(ctx, config); err != nil {
		return nil, errDatabaseAway.Wrap(innermost(err), problem.Values{"database": name})
	}
	if options.Pooled && config.DefaultQueryExecMode == pgx.QueryExecModeCacheStatement {
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe // a named statement would not be there for the next transaction
	}
	pool := sql.OpenDB(connector{stdlib.GetConnector(*config, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		if !options.Pooled {
			_, _ = conn.Exec(ctx, keepalives) // a server on a system that lacks one of them still works
		}
		return nil
	}))})
	pool.SetMaxOpenConns(postgresConnections)
	pool.SetMaxIdleConns(postgresConnections)
	return sqldb.OpenPostgres(ctx, pool, name, options)
}

// isPooled reports whether a pooler such as PgBouncer stands in between. One gives its clients process ids of its own making.
func isPooled(ctx context.Context, config *pgx.ConnConfig) (bool, error) {
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return false, err
	}
	var backend uint32
	err = conn.QueryRow(ctx, `SELECT pg_backend_pid()`, pgx.QueryExecModeExec).Scan(&backend)
	return backend != conn.PgConn().PID(), cmp.Or(err, conn.Close(ctx))
}

// innermost strips the driver's account of every attempt from a failure to connect.
func innermost(err error) error {
	for {
		switch e := err.(type) { //nolint:errorlint // it walks the chain itself
		case interface{ Unwrap() []error }:
			err = e.Unwrap()[len(e.Unwrap())-1]
		case interface{ Unwrap() error }:
			if e.Unwrap() == nil {
				return err
			}
			err = e.Unwrap()
		default:
			return err
		}
	}
}

// health remembers a recent success, so that strangers who ask for it cannot keep the database writing.
type health struct{ lastGood atomic.Pointer[time.Time] }

// CheckHealth returns nil if the books can be used. On PostgreSQL that takes a commit, which a standby must confirm if there is one.
func (b *Books) CheckHealth(ctx context.Context) error {
	if _, err := b.Settings(ctx); err != nil {
		return err
	}
	if last := b.health.lastGood.Load(); last != nil && time.Since(*last) < time.Second/4 {
		return nil
	}
	err := b.db.TryCommit(ctx)
	if err == nil {
		b.health.lastGood.Store(new(time.Now()))
	}
	return err
}
