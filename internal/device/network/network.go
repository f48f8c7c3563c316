// Package network holds a device's libp2p host, and starts it when it is first
// needed, so that a short command stays short.
package network

import (
	"context"
	"sync"
	"sync/atomic"

	"passalong/internal/protocol/ids"
	"passalong/internal/text/problem"
	"passalong/p2p"
)

var errCannotStart = problem.Define("device.cannot-listen", "{cause}")

// A Network is safe for concurrent use.
type Network struct {
	configure func() ([]p2p.Config, error)
	started   func(*p2p.Host)

	starting sync.Mutex // one start at a time
	host     atomic.Pointer[p2p.Host]
}

// New returns a network that is not started. At the start it calls configure,
// starts the first of those configurations that can listen, and calls started.
func New(configure func() ([]p2p.Config, error), started func(*p2p.Host)) *Network {
	return &Network{configure: configure, started: started}
}

// Start returns the host, and starts it if needed.
func (n *Network) Start() (*p2p.Host, error) {
	n.starting.Lock()
	defer n.starting.Unlock()
	if host := n.host.Load(); host != nil {
		return host, nil
	}
	choices, err := n.configure()
	if err != nil {
		return nil, err
	}
	for _, cfg := range choices {
		var host *p2p.Host
		if host, err = p2p.Start(cfg); err == nil {
			n.host.Store(host)
			n.started(host)
			return host, nil
		}
	}
	return nil, errCannotStart.Wrap(err, nil)
}

// Ready is Start, and returns once the first look for neighbours is over.
func (n *Network) Ready(ctx context.Context) (*p2p.Host, error) {
	host, err := n.Start()
	if err != nil {
		return nil, err
	}
	select {
	case <-host.Ready():
		return host, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// Host returns the host, or nil before the start.
func (n *Network) Host() *p2p.Host { return n.host.Load() }

// Holders returns the neighbours that hold root: none before the start.
func (n *Network) Holders(root ids.Root) []ids.Account {
	if host := n.Host(); host != nil {
		return host.Holders(root)
	}
	return nil
}

// Advertise adds root to the summary that neighbours see, or takes it out.
// Before the start it does nothing.
func (n *Network) Advertise(root ids.Root, held bool) {
	switch host := n.Host(); {
	case host == nil:
	case held:
		host.Hold(root)
	default:
		host.Drop(root)
	}
}

// Close stops the host, if it has started.
func (n *Network) Close() error {
	if host := n.Host(); host != nil {
		return host.Close()
	}
	return nil
}
