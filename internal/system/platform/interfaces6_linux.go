package platform

import (
	"encoding/hex"
	"fmt"
	"net/netip"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// maxProbed is how many interface numbers are tried where they cannot be listed.
const maxProbed = 128

// interfaces6 lists the usable IPv6 addresses. fd is any socket.
func interfaces6(fd int) []Interface {
	table, err := os.ReadFile("/proc/net/if_inet6")
	if os.IsPermission(err) {
		return probeLinkLocal(fd)
	}
	var list []Interface
	for line := range strings.Lines(string(table)) {
		var address, name string
		var index, bits, scope, flags int
		if _, err := fmt.Sscanf(line, "%s %x %x %x %x %s", &address, &index, &bits, &scope, &flags, &name); err != nil {
			continue
		}
		raw, _ := hex.DecodeString(address)
		ip, valid := netip.AddrFromSlice(raw)
		if i, err := named(fd, name); err == nil && valid && flags&(unix.IFA_F_TENTATIVE|unix.IFA_F_DADFAILED) == 0 {
			i.Prefix = netip.PrefixFrom(ip, bits)
			list = append(list, i)
		}
	}
	return list
}

// probeLinkLocal finds each interface's link-local address on Android, which
// hides the kernel's table. Connecting a datagram socket sends nothing.
func probeLinkLocal(fd int) []Interface {
	var list []Interface
	for index := uint32(1); index <= maxProbed; index++ {
		request, _ := unix.NewIfreq("") // the name is short enough
		request.SetUint32(index)
		if unix.IoctlIfreq(fd, unix.SIOCGIFNAME, request) != nil {
			continue
		}
		i, err := named(fd, request.Name())
		if ip := sourceOn(index); err == nil && ip.IsLinkLocalUnicast() {
			i.Prefix = netip.PrefixFrom(ip, 64)
			list = append(list, i)
		}
	}
	return list
}

// sourceOn returns the address from which the system speaks to all nodes on an interface, or none.
func sourceOn(index uint32) netip.Addr {
	fd, err := unix.Socket(unix.AF_INET6, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return netip.Addr{}
	}
	defer func() { _ = unix.Close(fd) }()
	if unix.Connect(fd, &unix.SockaddrInet6{Addr: netip.IPv6LinkLocalAllNodes().As16(), Port: 9, ZoneId: index}) != nil {
		return netip.Addr{}
	}
	own, _ := unix.Getsockname(fd)
	if own, ok := own.(*unix.SockaddrInet6); ok {
		return netip.AddrFrom16(own.Addr)
	}
	return netip.Addr{}
}
