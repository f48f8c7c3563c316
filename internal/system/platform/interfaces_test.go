package platform

import (
	"net"
	"slices"
	"testing"
)

func TestInterfacesAgreeWithTheStandardLibrary(t *testing.T) {
	ours, err := allInterfaces()
	if err != nil || len(ours) == 0 {
		t.Fatalf("allInterfaces = %v, %v", ours, err)
	}
	for _, i := range ours {
		theirs, err := net.InterfaceByIndex(i.Index)
		if err != nil {
			t.Fatal(err)
		}
		addrs, _ := theirs.Addrs()
		if !slices.ContainsFunc(addrs, func(a net.Addr) bool { return a.String() == i.Prefix.String() }) || i.Flags != theirs.Flags {
			t.Errorf("%+v, want flags %v and one of %v", i, theirs.Flags, addrs)
		}
	}
}
