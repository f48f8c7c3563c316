//go:build !linux

package server

import "net"

// Only Linux says how much of what was written has left. Elsewhere all of it counts.

func boundUnsent(net.Conn) {}

func transmitted(net.Conn) (bytes int64, known bool) { return 0, false }
