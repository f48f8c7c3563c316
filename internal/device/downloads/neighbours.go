package downloads

import (
	"context"

	"passalong/internal/device/fetch"
	"passalong/internal/device/network"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
	"passalong/p2p"
)

// neighbours are the real network, as a fetch of one item sees it.
type neighbours struct {
	host   *p2p.Host
	root   ids.Root
	search *p2p.Search
}

func newNeighbours(host *p2p.Host, root ids.Root, hops int) neighbours {
	return neighbours{host: host, root: root, search: host.Search(root, hops)}
}

func (n neighbours) Ready() <-chan struct{} { return n.host.Ready() }

func (n neighbours) Look(ctx context.Context, found func(fetch.Offer)) {
	n.search.Look(ctx, func(o p2p.Offer) { found(fetch.Offer{Route: o.Route, Whole: o.Whole(), Has: o.Has}) })
}

func (n neighbours) Open(ctx context.Context, route p2p.Route, ticket, receipt []byte) (fetch.Transfer, error) {
	t, err := n.host.Fetch(ctx, n.root, route, ticket, receipt)
	if err != nil {
		return nil, err
	}
	return t, nil
}

func (n neighbours) Tell(s fetch.State, to []p2p.Peer) {
	network.Tell(n.host, &peerwire.Note{Fetching: noteOf(n.root, s)}, to)
}
