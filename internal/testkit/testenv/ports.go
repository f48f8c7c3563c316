package testenv

import (
	"net"
	"testing"
)

// FreeAddress returns one on loopback, for a program that must be told its port.
func FreeAddress(t testing.TB) string {
	listener := Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	Check(t, listener.Close())
	return listener.Addr().String()
}

// AwaitListener waits until address takes connections.
func AwaitListener(t testing.TB, address string) {
	t.Helper()
	Eventually(t, "a server at "+address, func() bool {
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}
