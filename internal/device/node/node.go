// Package node is one device, as the front ends see it. It owns the data folder,
// wires the device's parts together, and passes each call to its part.
package node

import (
	"context"
	"crypto/ed25519"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"sync"

	"passalong/internal/device/settings"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/durable"
	"passalong/internal/system/platform"
	"passalong/internal/text/problem"
)

// ErrNotJoined is returned for whatever needs a provider before there is one.
var ErrNotJoined = wallet.ErrNotJoined

// Options last for one run.
type Options struct {
	// Serve makes the node listen, share, settle and resume downloads by
	// itself. Otherwise it does only what it is asked to.
	Serve bool
	// Loopback, Listen and Peers add to the settings of those names.
	Loopback      bool
	Listen, Peers []string
	// Conditions reports the battery and the network. The default asks the system.
	Conditions func() platform.Conditions
	Log        *slog.Logger
}

// A Node is a device's account with one provider. The one that [Open] returns owns
// the data folder, and the nodes of any further providers. It is safe for concurrent use.
type Node struct {
	*common
	dir    folder
	unlock func() error

	joining sync.Mutex // held while the identity, the books or the membership change
	onTrial bool       // under joining: it is a further node whose first join or restore has not ended

	mu     sync.Mutex
	key    ed25519.PrivateKey // nil before the first join
	wallet *wallet.Wallet     // likewise, or if the books are damaged
	damage error              // why the books did not open
	member *membership        // nil until joined
}

// Open takes the data folder dir, creating it if needed. It fails with
// [ErrLocked] if another process has it. A folder that has not joined, or
// whose books are damaged, opens, and its methods say so.
func Open(dir string, opts Options) (*Node, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	if opts.Conditions == nil {
		opts.Conditions = platform.ReadConditions
	}
	if opts.Log == nil {
		opts.Log = slog.New(slog.DiscardHandler)
	}
	n := &Node{common: &common{opts: opts}, dir: folder(dir)}
	n.first = n
	if n.unlock, err = n.dir.lock(); err != nil {
		return nil, n.explain(err)
	}
	n.dir.makeRoom()
	defer n.dir.holdReserve()
	if n.settings, err = settings.Load(n.dir.settings()); err == nil {
		err = n.load()
	}
	if err != nil {
		return nil, errors.Join(n.explain(err), n.Close())
	}
	n.openFurther()
	return n, nil
}

// load opens what the node's folder holds, before anything else can use the node.
func (n *Node) load() (err error) {
	n.dir.sweep()
	if n.key, err = n.dir.readKey(); err != nil || n.key == nil {
		return err
	}
	return n.openBooks()
}

// openBooks opens the wallet, and the membership if it has joined. It needs n.joining.
func (n *Node) openBooks() error {
	w, err := wallet.Open(string(n.dir), n.key)
	n.mu.Lock()
	n.wallet, n.damage = w, err
	n.mu.Unlock()
	if errors.Is(err, wallet.ErrCorrupt) {
		return nil
	} else if err != nil {
		return err
	}
	return n.attach()
}

// attach starts the membership, if there is a provider. It needs n.joining.
func (n *Node) attach() error {
	pin, joined := n.wallet.Provider()
	if !joined {
		return nil
	}
	m, err := newMembership(n, pin)
	if err != nil {
		return err
	}
	n.mu.Lock()
	n.member = m
	n.mu.Unlock()
	n.watches.notify()
	return nil
}

// detach ends the membership and waits for its work. It needs n.joining.
func (n *Node) detach() error {
	n.mu.Lock()
	m := n.member
	n.member = nil
	n.mu.Unlock()
	if m == nil {
		return nil
	}
	return m.close()
}

// closeBooks needs n.joining.
func (n *Node) closeBooks() error {
	err := n.detach()
	n.mu.Lock()
	w := n.wallet
	n.wallet = nil
	n.mu.Unlock()
	if w != nil {
		err = errors.Join(err, w.Close())
	}
	return err
}

// Close, on the node that Open returned, stops all work, waits for it, and frees the folder.
func (n *Node) Close() (err error) {
	n.adding.Lock()
	defer n.adding.Unlock()
	nodes := n.Nodes()
	if len(nodes) > 1 {
		_ = n.eachJoined(context.Background(), tune) // one may have claimed room from another; the next start tries again
	}
	for _, each := range nodes {
		each.joining.Lock()
		err = errors.Join(err, each.closeBooks())
		each.joining.Unlock()
	}
	if n.unlock != nil {
		n.dir.holdReserve()
		err, n.unlock = errors.Join(err, n.unlock()), nil
	}
	return err
}

// Dir returns the data folder.
func (n *Node) Dir() string { return string(n.first.dir) }

// with runs work on the membership. The context that it passes also ends when the
// membership does, which waits for work to return.
func with[T any](ctx context.Context, n *Node, work func(context.Context, *membership) (T, error)) (T, error) {
	n.mu.Lock()
	m, err := n.member, n.damage
	n.mu.Unlock()
	if m == nil || !m.tasks.Begin() {
		var none T
		if err == nil {
			err = ErrNotJoined
		}
		return none, n.explain(err)
	}
	defer m.tasks.Done()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(m.tasks.Context(), cancel)()
	result, err := work(ctx, m)
	return result, n.explain(err)
}

// do is with for work that has no result.
func do(ctx context.Context, n *Node, work func(context.Context, *membership) error) error {
	_, err := with(ctx, n, func(ctx context.Context, m *membership) (struct{}, error) { return struct{}{}, work(ctx, m) })
	return err
}

// explain names the disk that is full, since that fault can come from anywhere.
func (n *Node) explain(err error) error {
	if !platform.IsDiskFull(err) || len(problem.All(err)) > 0 {
		return err
	}
	if e, ok := errors.AsType[*os.PathError](err); ok {
		return durable.DiskFull(filepath.Dir(e.Path), e.Err)
	}
	return durable.DiskFull(string(n.dir), err)
}

// Account returns the device's account, or "" before the first join.
func (n *Node) Account() ids.Account {
	n.mu.Lock()
	defer n.mu.Unlock()
	return accountOf(n.key)
}

func accountOf(key ed25519.PrivateKey) ids.Account {
	if key == nil {
		return ""
	}
	return ids.AccountOf(ed25519.PublicKey(key[ed25519.SeedSize:]))
}
