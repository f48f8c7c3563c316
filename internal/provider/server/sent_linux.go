package server

import (
	"net"

	"golang.org/x/sys/unix"
)

// maxUnsent is the most that may wait in a socket's buffer. Without a bound, the
// system takes megabytes at once, and a download that is cut counts them as sent.
const maxUnsent = 128 << 10

func boundUnsent(conn net.Conn) {
	withSocket(conn, func(fd int) { _ = unix.SetsockoptInt(fd, unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT, maxUnsent) })
}

// transmitted returns how many bytes have left by conn so far, repeats aside, if the system says.
func transmitted(conn net.Conn) (bytes int64, known bool) {
	withSocket(conn, func(fd int) {
		if info, err := unix.GetsockoptTCPInfo(fd, unix.IPPROTO_TCP, unix.TCP_INFO); err == nil && info.Bytes_sent >= info.Bytes_acked-min(info.Bytes_acked, 1) {
			bytes, known = int64(info.Bytes_sent-info.Bytes_retrans), true
		}
	})
	return bytes, known
}

func withSocket(conn net.Conn, use func(fd int)) {
	if wrapper, ok := conn.(interface{ NetConn() net.Conn }); ok {
		conn = wrapper.NetConn()
	}
	if tcp, ok := conn.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) { use(int(fd)) })
		}
	}
}
