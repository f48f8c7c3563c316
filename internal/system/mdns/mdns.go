// Package mdns finds libp2p peers on the local network: by mDNS over IPv4 and
// IPv6, and by beacons where multicast does not pass. Unlike libp2p's own
// service it needs no netlink, starts with no network, and follows changes.
package mdns

import (
	"context"
	"math/rand/v2"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/miekg/dns"
	"golang.org/x/time/rate"

	"passalong/internal/system/platform"
)

const pollEvery = 2 * time.Second // for new interfaces and addresses

// Config says who is looking.
type Config struct {
	Self peer.ID
	// Network is the provider whose devices are wanted, or empty for every provider's.
	Network string
	// Listening has the host's addresses. With none, the service only asks.
	Listening []netip.AddrPort
	// Found is called for each sighting on a local network. It must not block.
	Found func(Sighting)
	// Lost, unless nil, is told of each local address that the machine no longer has.
	Lost func(netip.Addr)
}

// Status is what the service knows of the network.
type Status struct {
	Interfaces []platform.Interface
	// HeardMulticast and HeardBeacon say that such a packet came from another machine.
	HeardMulticast, HeardBeacon bool
	// Distant is a device of the provider that was heard, but whose address is not local.
	Distant netip.Addr
	Deaf    []string // the interfaces on which mDNS cannot be heard
	Err     error    // why it cannot be heard on any
}

// A Service announces one host and reports others.
type Service struct {
	cfg     Config
	packets chan packet
	knocks  chan netip.Addr
	cancel  context.CancelFunc
	running sync.WaitGroup

	// Owned by run.
	sockets   *sockets
	unicasts  *rate.Limiter
	querier   querier
	responder responder
	beacons   beacons

	mu     sync.Mutex
	status Status
}

// Start begins discovery. Trouble shows in Status, and is retried.
func Start(cfg Config) *Service {
	ctx, cancel := context.WithCancel(context.Background())
	s := &Service{cfg: cfg, packets: make(chan packet, 64), knocks: make(chan netip.Addr, 16), cancel: cancel, unicasts: rate.NewLimiter(100, 500)}
	s.follow(time.Now())
	s.running.Go(func() { s.run(ctx) })
	return s
}

// Close says goodbye, stops discovery and waits for it.
func (s *Service) Close() {
	s.cancel()
	s.running.Wait()
}

// Status returns the state of discovery.
func (s *Service) Status() Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.status
}

func (s *Service) note(change func(*Status)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change(&s.status)
}

func (s *Service) run(ctx context.Context) {
	poll := time.Now().Add(pollEvery)
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			s.multicastAnswer(0)
			s.sockets.close()
			return
		case p := <-s.packets:
			s.hear(p, time.Now())
		case to := <-s.knocks:
			s.knock(to)
		case <-timer.C:
		}
		now := time.Now()
		if !now.Before(poll) {
			s.follow(now)
			poll = now.Add(pollEvery)
		}
		s.sendDue(now)
		timer.Reset(time.Until(earliest(poll, s.querier.next, s.responder.next(), s.beacons.next)))
	}
}

func (s *Service) sendDue(now time.Time) {
	for _, query := range s.querier.due(now) {
		for _, l := range s.sockets.links {
			l.multicast(query)
		}
	}
	if s.responder.due(now) {
		s.multicastAnswer(otherTTL)
	}
	s.sendBeacon(now)
}

// earliest passes over zero times. The first is not zero.
func earliest(first time.Time, others ...time.Time) time.Time {
	for _, t := range others {
		if !t.IsZero() && t.Before(first) {
			first = t
		}
	}
	return first
}

func between(least, most time.Duration) time.Duration { return least + rand.N(most-least) }

// follow opens sockets for the present interfaces, and starts afresh if they have changed.
func (s *Service) follow(now time.Time) {
	interfaces, err := platform.LocalInterfaces()
	old := s.Status()
	same := s.sockets != nil && slices.Equal(interfaces, old.Interfaces)
	if same && old.Err == nil {
		return
	}
	if s.sockets != nil {
		s.sockets.close()
	}
	for _, had := range old.Interfaces {
		kept := slices.ContainsFunc(interfaces, func(i platform.Interface) bool { return i.Prefix.Addr() == had.Prefix.Addr() })
		if !kept && err == nil && s.cfg.Lost != nil {
			s.cfg.Lost(had.Prefix.Addr())
		}
	}
	s.sockets = openSockets(interfaces, s.packets)
	if err == nil {
		err = s.sockets.err
	}
	s.note(func(status *Status) {
		if !same {
			*status = Status{Interfaces: interfaces}
		}
		status.Deaf, status.Err = s.sockets.deaf, err
	})
	if !same || err == nil {
		s.querier.restart(now)
		s.responder.restart(now)
		s.beacons = beacons{next: now}
	}
}

