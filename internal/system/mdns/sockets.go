package mdns

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"sync"

	"github.com/miekg/dns"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"passalong/internal/system/platform"
)

const (
	mdnsPort = 5353
	// beaconPort is the UDP port of the announcements that do not rely on mDNS.
	beaconPort = 8471
)

var (
	group4    = netip.MustParseAddr("224.0.0.251")
	group6    = netip.MustParseAddr("ff02::fb")
	allNodes  = netip.MustParseAddr("ff02::1")
	broadcast = netip.MustParseAddr("255.255.255.255")
)

// A packet is a message as it arrived.
type packet struct {
	message
	from netip.AddrPort
	mdns bool         // otherwise it is a beacon, or the answer to one
	on   *net.UDPConn // where an answer goes out
}

// A link is one interface in one IP version.
type link struct {
	platform.Interface
	mdns   *net.UDPConn // shared by the links of its version; nil if the port could not be opened
	sender *net.UDPConn // of beacons
}

// sockets are open for one set of interfaces.
type sockets struct {
	links   []link
	deaf    []string // the interfaces that could not join the mDNS group
	err     error    // why no interface has mDNS
	all     []*net.UDPConn
	packets chan<- packet
	cancel  context.CancelFunc
	readers sync.WaitGroup
}

// multicaster is what ipv4.PacketConn and ipv6.PacketConn have in common.
type multicaster interface {
	JoinGroup(*net.Interface, net.Addr) error
	SetMulticastInterface(*net.Interface) error
	SetMulticastLoopback(bool) error
}

func (l link) is4() bool { return l.Prefix.Addr().Is4() }

func (l link) system() *net.Interface { return &net.Interface{Index: l.Index, Name: l.Name} }

func (l link) control(conn *net.UDPConn) multicaster {
	if l.is4() {
		return ipv4.NewPacketConn(conn)
	}
	return ipv6.NewPacketConn(conn)
}

func (l link) group() netip.Addr {
	if l.is4() {
		return group4
	}
	return group6
}

func openSockets(interfaces []platform.Interface, packets chan<- packet) *sockets {
	ctx, cancel := context.WithCancel(context.Background())
	s := &sockets{packets: packets, cancel: cancel}
	shared := map[netip.Addr]*net.UDPConn{}
	hearing := false
	for _, i := range interfaces {
		l := link{Interface: i}
		if slices.ContainsFunc(s.links, func(other link) bool { return other.Index == l.Index && other.is4() == l.is4() }) {
			continue
		}
		if _, tried := shared[l.group()]; !tried {
			shared[l.group()] = s.listenForVersion(ctx, l)
		}
		l.mdns, l.sender = shared[l.group()], s.openSender(ctx, l)
		if l.mdns != nil && s.join(ctx, l) == nil {
			hearing = true
		} else if !slices.Contains(s.deaf, l.Name) {
			s.deaf = append(s.deaf, l.Name)
		}
		s.links = append(s.links, l)
	}
	if hearing {
		s.err = nil
	}
	return s
}

// listenForVersion opens the beacon port, and returns the mDNS port or nil. Go
// shares a port with other programs when the address is a group.
func (s *sockets) listenForVersion(ctx context.Context, l link) *net.UDPConn {
	_, _ = s.listen(ctx, netip.AddrPortFrom(l.group(), beaconPort)) // without it, others still hear this device
	conn, err := s.listen(ctx, netip.AddrPortFrom(l.group(), mdnsPort))
	if err != nil {
		s.err = fmt.Errorf("opening the mDNS port: %w", err)
		return nil
	}
	// A failure leaves a default, which works too.
	_ = l.control(conn).SetMulticastLoopback(true)
	if l.is4() {
		_ = ipv4.NewPacketConn(conn).SetMulticastTTL(255)
	} else {
		_ = ipv6.NewPacketConn(conn).SetMulticastHopLimit(255)
	}
	return conn
}

// openSender returns a socket whose broadcasts leave by l, or nil.
func (s *sockets) openSender(ctx context.Context, l link) *net.UDPConn {
	from := netip.IPv6Unspecified()
	if l.is4() {
		from = l.Prefix.Addr()
	}
	conn, err := s.listen(ctx, netip.AddrPortFrom(from, 0))
	if err != nil {
		return nil
	}
	_ = l.control(conn).SetMulticastInterface(l.system()) // a broadcast needs none
	return conn
}

func (s *sockets) join(ctx context.Context, l link) error {
	group := &net.UDPAddr{IP: l.group().AsSlice()}
	err := l.control(l.mdns).JoinGroup(l.system(), group)
	if err != nil && l.sender != nil && ctx.Err() == nil {
		// Linux lets one socket join 20 groups, but gives it the packets of any socket's.
		err = l.control(l.sender).JoinGroup(l.system(), group)
	}
	if err != nil {
		s.err = fmt.Errorf("joining the mDNS group on %s: %w", l.Name, err)
	}
	return err
}

func (s *sockets) listen(ctx context.Context, at netip.AddrPort) (*net.UDPConn, error) {
	network := "udp6"
	if at.Addr().Is4() {
		network = "udp4"
	}
	var config net.ListenConfig
	if at.Port() == 0 {
		config.Control = platform.Dialer(0).Control // a phone must send by Wi-Fi
	}
	opened, err := config.ListenPacket(ctx, network, at.String())
	if err != nil {
		return nil, err
	}
	conn := opened.(*net.UDPConn)
	s.all = append(s.all, conn)
	s.readers.Go(func() { s.read(ctx, conn, at.Port() == mdnsPort) })
	return conn, nil
}

func (s *sockets) read(ctx context.Context, conn *net.UDPConn, mdns bool) {
	buf := make([]byte, 9000)
	for {
		n, from, err := conn.ReadFromUDPAddrPort(buf)
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			continue
		}
		select {
		case s.packets <- packet{message: parse(buf[:n]), from: netip.AddrPortFrom(from.Addr().Unmap(), from.Port()), mdns: mdns, on: conn}:
		case <-ctx.Done():
		}
	}
}

func (s *sockets) close() {
	s.cancel()
	for _, conn := range s.all {
		_ = conn.Close()
	}
	s.readers.Wait()
}

// send writes m, unless conn or m is nil. A packet that cannot be sent is as
// good as one that is lost, and is repeated like one.
func send(conn *net.UDPConn, m *dns.Msg, to netip.AddrPort) {
	if conn == nil || m == nil {
		return
	}
	if data, err := m.Pack(); err == nil {
		_, _ = conn.WriteToUDPAddrPort(data, to)
	}
}

// multicast sends m to the link's mDNS group.
func (l link) multicast(m *dns.Msg) {
	if l.mdns != nil && l.control(l.mdns).SetMulticastInterface(l.system()) == nil {
		send(l.mdns, m, netip.AddrPortFrom(l.group(), mdnsPort))
	}
}

// everyone returns the addresses that reach the whole link. A network may pass
// only one of IPv4's two.
func (l link) everyone() []netip.Addr {
	if !l.is4() {
		return []netip.Addr{allNodes.WithZone(strconv.Itoa(l.Index))}
	}
	subnet := l.Prefix.Addr().As4()
	for bit := l.Prefix.Bits(); bit < 32; bit++ {
		subnet[bit/8] |= 0x80 >> (bit % 8)
	}
	return []netip.Addr{broadcast, netip.AddrFrom4(subnet)}
}
