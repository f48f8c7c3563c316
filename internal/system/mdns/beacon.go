package mdns

import (
	"net/netip"
	"slices"
	"time"

	"github.com/miekg/dns"
)

// BeaconEvery is the mean time between a device's beacons. They also show its
// neighbours that it is still there, at the cost of one packet for all of them.
const BeaconEvery = 15 * time.Second

// The first beacons after a start follow these pauses, and ask for answers.
var firstBeacons = []time.Duration{300 * time.Millisecond, 1500 * time.Millisecond}

type beacons struct {
	next time.Time
	sent int
}

func (s *Service) sendBeacon(now time.Time) {
	b := &s.beacons
	if now.Before(b.next) {
		return
	}
	starting := b.sent < len(firstBeacons)
	b.next = now.Add(between(BeaconEvery*9/10, BeaconEvery*11/10))
	if starting {
		b.next = now.Add(firstBeacons[b.sent])
	}
	b.sent++
	for _, l := range s.sockets.links {
		m, everyone := s.announcementOn(l.Index, otherTTL), l.everyone()
		switch {
		case starting && m == nil:
			m = queries(nil)[0]
		case starting:
			m.Question = []dns.Question{question}
		case l.is4():
			everyone = everyone[b.sent%2:][:1]
		case b.sent%4 != 0 && slices.ContainsFunc(s.sockets.links, func(other link) bool { return other.Index == l.Index && other.is4() }):
			continue // IPv4 has reached most
		}
		for _, to := range everyone {
			send(l.sender, m, netip.AddrPortFrom(to, beaconPort))
		}
	}
}

// Knock sends a beacon to one device that this one hears but cannot dial, so that it dials instead.
func (s *Service) Knock(to netip.Addr) {
	select {
	case s.knocks <- to:
	default:
	}
}

func (s *Service) knock(to netip.Addr) {
	for _, l := range s.linksTowards(to) {
		if s.unicasts.Allow() {
			send(l.sender, s.announcementOn(l.Index, otherTTL), netip.AddrPortFrom(to, beaconPort))
		}
	}
}