// announcementOn returns the host's records on an interface, or nil if it does not listen there.
func (s *Service) announcementOn(index int, maxTTL uint32) *dns.Msg {
	var addrs []netip.AddrPort
	for _, i := range s.Status().Interfaces {
		ip := i.Prefix.Addr()
		at := slices.IndexFunc(s.cfg.Listening, func(l netip.AddrPort) bool {
			return l.Addr() == ip || l.Addr().IsUnspecified() && l.Addr().Is4() == ip.Is4()
		})
		if i.Index == index && at >= 0 {
			addrs = append(addrs, netip.AddrPortFrom(ip, s.cfg.Listening[at].Port()))
		}
	}
	if addrs == nil {
		return nil
	}
	return announcement(s.cfg.Self, s.cfg.Network, addrs, maxTTL)
}

func (s *Service) multicastAnswer(maxTTL uint32) {
	for _, l := range s.sockets.links {
		l.multicast(s.announcementOn(l.Index, maxTTL))
	}
}

// linksTowards returns the links that an address may be on.
func (s *Service) linksTowards(ip netip.Addr) []link {
	arrival, known := arrivalOf(s.Status().Interfaces, ip)
	return slices.DeleteFunc(slices.Clone(s.sockets.links), func(l link) bool {
		return l.is4() != ip.Is4() || known && l.Index != arrival.Index
	})
}

// answerDirectly sends the host's records to the asker alone.
func (s *Service) answerDirectly(p packet) {
	for _, l := range s.linksTowards(p.from.Addr()) {
		legacy := p.mdns && p.from.Port() != mdnsPort // a plain resolver, which wants its question back
		maxTTL := uint32(otherTTL)
		if legacy {
			maxTTL = legacyTTL
		}
		m := s.announcementOn(l.Index, maxTTL)
		if m == nil || !s.unicasts.Allow() {
			continue
		}
		if legacy {
			m.Id, m.Question = p.id, []dns.Question{question}
		}
		send(p.on, m, p.from)
	}
}

func (s *Service) hear(p packet, now time.Time) {
	interfaces, from := s.Status().Interfaces, p.from.Addr()
	own := slices.ContainsFunc(interfaces, func(i platform.Interface) bool { return i.Prefix.Addr() == from.WithZone("") })
	if !own {
		s.note(func(status *Status) {
			status.HeardMulticast = status.HeardMulticast || p.mdns
			status.HeardBeacon = status.HeardBeacon || !p.mdns && (p.asks || len(p.seen) > 0)
		})
	}
	if p.mdns && p.response && p.from.Port() != mdnsPort {
		return
	}
	s.report(p, interfaces)
	if _, onLink := arrivalOf(interfaces, from); !onLink && !IsPrivate(from) {
		return // an answer to the internet would make this device an amplifier
	}
	switch {
	case !p.mdns:
		if _, ours := p.pointers[instanceOf(s.cfg.Self)]; p.asks && !ours {
			s.answerDirectly(p)
		}
	case p.response:
		s.querier.learn(p.pointers, now)
	default:
		if !own {
			s.querier.overhear(p.message, now)
		}
		if s.responder.hear(p, instanceOf(s.cfg.Self), now) {
			s.answerDirectly(p)
		}
	}
}

func (s *Service) report(p packet, interfaces []platform.Interface) {
	for _, sighting := range p.seen {
		foreign := sighting.Network != "" && s.cfg.Network != "" && sighting.Network != s.cfg.Network
		if foreign || sighting.Peer == s.cfg.Self {
			continue
		}
		addr, local := dialable(interfaces, sighting.Addr, p.from.Addr())
		if local {
			sighting.Addr, sighting.Starting = addr, p.asks
			s.cfg.Found(sighting)
		} else if sighting.Network != "" && addr.Addr() == p.from.Addr() {
			s.note(func(status *Status) { status.Distant = addr.Addr() })
		}
	}
}
