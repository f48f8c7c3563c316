// Package platform holds what differs by operating system: network
// interfaces, metered networks, the battery, free space and data folders.
package platform

import (
	"net"
	"net/netip"
	"slices"
)

// An Interface is one address of a network interface.
type Interface struct {
	Index  int
	Name   string
	Flags  net.Flags
	Prefix netip.Prefix // the address, with the length of its network
}

// Local reports whether neighbours can be found on the interface. A VPN's
// tunnel and a phone's mobile link are not local.
func (i Interface) Local() bool {
	const needed = net.FlagUp | net.FlagRunning
	return i.Flags&needed == needed && i.Flags&(net.FlagMulticast|net.FlagBroadcast) != 0 &&
		i.Flags&(net.FlagLoopback|net.FlagPointToPoint) == 0 && !i.Prefix.Addr().IsLoopback()
}

// LocalInterfaces returns the interfaces on which neighbours can be found, IPv4 first.
func LocalInterfaces() ([]Interface, error) {
	all, err := allInterfaces()
	var local []Interface
	for _, i := range all {
		if i.Local() {
			local = append(local, i)
		}
	}
	slices.SortStableFunc(local, func(a, b Interface) int { return a.Prefix.Addr().BitLen() - b.Prefix.Addr().BitLen() })
	return local, err
}
