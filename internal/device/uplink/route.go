package uplink

import (
	"context"
	"errors"
	"sync"
	"time"

	"passalong/internal/protocol/client"
)

// directRest is how long neighbours go first after the provider was out of direct reach.
const directRest = 30 * time.Second

// A Route is how the provider was last reached.
type Route int

// The routes.
const (
	Untried Route = iota
	Direct
	ThroughNeighbour
	OutOfReach
)

// contacts holds the outcome of the last tries.
type contacts struct {
	mu           sync.Mutex
	directWorks  bool
	directFailed time.Time
	tried        bool // by any route
	reached      bool // likewise
}

// answered reports whether the provider was reached. A refusal is an answer too.
func answered(err error) bool {
	_, refused := errors.AsType[*client.Refusal](err)
	return err == nil || refused
}

// abandoned reports whether the caller lost interest, which says nothing of the link.
func abandoned(ctx context.Context) bool {
	return errors.Is(ctx.Err(), context.Canceled) && !errors.Is(context.Cause(ctx), client.ErrUnreachable)
}

func (u *Uplink) recordDirect(ctx context.Context, err error) {
	if abandoned(ctx) {
		return
	}
	c, works := &u.contacts, answered(err)
	c.mu.Lock()
	changed := c.directWorks != works
	c.directWorks = works
	if !works {
		c.directFailed = time.Now()
	}
	c.mu.Unlock()
	if changed {
		u.cfg.Changed()
	}
}

func (u *Uplink) recordAny(ctx context.Context, err error) {
	if !answered(err) && abandoned(ctx) {
		return
	}
	c := &u.contacts
	c.mu.Lock()
	defer c.mu.Unlock()
	c.tried, c.reached = true, answered(err)
}

// Route reports the last try.
func (u *Uplink) Route() Route {
	c := &u.contacts
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.directWorks:
		return Direct
	case c.reached:
		return ThroughNeighbour
	case c.tried:
		return OutOfReach
	}
	return Untried
}

// InReach reports whether the last contact worked, by any route.
func (u *Uplink) InReach() bool {
	route := u.Route()
	return route == Direct || route == ThroughNeighbour
}

// LatelyFailed reports whether the direct way has failed a moment ago.
func (u *Uplink) LatelyFailed() bool {
	c := &u.contacts
	c.mu.Lock()
	defer c.mu.Unlock()
	return !c.directWorks && time.Since(c.directFailed) < directRest
}
