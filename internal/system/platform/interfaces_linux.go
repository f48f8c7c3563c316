package platform

import (
	"fmt"
	"net"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

// ifreq is the kernel's struct of that name: a name, then a union whose
// largest member has two longs and five more bytes.
type ifreq struct {
	name [unix.IFNAMSIZ]byte
	addr unix.RawSockaddrInet4
	_    [2*unsafe.Sizeof(uintptr(0)) - 8]byte
}

// allInterfaces lists every address. It uses ioctls, because Android denies
// the netlink calls behind net.Interfaces.
func allInterfaces() ([]Interface, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, fmt.Errorf("listing network interfaces: %w", err)
	}
	defer func() { _ = unix.Close(fd) }()

	requests := make([]ifreq, 256)
	conf := struct {
		size int32
		buf  *ifreq
	}{int32(len(requests) * int(unsafe.Sizeof(ifreq{}))), &requests[0]}
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCGIFCONF, uintptr(unsafe.Pointer(&conf))); errno != 0 {
		return nil, fmt.Errorf("listing network interfaces: %w", errno)
	}
	var list []Interface
	for _, r := range requests[:uintptr(conf.size)/unsafe.Sizeof(ifreq{})] {
		// An interface that went away meanwhile is left out.
		if i, err := describe(fd, unix.ByteSliceToString(r.name[:]), r.addr.Addr); err == nil {
			list = append(list, i)
		}
	}
	return append(list, interfaces6(fd)...), nil
}

// named returns an interface with no address.
func named(fd int, name string) (Interface, error) {
	i := Interface{Name: name}
	r, err := unix.NewIfreq(name)
	if err != nil {
		return i, err
	}
	if err := unix.IoctlIfreq(fd, unix.SIOCGIFINDEX, r); err != nil {
		return i, err
	}
	i.Index = int(r.Uint32())

	if err := unix.IoctlIfreq(fd, unix.SIOCGIFFLAGS, r); err != nil {
		return i, err
	}
	for theirs, ours := range map[uint16]net.Flags{
		unix.IFF_UP: net.FlagUp, unix.IFF_RUNNING: net.FlagRunning, unix.IFF_MULTICAST: net.FlagMulticast,
		unix.IFF_BROADCAST: net.FlagBroadcast, unix.IFF_LOOPBACK: net.FlagLoopback, unix.IFF_POINTOPOINT: net.FlagPointToPoint,
	} {
		if r.Uint16()&theirs != 0 {
			i.Flags |= ours
		}
	}
	return i, nil
}

func describe(fd int, name string, addr [4]byte) (Interface, error) {
	i, err := named(fd, name)
	if err != nil {
		return i, err
	}
	r, err := unix.NewIfreq(name)
	if err != nil {
		return i, err
	}
	// Naming the address picks the right mask where an interface has several.
	if err := r.SetInet4Addr(addr[:]); err != nil {
		return i, err
	}
	if err := unix.IoctlIfreq(fd, unix.SIOCGIFNETMASK, r); err != nil {
		return i, err
	}
	mask, err := r.Inet4Addr()
	ones, _ := net.IPMask(mask).Size()
	i.Prefix = netip.PrefixFrom(netip.AddrFrom4(addr), ones)
	return i, err
}
