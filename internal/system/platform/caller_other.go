//go:build !linux || android

package platform

import "net"

// IsOtherUser reports false, since only Linux says who is calling. On Android the browser is another user.
func IsOtherUser(net.Conn) bool { return false }
