package p2p

import (
	"bytes"
	"crypto/ed25519"
	"io"
	"slices"
	"sync/atomic"
	"testing"

	"go.uber.org/goleak"

	"passalong/internal/protocol/content"
	"passalong/internal/testkit/testenv"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const testNetwork Network = "market"

var keySeed atomic.Uint64

func newKey() ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(testenv.Bytes(keySeed.Add(1), ed25519.SeedSize))
}

// start runs a sharing host on loopback, and returns once it is linked to peers.
func start(t testing.TB, cfg Config, peers ...*Host) *Host {
	t.Helper()
	if cfg.Key == nil {
		cfg.Key = newKey()
	}
	if cfg.Network == "" {
		cfg.Network = testNetwork
	}
	if cfg.Listen == nil {
		cfg.Listen = []string{"/ip4/127.0.0.1/tcp/0"}
	}
	cfg.Presence.Sharing = true
	for _, p := range peers {
		cfg.Peers = append(cfg.Peers, p.Addrs()...)
	}
	h := testenv.Must(Start(cfg))(t)
	t.Cleanup(func() { _ = h.Close() })
	for _, p := range peers {
		testenv.Eventually(t, "the link", func() bool { return linked(h, p) && linked(p, h) })
	}
	return h
}

func linked(from, to *Host) bool {
	return slices.ContainsFunc(from.Neighbours(), func(n Neighbour) bool { return n.ID == to.self })
}

// An item is a sealed blob in a store of its own.
type item struct {
	store *content.Store
	content.Sealed
}

func newItem(t testing.TB, size int) item {
	t.Helper()
	store := testenv.Must(content.OpenStore(t.TempDir()))(t)
	return item{store, testenv.Must(store.SealUnsynced(t.Context(), bytes.NewReader(testenv.Bytes(1, size)), int64(size)))(t)}
}

// holding returns the Config of a host that has the item.
func (i item) holding() Config {
	return Config{Held: []Root{i.Root}, Open: func(root Root) Blob {
		if blob, err := i.store.Open(root); err == nil {
			return blob
		}
		return nil
	}}
}

// receive takes a chunk that was asked for.
func (i item) receive(tr *Transfer, chunk int) ([]byte, error) {
	r, err := tr.Receive(chunk, int64(content.ChunkLen(i.SealedSize, chunk)))
	if err != nil {
		return nil, err
	}
	return io.ReadAll(r)
}

// fetch gets the whole item along a route, and verifies it.
func (i item) fetch(t testing.TB, h *Host, route Route) {
	t.Helper()
	blob := testenv.Must(testenv.Must(content.OpenStore(t.TempDir()))(t).Create(i.Root, i.SealedSize))(t)
	defer func() { _ = blob.Close() }()
	tr := testenv.Must(h.Fetch(t.Context(), i.Root, route, nil, nil))(t)
	defer tr.Abort()
	if !blob.HasTree() {
		testenv.Check(t, tr.Want(Tree))
		testenv.Check(t, blob.SetTree(testenv.Must(tr.Receive(Tree, content.TreeSize(i.SealedSize)))(t)))
	}
	for chunk := content.Chunks(i.SealedSize) - 1; chunk >= 0; chunk-- {
		testenv.Check(t, tr.Want(chunk))
		testenv.Must(blob.Put(chunk, testenv.Must(i.receive(tr, chunk))(t)))(t)
	}
	testenv.Check(t, tr.Finish())
	testenv.Check(t, blob.Finish())
}

func look(t testing.TB, h *Host, root Root, hops int) (routes []Route) {
	h.Search(root, hops).Look(t.Context(), func(o Offer) { routes = append(routes, o.Route) })
	return routes
}
