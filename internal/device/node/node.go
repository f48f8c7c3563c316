// Package node is one device: it ties the network, the cache, the books and
// the content together behind the commands and screens.
package node

import (
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"path/filepath"
	"sync"

	"passalong/internal/device/settings"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/platform"
	"passalong/internal/text/hint"
)

// ErrNotJoined is returned for whatever needs a provider before there is one.
var ErrNotJoined = hint.With(errors.New("this device has not joined a provider"), `join one with "passalong join LINK"`)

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

// A Node is the owner of one data folder. It is safe for concurrent use.
type Node struct {
	dir     folder
	opts    Options
	unlock  func() error
	watches watches

	life    sync.Mutex // held while the identity, the books or the membership change
	storing sync.Mutex // held while the settings do

	mu       sync.Mutex
	settings settings.Settings
	key      ed25519.PrivateKey // nil before the first join
	wallet   *wallet.Wallet     // likewise, or if the books are damaged
	damage   error              // why the books did not open
	member   *member            // nil until joined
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
	n := &Node{dir: folder(dir), opts: opts}
	if n.unlock, err = n.dir.lock(); err != nil {
		return nil, n.explain(err)
	}
	n.dir.sweep()
	n.dir.makeRoom()
	defer n.dir.holdReserve()
	if n.settings, err = settings.Load(n.dir.settings()); err == nil {
		if n.key, err = n.dir.readKey(); err == nil && n.key != nil {
			err = n.openBooks()
		}
	}
	if err != nil {
		return nil, errors.Join(n.explain(err), n.Close())
	}
	return n, nil
}

// openBooks opens the wallet, and the membership if it has joined. It needs n.life.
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

// attach starts the membership, if there is a provider. It needs n.life.
func (n *Node) attach() error {
	pin, joined := n.wallet.Provider()
	if !joined {
		return nil
	}
	m, err := newMember(n, pin)
	if err != nil {
		return err
	}
	n.mu.Lock()
	n.member = m
	n.mu.Unlock()
	n.watches.notify()
	return nil
}

// detach ends the membership and waits for its work. It needs n.life.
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

// closeBooks needs n.life.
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

// Close stops all work, waits for it, and frees the folder.
func (n *Node) Close() error {
	n.life.Lock()
	defer n.life.Unlock()
	err := n.closeBooks()
	if n.unlock != nil {
		n.dir.holdReserve()
		err, n.unlock = errors.Join(err, n.unlock()), nil
	}
	return err
}

// Dir returns the data folder.
func (n *Node) Dir() string { return string(n.dir) }

// with runs work as a member. The context that it passes also ends when the
// membership does, which waits for work to return.
func with[T any](ctx context.Context, n *Node, work func(context.Context, *member) (T, error)) (T, error) {
	n.mu.Lock()
	m, err := n.member, n.damage
	n.mu.Unlock()
	if m == nil || !m.begin() {
		var none T
		if err == nil {
			err = ErrNotJoined
		}
		return none, n.explain(err)
	}
	defer m.tasks.Done()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(m.ctx, cancel)()
	result, err := work(ctx, m)
	return result, n.explain(err)
}

// do is with for work that has no result.
func do(ctx context.Context, n *Node, work func(context.Context, *member) error) error {
	_, err := with(ctx, n, func(ctx context.Context, m *member) (struct{}, error) { return struct{}{}, work(ctx, m) })
	return err
}

// explain adds the next step to the faults that can come from anywhere.
func (n *Node) explain(err error) error {
	switch {
	case errors.Is(err, wallet.ErrCorrupt):
		return hint.With(err, `"passalong doctor --repair" sets them aside, and gets your purchases and balance back from the provider`)
	case platform.IsDiskFull(err) && hint.Of(err) == "":
		where := string(n.dir)
		if e, ok := errors.AsType[*os.PathError](err); ok {
			where, err = filepath.Dir(e.Path), e.Err
		}
		return hint.With(fmt.Errorf("the disk that holds %s is full: %w", where, err), "free some space and try again; nothing is lost")
	}
	return err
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
