// Package mdns finds libp2p peers on the local network. Unlike libp2p's own
// service it needs no netlink, starts with no network, and follows changes.
package mdns

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"golang.org/x/net/ipv4"

	"passalong/internal/system/platform"
)

var group = &net.UDPAddr{IP: net.IPv4(224, 0, 0, 251), Port: 5353}

const (
	pollEvery    = 2 * time.Second        // for new interfaces and addresses
	firstRequery = 250 * time.Millisecond // doubles up to lastRequery
	lastRequery  = 8 * time.Second
	answerEvery  = 250 * time.Millisecond // however many ask
)

// Config says who is looking.
type Config struct {
	Self    peer.ID
	Network string
	// Listening has the host's addresses. With none, the service only asks.
	Listening []netip.AddrPort
	// Found is called for each sighting on a local network. It must not block.
	Found func(Sighting)
}

// Status is what the service knows of the network.
type Status struct {
	Interfaces []platform.Interface
	HeardOther bool // a multicast packet came from another machine
	Err        error
}

// A Service announces one host and reports others.
type Service struct {
	cfg    Config
	asked  chan struct{}
	cancel context.CancelFunc
	wg     sync.WaitGroup
	conn   *ipv4.PacketConn // owned by run

	mu     sync.Mutex
	status Status
}

// Start begins discovery. Trouble shows in Status, and is retried.
func Start(cfg Config) *Service {
	ctx, cancel := context.WithCancel(context.Background())
	s := &Service{cfg: cfg, asked: make(chan struct{}, 1), cancel: cancel}
	s.follow(ctx)
	s.wg.Go(func() { s.run(ctx) })
	return s
}

// Close stops discovery and waits for it.
func (s *Service) Close() {
	s.cancel()
	s.wg.Wait()
}

// Status returns the state of discovery.
func (s *Service) Status() Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.status
}

func (s *Service) run(ctx context.Context) {
	defer s.hangUp()
	poll := time.NewTicker(pollEvery)
	defer poll.Stop()
	ask, answer := time.NewTimer(0), time.NewTimer(0)
	requery, answering := firstRequery, true
	var answered time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-poll.C:
			if s.follow(ctx) {
				requery = firstRequery
				ask.Reset(0)
			}
		case <-ask.C:
			s.send(func(platform.Interface) ([]byte, error) { return query() })
			ask.Reset(requery)
			requery = min(2*requery, lastRequery)
		case <-s.asked: // our own query comes back too, which announces us
			if !answering {
				answering = true
				answer.Reset(answerEvery - time.Since(answered))
			}
			if requery == lastRequery {
				ask.Reset(requery) // one question serves the whole network
			}
		case <-answer.C:
			s.send(s.announce)
			answering, answered = false, time.Now()
		}
	}
}

// follow joins the group on the present interfaces, and reports whether they changed.
func (s *Service) follow(ctx context.Context) bool {
	now, err := platform.LocalInterfaces()
	if old := s.Status(); err == nil && old.Err == nil && slices.Equal(now, old.Interfaces) {
		return false
	}
	s.hangUp()
	if err == nil && len(now) > 0 {
		err = s.listen(ctx, now)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.status = Status{Interfaces: now, Err: err}
	return true
}

func (s *Service) hangUp() {
	if s.conn != nil {
		_ = s.conn.Close()
		s.conn = nil
	}
}

func (s *Service) listen(ctx context.Context, interfaces []platform.Interface) error {
	// Go shares the port with other responders when the address is a group.
	socket, err := new(net.ListenConfig).ListenPacket(ctx, "udp4", group.String())
	if err != nil {
		return fmt.Errorf("opening the mDNS port: %w", err)
	}
	conn := ipv4.NewPacketConn(socket)
	joined := false
	for _, i := range interfaces {
		// An interface with two addresses refuses the second join.
		if err = conn.JoinGroup(&net.Interface{Index: i.Index, Name: i.Name}, group); err == nil {
			joined = true
		}
	}
	if joined {
		err = errors.Join(conn.SetMulticastTTL(255), conn.SetMulticastLoopback(true))
	}
	if err != nil {
		_ = socket.Close()
		return fmt.Errorf("joining the mDNS group: %w", err)
	}
	s.conn = conn
	s.wg.Go(func() { s.receive(socket, interfaces) })
	return nil
}

func (s *Service) announce(i platform.Interface) ([]byte, error) {
	for _, l := range s.cfg.Listening {
		if ip := i.Prefix.Addr(); l.Addr() == ip || l.Addr() == netip.IPv4Unspecified() {
			return announcement(s.cfg.Self, s.cfg.Network, netip.AddrPortFrom(ip, l.Port()))
		}
	}
	return nil, errors.New("not listening on this interface")
}

// send multicasts on each interface the packet made for it. A packet that
// cannot be sent is as good as one that is lost, and is repeated like one.
func (s *Service) send(packetFor func(platform.Interface) ([]byte, error)) {
	if s.conn == nil {
		return
	}
	for _, i := range s.Status().Interfaces {
		if packet, err := packetFor(i); err == nil && s.conn.SetMulticastInterface(&net.Interface{Index: i.Index, Name: i.Name}) == nil {
			_, _ = s.conn.WriteTo(packet, nil, group)
		}
	}
}

func (s *Service) receive(socket net.PacketConn, interfaces []platform.Interface) {
	buf := make([]byte, 9000)
	for {
		n, from, err := socket.ReadFrom(buf)
		if errors.Is(err, net.ErrClosed) {
			return
		}
		source, ok := from.(*net.UDPAddr)
		if err != nil || !ok {
			continue
		}
		own := func(i platform.Interface) bool { return i.Prefix.Addr() == source.AddrPort().Addr().Unmap() }
		if !slices.ContainsFunc(interfaces, own) {
			s.mu.Lock()
			s.status.HeardOther = true
			s.mu.Unlock()
		}
		asks, seen := parse(buf[:n], s.cfg.Network)
		if asks {
			select {
			case s.asked <- struct{}{}:
			default:
			}
		}
		for _, sighting := range seen {
			// A record must not be able to send us beyond the local network.
			onLink := func(i platform.Interface) bool { return i.Prefix.Contains(sighting.Addr.Addr()) }
			if sighting.Peer != s.cfg.Self && slices.ContainsFunc(interfaces, onLink) {
				s.cfg.Found(sighting)
			}
		}
	}
}
