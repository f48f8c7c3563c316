// Package providertest runs a real provider, and real wallets, in a test.
package providertest

import (
	"context"
	"net"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/internal/provider/server"
	"passalong/internal/testkit/testenv"
	"passalong/ledger"
	"passalong/pricing"
)

// A Server is a provider with the default settings, in a folder of its own. The test's end closes it.
type Server struct {
	*provider.Provider
	Dir string
	// URL is where it serves, once it has. It stays the same after Stop and Resume.
	URL string
	// Options are read by each Resume.
	Options server.Options

	t       testing.TB
	stop    func()
	devices atomic.Uint64
}

// Start serves a new provider on loopback.
func Start(t testing.TB) *Server {
	t.Helper()
	s := New(t, "")
	s.Resume()
	return s
}

// New makes a provider that does not listen yet: it is a client.Transport as it
// is. Its books are in SQLite, or at the URL database.
func New(t testing.TB, database string) *Server {
	t.Helper()
	dir := filepath.Join(t.TempDir(), "provider")
	return adopt(t, dir, testenv.Must(provider.Init(t.Context(), dir, provider.Defaults("Test Press"), database))(t))
}

// Open is New for a provider that exists, as a second process would open it.
func Open(t testing.TB, dir string) *Server {
	t.Helper()
	return adopt(t, dir, testenv.Must(provider.Open(t.Context(), dir))(t))
}

func adopt(t testing.TB, dir string, p *provider.Provider) *Server {
	s := &Server{Provider: p, Dir: dir, t: t, stop: func() {}}
	t.Cleanup(func() {
		s.Stop()
		if err := p.Close(); err != nil {
			t.Error(err)
		}
	})
	return s
}

// Stop stops serving. The provider's methods still work.
func (s *Server) Stop() { s.stop() }

// Resume starts serving, at the same address as before if there was one.
func (s *Server) Resume() {
	s.t.Helper()
	address := "127.0.0.1:0"
	if s.URL != "" {
		address = s.URL[len("http://"):]
	}
	listener := testenv.Must(net.Listen("tcp", address))(s.t)
	s.URL = "http://" + listener.Addr().String()
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan error, 1)
	go func() { ended <- s.Serve(ctx, listener, s.Options) }()
	s.stop = sync.OnceFunc(func() {
		cancel()
		if err := <-ended; err != nil {
			s.t.Error(err)
		}
	})
}

// JoinLink returns the link that devices join by.
func (s *Server) JoinLink() string { return s.LinkAt(s.URL).String() }

// Sell publishes data as the file name. New data under the same name is a new version.
func (s *Server) Sell(name string, data []byte, price pricing.Money) provider.Item {
	s.t.Helper()
	path := filepath.Join(s.t.TempDir(), "files", name)
	testenv.Check(s.t, os.Mkdir(filepath.Dir(path), 0o700))
	testenv.Check(s.t, os.WriteFile(path, data, 0o600))
	pub := provider.Publication{Price: price, New: true}
	for _, item := range testenv.Must(s.Items(s.t.Context()))(s.t) {
		if item.Path == name {
			pub.Replace, pub.New = string(item.ID), false
		}
	}
	return testenv.Must(s.Publish(s.t.Context(), pub, path))(s.t)[0].Item
}

// Voucher issues one code.
func (s *Server) Voucher(amount pricing.Money) string {
	s.t.Helper()
	return testenv.Must(s.Vouchers(s.t.Context(), amount, 1))(s.t)[0]
}

// Credit books a credit with no reference, and returns the balance.
func (s *Server) Credit(ctx context.Context, account ids.Account, amount pricing.Money) (pricing.Money, error) {
	booked, err := s.Book(ctx, books.Payment{Kind: ledger.Credit, Account: account, Amount: amount})
	return booked.Balance, err
}

// Payout is Credit for a payout.
func (s *Server) Payout(ctx context.Context, account ids.Account, amount pricing.Money) (pricing.Money, error) {
	booked, err := s.Book(ctx, books.Payment{Kind: ledger.Payout, Account: account, Amount: amount})
	return booked.Balance, err
}

// MustAudit fails the test unless the books pass their audit.
func (s *Server) MustAudit() books.Audited {
	s.t.Helper()
	return testenv.Must(s.Audit(s.t.Context()))(s.t)
}
