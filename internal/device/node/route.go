package node

import "context"

// A Route is how the provider was last reached.
type Route int

// The routes.
const (
	Untried Route = iota
	Direct
	ThroughNeighbour
	OutOfReach
)

// Route needs no network: it reports the last try.
func (n *Node) Route() Route {
	route, _ := with(context.Background(), n, func(_ context.Context, m *member) (Route, error) {
		direct := m.uplink.isDirect()
		m.uplink.mu.Lock()
		defer m.uplink.mu.Unlock()
		switch u := m.uplink; {
		case direct:
			return Direct, nil
		case u.anyOK.After(u.allFail):
			return ThroughNeighbour, nil
		case !u.allFail.IsZero():
			return OutOfReach, nil
		}
		return Untried, nil
	})
	return route // Untried, before a join
}
