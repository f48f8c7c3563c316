// Package platform holds what differs by operating system: network
// interfaces, metered networks, the battery, free space and data folders.
package platform

import (
	"net"
	"net/netip"
)

// An Interface is one IPv4 address of a network interface.
type Interface struct {
	Index  int
	Name   string
	Flags  net.Flags
	Prefix netip.Prefix // the address, with the length of its network
}

// Local reports whether neighbours can be found on the interface. A VPN's
// tunnel and a phone's mobile link are not local.
func (i Interface) Local() bool {
	const needed = net.FlagUp | net.FlagRunning | net.FlagMulticast
	return i.Flags&needed == needed && i.Flags&(net.FlagLoopback|net.FlagPointToPoint) == 0 && !i.Prefix.Addr().IsLoopback()
}

// LocalInterfaces returns the interfaces on which neighbours can be found.
func LocalInterfaces() ([]Interface, error) {
	all, err := Interfaces()
	var local []Interface
	for _, i := range all {
		if i.Local() {
			local = append(local, i)
		}
	}
	return local, err
}
