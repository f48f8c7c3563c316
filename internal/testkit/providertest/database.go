package providertest

import (
	"context"
	"crypto/rand"
	"database/sql"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"passalong/internal/testkit/testenv"
)

// postgresVariable holds the URL of a PostgreSQL database in which tests may make schemas.
const postgresVariable = "PASSALONG_TEST_POSTGRES"

// Postgres returns the URL of an empty schema that the test's end drops, or skips the test.
func Postgres(t testing.TB) string {
	t.Helper()
	base := os.Getenv(postgresVariable)
	if base == "" {
		t.Skip(postgresVariable + ` is not set; ".ci/postgres make test-postgres" runs this`)
	}
	schema := "test_" + strings.ToLower(rand.Text())
	run := func(statement string) {
		db := testenv.Must(sql.Open("pgx", base))(t)
		testenv.Must(db.ExecContext(context.Background(), statement))(t)
		testenv.Check(t, db.Close())
	}
	run(`CREATE SCHEMA ` + schema)
	t.Cleanup(func() { run(`DROP SCHEMA ` + schema + ` CASCADE`) })
	u := testenv.Must(url.Parse(base))(t)
	query := u.Query()
	query.Set("search_path", schema)
	u.RawQuery = query.Encode()
	return u.String()
}

// A Database returns the URL for a new provider's books, which is empty for SQLite.
type Database func(testing.TB) string

// OnEachDatabase runs a test on SQLite and, where there is one, on PostgreSQL.
func OnEachDatabase(t *testing.T, test func(*testing.T, Database)) {
	t.Run("sqlite", func(t *testing.T) { test(t, func(testing.TB) string { return "" }) })
	if os.Getenv(postgresVariable) != "" {
		t.Run("postgres", func(t *testing.T) { test(t, Postgres) })
	}
}

// Books opens the provider's database behind its back, to look or to tamper.
func (s *Server) Books() *sql.DB {
	s.t.Helper()
	driver, source := "sqlite3", filepath.Join(s.Dir, "provider.db")
	if url, err := os.ReadFile(filepath.Join(s.Dir, "database.url")); err == nil {
		driver, source = "pgx", strings.TrimSpace(string(url))
	}
	db := testenv.Must(sql.Open(driver, source))(s.t)
	s.t.Cleanup(func() { testenv.Check(s.t, db.Close()) })
	return db
}
