//go:build linux

package rig

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"lukechampine.com/blake3"

	"passalong/internal/testkit/testenv"
)

// A Party is a data folder on a host, and the server that may be running on it.
type Party struct {
	T      testing.TB
	Host   *Host
	Dir    string
	Binary string // what its next command runs
	Server *Process
	prefix []string
}

// Start begins a command of the party's, with --json.
func (p *Party) Start(args ...string) *Process {
	p.T.Helper()
	return Start(p.T, p.Host.Command(slices.Concat([]string{p.Binary, "--json", "--dir", p.Dir}, p.prefix, args)...))
}

// Try runs a command that may fail.
func (p *Party) Try(args ...string) Result { p.T.Helper(); return p.Start(args...).Wait() }

// Run runs a command that must succeed.
func (p *Party) Run(args ...string) Result { p.T.Helper(); return p.Try(args...).OK(p.T) }

// serve starts the server, and returns its first line. A failed test shows its log.
func (p *Party) serve(args ...string) Result {
	p.T.Helper()
	server := p.Start(append([]string{"serve"}, args...)...)
	p.Server = server
	p.T.Cleanup(func() {
		if log := server.Log(); p.T.Failed() && log != "" {
			p.T.Logf("the log of %s:\n%s", p.Dir, log)
		}
	})
	return server.FirstLine(p.T)
}

// A Provider sells at the default rates: 2.00/GB for a download, 0.60/GB as a rebate.
type Provider struct {
	Party
	URL, Link string
}

// NewProvider starts a provider on a host, at one of its addresses.
func NewProvider(t testing.TB, h *Host, ip string) *Provider {
	t.Helper()
	return NewProviderOf(t, Binary(), h, ip)
}

// NewProviderOf is NewProvider for another binary than today's, or with more flags for "init".
func NewProviderOf(t testing.TB, binary string, h *Host, ip string, flags ...string) *Provider {
	t.Helper()
	party := Party{T: t, Host: h, Dir: filepath.Join(t.TempDir(), "provider"), Binary: binary, prefix: []string{"provider"}}
	p := &Provider{Party: party, URL: "http://" + ip + ":0"}
	p.Run(append([]string{"init", "--name", "Harbour School"}, flags...)...)
	p.Serve()
	_, fingerprint, _ := strings.Cut(JSON[struct{ Link string }](t, p.Run("link")).Link, "#")
	p.Link = p.URL + "#" + fingerprint
	return p
}

// Serve starts the server, at the address that it had before.
func (p *Provider) Serve(flags ...string) {
	p.T.Helper()
	ready := p.serve(append([]string{"--listen", strings.TrimPrefix(p.URL, "http://")}, flags...)...)
	p.URL = JSON[struct{ URL string }](p.T, ready).URL
}

// An Item is a published file.
type Item struct {
	ID         string
	SealedSize int64 `json:"sealed_size"`
	Path       string
}

// Rebate is what serving the whole item earns, in millionths.
func (i Item) Rebate() int64 { return i.SealedSize * 600_000 / 1e9 }

// Publish sells a new file of size bytes for 10.00.
func (p *Provider) Publish(size int64) Item {
	p.T.Helper()
	f := testenv.Must(os.CreateTemp(p.T.TempDir(), "item*.bin"))(p.T)
	testenv.Must(io.CopyN(f, testenv.Noise(uint64(size)), size))(p.T)
	testenv.Check(p.T, f.Close())
	item := JSON[[]Item](p.T, p.Run("publish", "--price", "10.00", f.Name()))[0]
	item.Path = f.Name()
	return item
}

// A Device has joined a provider, and has a balance of 1000.00.
type Device struct {
	Party
	Account string
	Addrs   []string // while it serves
}

// NewDevice makes a device in dir, or in a new folder if that is "". On the
// test's own host it keeps to loopback. It runs the provider's binary.
func (p *Provider) NewDevice(h *Host, dir string) *Device {
	p.T.Helper()
	return p.NewDeviceOf(p.Binary, h, dir)
}

// NewDeviceOf is NewDevice for another binary than the provider's.
func (p *Provider) NewDeviceOf(binary string, h *Host, dir string) *Device {
	t := p.T
	t.Helper()
	if dir == "" {
		dir = t.TempDir()
	}
	d := &Device{Party: Party{T: t, Host: h, Dir: dir, Binary: binary}}
	if h.name == "" {
		d.Run("config", "loopback", "true")
	}
	d.Account = JSON[struct{ Account string }](t, d.Run("join", p.Link)).Account
	d.Run("redeem", JSON[struct{ Codes []string }](t, p.Run("voucher", "1000.00")).Codes[0])
	return d
}

// Serve starts sharing, with these neighbours named.
func (d *Device) Serve(peers ...*Device) {
	d.T.Helper()
	var args []string
	for _, peer := range peers {
		args = append(args, "--peer", peer.Addrs[0])
	}
	d.Addrs = JSON[struct{ Addrs []string }](d.T, d.serve(args...)).Addrs
}

// Sees reports whether each of the others is a neighbour.
func (d *Device) Sees(others ...*Device) bool {
	d.T.Helper()
	type peer struct{ ID string }
	peers := JSON[[]peer](d.T, d.Run("peers"))
	return !slices.ContainsFunc(others, func(o *Device) bool { return !slices.Contains(peers, peer{o.Account}) })
}

// Status is what "status" prints.
type Status struct {
	Running bool
	Balance int64 `json:"balance_micros"`
	Earned  int64 `json:"earned_micros"`
	Pending int64 `json:"pending_micros"`
}

// Status runs "status".
func (d *Device) Status() Status { d.T.Helper(); return JSON[Status](d.T, d.Run("status")) }

// Got is what "get" prints.
type Got struct {
	Path   string
	Local  int64 `json:"local_bytes"`
	Nearby int64 `json:"nearby_bytes"`
	Origin int64 `json:"origin_bytes"`
}

// Stock buys an item and fetches it, unopened.
func (d *Device) Stock(item Item) {
	d.T.Helper()
	d.Run("buy", item.ID)
	d.Run("get", item.ID)
}

// Save gets an owned item into a file, and checks that it equals the original.
func (d *Device) Save(item Item, flags ...string) Got {
	d.T.Helper()
	got := JSON[Got](d.T, d.Run(append([]string{"get", item.ID, "-o", d.T.TempDir()}, flags...)...))
	if hashOf(d.T, got.Path) != hashOf(d.T, item.Path) {
		d.T.Fatalf("%s differs from the original", got.Path)
	}
	testenv.Check(d.T, os.Remove(got.Path))
	return got
}

func hashOf(t testing.TB, path string) string {
	f := testenv.Must(os.Open(path))(t)
	defer func() { _ = f.Close() }()
	h := blake3.New(32, nil)
	testenv.Must(io.Copy(h, f))(t)
	return string(h.Sum(nil))
}
