package platform

import (
	"net"
	"net/netip"
	"syscall"
	"time"
)

// Dialer returns the dialer for every connection that a device makes. On
// Android it reaches local addresses over Wi-Fi even while the system prefers
// mobile data, as it does when the Wi-Fi has no internet.
func Dialer(timeout time.Duration) *net.Dialer {
	return &net.Dialer{Timeout: timeout, Control: func(_, address string, socket syscall.RawConn) error {
		to, _ := netip.ParseAddrPort(address) // what does not parse is on no network, and is left unbound
		return socket.Control(func(fd uintptr) { bindToNetwork(fd, to.Addr().Unmap()) })
	}}
}
