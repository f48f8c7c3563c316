package server

import (
	"net/http"
	"net/netip"
	"strings"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"passalong/internal/protocol/wire"
)

const (
	// defaultRate is the requests a second that one address may make. It lets
	// thousands of devices share an address, as a school's do.
	defaultRate  = 1000
	burstSeconds = 20
	// A request counts once more for each of these in its body.
	bytesPerRequest = 4096
	maxAddresses    = 100_000
)

// A limiter has a token bucket for each recent address.
type limiter struct {
	rate        int
	behindProxy bool

	mu           sync.Mutex
	recent, past map[netip.Prefix]*rate.Limiter
}

// AddressOf returns the sender's IPv4 address or IPv6 network.
func AddressOf(r *http.Request, behindProxy bool) netip.Prefix {
	peer, _ := netip.ParseAddrPort(r.RemoteAddr) // those with no address share one bucket
	addr := peer.Addr()
	if hops := r.Header.Values("X-Forwarded-For"); behindProxy && len(hops) > 0 {
		last := hops[len(hops)-1] // the proxy wrote the last; the sender may have made up the others
		if forwarded, err := netip.ParseAddr(strings.TrimSpace(last[strings.LastIndex(last, ",")+1:])); err == nil {
			addr = forwarded
		}
	}
	addr = addr.Unmap()
	network, _ := addr.Prefix(min(addr.BitLen(), 64))
	return network
}

func (l *limiter) allow(r *http.Request) bool {
	network := AddressOf(r, l.behindProxy)
	l.mu.Lock()
	defer l.mu.Unlock()
	bucket := l.recent[network]
	if bucket == nil {
		if bucket = l.past[network]; bucket == nil {
			bucket = rate.NewLimiter(rate.Limit(l.rate), burstSeconds*l.rate)
		}
		if l.recent == nil || len(l.recent) >= maxAddresses {
			l.recent, l.past = map[netip.Prefix]*rate.Limiter{}, l.recent
		}
		l.recent[network] = bucket
	}
	size := r.ContentLength
	if size < 0 { // unknown
		size = wire.MaxRequest
	}
	return bucket.AllowN(time.Now(), int(min(1+min(size, wire.MaxRequest)/bytesPerRequest, int64(bucket.Burst()))))
}
