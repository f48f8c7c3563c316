package node

import (
	"context"
	"errors"
)

// roomSteps is how finely the cache is divided. A shelf reads its whole catalogue whenever its room changes.
const roomSteps = 64

// A usage is what one provider's items take of the cache.
type usage struct{ all, kept int64 }

// shareOf returns the room of own, beside others, in a cache of limit bytes. It may use
// whatever they leave, and can claim from them an equal part of what nobody keeps.
func shareOf(limit int64, own usage, others []usage) int64 {
	if len(others) == 0 {
		return limit
	}
	left, unkept := limit, limit-own.kept
	for _, other := range others {
		left, unkept = left-other.all, unkept-other.kept
	}
	step := max(limit/roomSteps, 1)
	share := max(left, own.kept+max(unkept, 0)/int64(len(others)+1))
	return min(share/step*step, limit)
}

func (n *Node) membership() *membership {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.member
}

// cacheRoom returns this provider's part of the device's one cache.
func (n *Node) cacheRoom() int64 {
	var own usage
	var others []usage
	for _, each := range n.Nodes() {
		var u usage
		if m := each.membership(); m != nil && m.inventory.Opened() != nil {
			u.all, u.kept = m.inventory.Opened().Usage()
		}
		if each == n {
			own = u
		} else {
			others = append(others, u)
		}
	}
	return shareOf(int64(n.Settings().CacheSize), own, others)
}

// openShelves lets several providers see what the others hold.
func (c *common) openShelves() {
	if nodes := c.Nodes(); len(nodes) > 1 {
		for _, n := range nodes {
			_ = do(context.Background(), n, func(_ context.Context, m *membership) error { // it fails again where it is used
				_, err := m.inventory.Shelf()
				return err
			})
		}
	}
}

// eachJoined runs work on every membership.
func (c *common) eachJoined(ctx context.Context, work func(context.Context, *membership) error) (errs error) {
	for _, n := range c.Nodes() {
		if n.membership() != nil {
			errs = errors.Join(errs, do(ctx, n, work))
		}
	}
	return errs
}

// tune applies the settings, and gives each provider its room.
func tune(ctx context.Context, m *membership) error {
	_, err := m.inventory.Tuned(ctx)
	return err
}
