//go:build !android

package platform

import (
	"bufio"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strconv"
	"strings"
)

// IsOtherUser reports whether a connection accepted on 127.0.0.1 is known to come from another user than this one or root.
func IsOtherUser(conn net.Conn) bool {
	caller, _ := netip.ParseAddrPort(conn.RemoteAddr().String()) // one that does not parse is not found
	callee, _ := netip.ParseAddrPort(conn.LocalAddr().String())
	for table, address := range map[string]func(netip.Addr) []byte{
		"/proc/net/tcp":  netip.Addr.AsSlice,
		"/proc/net/tcp6": func(a netip.Addr) []byte { mapped := a.As16(); return mapped[:] },
	} {
		ends := " " + socketName(address(caller.Addr()), caller.Port()) + " " + socketName(address(callee.Addr()), callee.Port()) + " "
		if user, found := ownerOf(table, ends); found {
			return user != 0 && user != os.Geteuid()
		}
	}
	return false
}

// socketName spells an address as the kernel's tables do.
func socketName(address []byte, port uint16) (name string) {
	for ; len(address) >= 4; address = address[4:] {
		name += fmt.Sprintf("%08X", binary.NativeEndian.Uint32(address))
	}
	return fmt.Sprintf("%s:%04X", name, port)
}

func ownerOf(table, ends string) (user int, found bool) {
	f, err := os.Open(table)
	if err != nil {
		return 0, false
	}
	defer func() { _ = f.Close() }() // it was only read
	for lines := bufio.NewScanner(f); lines.Scan(); {
		if !strings.Contains(lines.Text(), ends) {
			continue
		}
		if fields := strings.Fields(lines.Text()); len(fields) > 7 {
			user, err = strconv.Atoi(fields[7])
			return user, err == nil
		}
	}
	return 0, false
}
