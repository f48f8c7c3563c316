package server

import (
	"net"
	"syscall"

	"golang.org/x/sys/unix"

	"passalong/internal/protocol/content"
)

// The system takes megabytes into a socket's buffer at once, and a download that is cut after its last write counts them as sent.
// So only maxUnsent may wait there, except in a burst.
const (
	maxUnsent      = 128 << 10
	maxUnsentBurst = 4 << 20
)

func boundUnsent(conn net.Conn) { setOption(conn, unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT, maxUnsent) }

// setBurst starts or ends a burst, in which the system wakes the server for whole chunks, and not for every few packets.
func setBurst(from, to net.Conn, on bool) {
	awaited, unsent := 1, maxUnsent
	if on {
		awaited, unsent = content.ChunkSize, maxUnsentBurst
	}
	setOption(from, unix.SOL_SOCKET, unix.SO_RCVLOWAT, awaited)
	setOption(to, unix.IPPROTO_TCP, unix.TCP_NOTSENT_LOWAT, unsent)
}

// abort closes conn, and discards what waits in its buffer.
func abort(conn net.Conn) {
	if tcp, ok := tcpUnder(conn); ok {
		_, _ = tcp.SetLinger(0), tcp.Close() // they fail only on a connection that is gone
	}
}

// unpaceLoopback chooses Reno for a listener on loopback, such as one behind a proxy on the same machine.
// There is no queue to spare there, and BBR would set a timer for each packet.
func unpaceLoopback(listener net.Listener) {
	if tcp, ok := listener.(*net.TCPListener); ok && tcp.Addr().(*net.TCPAddr).IP.IsLoopback() {
		control(tcp, func(fd int) { _ = unix.SetsockoptString(fd, unix.IPPROTO_TCP, unix.TCP_CONGESTION, "reno") })
	}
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

func setOption(conn net.Conn, level, name, value int) {
	withSocket(conn, func(fd int) { _ = unix.SetsockoptInt(fd, level, name, value) })
}

func tcpUnder(conn net.Conn) (*net.TCPConn, bool) {
	if wrapper, ok := conn.(interface{ NetConn() net.Conn }); ok {
		conn = wrapper.NetConn()
	}
	tcp, ok := conn.(*net.TCPConn)
	return tcp, ok
}

func withSocket(conn net.Conn, use func(fd int)) {
	if tcp, ok := tcpUnder(conn); ok {
		control(tcp, use)
	}
}

func control(socket syscall.Conn, use func(fd int)) {
	if raw, err := socket.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { use(int(fd)) })
	}
}
