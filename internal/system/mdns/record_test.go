package mdns

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/libp2p/go-libp2p/core/peer"
)

func announced(t testing.TB, addr string) (Sighting, []byte) {
	t.Helper()
	id, err := peer.Decode("12D3KooWDpJ7As7BWAwRMfu1VU2WCqNjvq387JEYKDBj4kx6nXTN")
	if err != nil {
		t.Fatal(err)
	}
	s := Sighting{id, netip.MustParseAddrPort(addr)}
	packet, err := announcement(id, "school", s.Addr)
	if err != nil {
		t.Fatal(err)
	}
	return s, packet
}

func TestOnlyOwnNetworkAndNoLoopbackIsSighted(t *testing.T) {
	want, packet := announced(t, "192.0.2.7:4001")
	if asks, seen := parse(packet, "school"); asks || !slices.Equal(seen, []Sighting{want}) {
		t.Errorf("parse = %v, %v; want %v", asks, seen, want)
	}
	if _, seen := parse(packet, "ship"); seen != nil {
		t.Errorf("another provider's device was sighted: %v", seen)
	}
	_, packet = announced(t, "127.0.0.1:4001")
	if _, seen := parse(packet, "school"); seen != nil {
		t.Errorf("a loopback address was sighted: %v", seen)
	}
}

func FuzzParse(f *testing.F) {
	_, answer := announced(f, "192.0.2.7:4001")
	question, _ := query()
	f.Add(answer)
	f.Add(question)
	f.Fuzz(func(t *testing.T, packet []byte) {
		asks, seen := parse(packet, "school")
		if len(seen) > maxSightings || asks && len(seen) > 0 {
			t.Fatalf("parse = %v, %v", asks, seen)
		}
		for _, s := range seen {
			if !s.Addr.Addr().Is4() || s.Addr.Addr().IsLoopback() || s.Peer.Validate() != nil {
				t.Fatalf("sighted %v", s)
			}
		}
	})
}
