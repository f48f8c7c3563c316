package platform

/*
#cgo LDFLAGS: -landroid
#include <android/multinetwork.h>
*/
import "C"

import (
	"net/netip"
	"slices"
)

// bindToNetwork ties a socket to the Wi-Fi if its peer is there. Go makes its
// sockets without the C library, so Java's bindProcessToNetwork would miss them.
// After any failure, such as a VPN that forbids this, the system's own choice stands.
func bindToNetwork(fd uintptr, to netip.Addr) {
	phone := attached.Load()
	if phone == nil || !to.IsValid() || to.IsLoopback() {
		return
	}
	interfaces, _ := allInterfaces()
	onLink := slices.ContainsFunc(interfaces, func(i Interface) bool { return i.Prefix.Contains(to) })
	network, err := phone.surroundings.callLong("networkFor", javaString(to.WithZone("").String()), javaBool(onLink))
	if err == nil && network != 0 {
		C.android_setsocknetwork(C.net_handle_t(network), C.int(fd))
	}
}
