package provider

import (
	"context"
	"net"
	"net/netip"
	"time"
)

const addressPoll = 2 * time.Second

// ReachableAt returns a listener's address, with one of this machine's in place of "all of them".
func ReachableAt(listener net.Listener) string {
	bound, err := netip.ParseAddrPort(listener.Addr().String())
	if err != nil || !bound.Addr().IsUnspecified() {
		return listener.Addr().String()
	}
	addrs, _ := net.InterfaceAddrs() // with none, loopback is the answer
	best := netip.AddrFrom4([4]byte{127, 0, 0, 1})
	for _, addr := range addrs {
		network, _ := netip.ParsePrefix(addr.String())
		if ip := network.Addr(); ip.IsGlobalUnicast() && (best.IsLoopback() || best.Is6() && ip.Is4()) {
			best = ip
		}
	}
	return netip.AddrPortFrom(best, bound.Port()).String()
}

// FollowAddress keeps the provider's link at the machine's present address
// until ctx ends, since a service may start before the network does. url is
// what was noted at the start, and scheme its beginning.
func (p *Provider) FollowAddress(ctx context.Context, listener net.Listener, scheme, url string) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(addressPoll):
		}
		now := ReachableAt(listener)
		if at, _ := netip.ParseAddrPort(now); scheme+now == url || at.Addr().IsLoopback() {
			continue
		}
		if p.NoteURL(ctx, scheme+now) == nil { // otherwise it is tried again
			url = scheme + now
			p.Log.Warn("this machine's address has changed", "url", url)
		}
	}
}
