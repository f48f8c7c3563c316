package p2p

import (
	"context"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"strconv"

	ma "github.com/multiformats/go-multiaddr"
	manet "github.com/multiformats/go-multiaddr/net"

	"passalong/internal/system/platform"
)

// libp2p refuses to dial link-local addresses, which may be all that a LAN has.
// So it is given fe80::HOST%INDEX as the address standIn:INDEX:HOST, and the dialer turns that back.
var standIn = netip.MustParsePrefix("fd70:6173:736c::/48")

func isLinkLocal6(ip netip.Addr) bool { return ip.Is6() && ip.IsLinkLocalUnicast() }

// multiaddrOf returns the address that libp2p is given to reach addr.
func multiaddrOf(addr netip.AddrPort) (ma.Multiaddr, error) {
	if ip := addr.Addr(); isLinkLocal6(ip) {
		index, err := interfaceIndex(ip.Zone())
		if err != nil {
			return nil, err
		}
		bytes := ip.As16()
		copy(bytes[:6], standIn.Addr().AsSlice())
		binary.BigEndian.PutUint16(bytes[6:], index)
		addr = netip.AddrPortFrom(netip.AddrFrom16(bytes), addr.Port())
	}
	return manet.FromNetAddr(net.TCPAddrFromAddrPort(addr))
}

func interfaceIndex(zone string) (uint16, error) {
	if index, err := strconv.ParseUint(zone, 10, 16); err == nil {
		return uint16(index), nil
	}
	interfaces, _ := platform.LocalInterfaces()
	for _, i := range interfaces {
		if i.Name == zone {
			return uint16(i.Index), nil
		}
	}
	return 0, fmt.Errorf("there is no interface %q", zone)
}

// reveal undoes the stand-in for a link-local address.
func reveal(addr netip.AddrPort) netip.AddrPort {
	if !standIn.Contains(addr.Addr()) {
		return addr
	}
	bytes := addr.Addr().As16()
	zone := strconv.Itoa(int(binary.BigEndian.Uint16(bytes[6:])))
	copy(bytes[:8], []byte{0xfe, 0x80, 0, 0, 0, 0, 0, 0})
	return netip.AddrPortFrom(netip.AddrFrom16(bytes).WithZone(zone), addr.Port())
}

// addrPortOf returns the real address behind a TCP multiaddr, or none.
func addrPortOf(addr ma.Multiaddr) netip.AddrPort {
	converted, _ := manet.ToNetAddr(addr)
	tcp, ok := converted.(*net.TCPAddr)
	if !ok {
		return netip.AddrPort{}
	}
	return reveal(netip.AddrPortFrom(tcp.AddrPort().Addr().Unmap(), uint16(tcp.Port)))
}

// textOf writes a multiaddr as people may copy it.
func textOf(addr ma.Multiaddr) string {
	if actual := addrPortOf(addr); actual.IsValid() {
		if shown, err := manet.FromNetAddr(net.TCPAddrFromAddrPort(actual)); err == nil {
			return shown.String()
		}
	}
	return addr.String()
}

type dialer struct{}

func (dialer) DialContext(ctx context.Context, network, address string) (net.Conn, error) {
	if addr, err := netip.ParseAddrPort(address); err == nil {
		address = reveal(addr).String()
	}
	return platform.Dialer(dialTimeout).DialContext(ctx, network, address)
}
