package node

import (
	"context"
	"time"
)

const (
	// A command stays for the rest of its crowd while they take from it, and for lendIdle after, up to lendAtMost.
	lendIdle, lendAtMost = 2 * time.Second, 30 * time.Second
	lendPoll             = 20 * time.Millisecond
)

// lend makes a device that is not serving share until end is called, so that commands
// which fetch one item together are a crowd too. end waits for the neighbours that still need it.
func (m *membership) lend(ctx context.Context) (end func()) {
	if m.node.opts.Serve {
		return func() {}
	}
	m.lending.Add(1)
	m.announce()
	return func() {
		defer m.announce()
		defer m.lending.Add(-1)
		host, start := m.network.Host(), time.Now()
		for active := start; host != nil && ctx.Err() == nil && time.Since(start) < lendAtMost; m.tasks.Wait(lendPoll, nil) {
			if len(host.Uploads()) > 0 {
				active = time.Now()
			} else if !m.downloads.CrowdUnfinished() || time.Since(active) > lendIdle {
				return
			}
		}
	}
}
