//go:build !linux

package server

import "net"

// Only Linux splices, and says how much of what was written has left. Elsewhere all of it counts.

func boundUnsent(net.Conn) {}

func setBurst(_, _ net.Conn, _ bool) {}

func abort(net.Conn) {}

func unpaceLoopback(net.Listener) {}

func transmitted(net.Conn) (bytes int64, known bool) { return 0, false }
