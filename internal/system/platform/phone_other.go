//go:build !android

package platform

import "net/netip"

// ThisPhone returns nil, since this is not Android.
func ThisPhone() Phone { return nil }

// bindToNetwork has nothing to do: the routing table covers every network.
func bindToNetwork(uintptr, netip.Addr) {}
