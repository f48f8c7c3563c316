package mdns

import (
	"net/netip"
	"slices"
	"strconv"

	"passalong/internal/system/platform"
)

// carrierGrade is the range that hotspots and some campuses use as a private one.
var carrierGrade = netip.MustParsePrefix("100.64.0.0/10")

// IsPrivate reports whether an address is one that the internet does not route.
func IsPrivate(ip netip.Addr) bool {
	return ip.IsPrivate() || ip.IsLinkLocalUnicast() || carrierGrade.Contains(ip)
}

// arrivalOf returns the interface that a sender is on, if its address shows that.
func arrivalOf(interfaces []platform.Interface, from netip.Addr) (platform.Interface, bool) {
	at := slices.IndexFunc(interfaces, func(i platform.Interface) bool {
		if zone := from.Zone(); zone != "" {
			return zone == i.Name || zone == strconv.Itoa(i.Index)
		}
		return i.Prefix.Contains(from)
	})
	if at < 0 {
		return platform.Interface{}, false
	}
	return interfaces[at], true
}

// dialable returns addr as it can be dialled, if a stranger at from may send
// this device there. That is an address on one of its own subnets, or a private
// one from which the stranger itself speaks, as on another subnet of one wire.
func dialable(interfaces []platform.Interface, addr netip.AddrPort, from netip.Addr) (netip.AddrPort, bool) {
	ip := addr.Addr()
	if ip.Is6() && ip.IsLinkLocalUnicast() {
		arrival, known := arrivalOf(interfaces, from)
		return netip.AddrPortFrom(ip.WithZone(strconv.Itoa(arrival.Index)), addr.Port()), known
	}
	_, onLink := arrivalOf(interfaces, ip)
	return addr, onLink || ip == from && IsPrivate(ip)
}
