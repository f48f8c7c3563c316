//go:build !linux

package platform

import (
	"fmt"
	"net"
	"net/netip"
)

// allInterfaces lists every address.
func allInterfaces() ([]Interface, error) {
	all, err := net.Interfaces()
	if err != nil {
		return nil, fmt.Errorf("listing network interfaces: %w", err)
	}
	var list []Interface
	for _, i := range all {
		addrs, _ := i.Addrs() // an interface that went away meanwhile is left out
		for _, a := range addrs {
			if prefix, err := netip.ParsePrefix(a.String()); err == nil {
				list = append(list, Interface{Index: i.Index, Name: i.Name, Flags: i.Flags, Prefix: prefix})
			}
		}
	}
	return list, nil
}
