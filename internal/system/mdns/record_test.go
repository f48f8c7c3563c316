package mdns

import (
	"fmt"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/miekg/dns"

	"passalong/internal/system/platform"
	"passalong/internal/testkit/testenv"
)

var (
	someone, _ = peer.Decode("12D3KooWDpJ7As7BWAwRMfu1VU2WCqNjvq387JEYKDBj4kx6nXTN")
	interfaces = []platform.Interface{
		{Index: 2, Name: "wlan0", Prefix: netip.MustParsePrefix("192.0.2.1/24")},
		{Index: 2, Name: "wlan0", Prefix: netip.MustParsePrefix("fe80::1/64")},
	}
)

func announced(t testing.TB, addr string) []byte {
	return testenv.Must(announcement(someone, "school", []netip.AddrPort{netip.MustParseAddrPort(addr)}, otherTTL).Pack())(t)
}

// sighted returns the addresses that a device of network dials when it hears addr announced from an address.
func sighted(t *testing.T, network, addr, from string) (dialled []string) {
	s := &Service{cfg: Config{Network: network, Found: func(s Sighting) {
		if s.Peer == someone {
			dialled = append(dialled, s.Addr.String())
		}
	}}}
	s.report(packet{message: parse(announced(t, addr)), from: netip.AddrPortFrom(netip.MustParseAddr(from), mdnsPort)}, interfaces)
	return dialled
}

func TestOnlyOwnNetworkAndNoLoopbackIsSighted(t *testing.T) {
	if seen := sighted(t, "school", "192.0.2.7:4001", "192.0.2.7"); !slices.Equal(seen, []string{"192.0.2.7:4001"}) || parse(announced(t, "192.0.2.7:4001")).asks {
		t.Errorf("sighted %v", seen)
	}
	if seen := sighted(t, "ship", "192.0.2.7:4001", "192.0.2.7"); seen != nil {
		t.Errorf("another provider's device was sighted: %v", seen)
	}
	if seen := sighted(t, "school", "127.0.0.1:4001", "127.0.0.1"); seen != nil {
		t.Errorf("a loopback address was sighted: %v", seen)
	}
}

func TestStrangerLeadsOnlyToLocalAddresses(t *testing.T) {
	for _, c := range []struct{ addr, from, want string }{
		{"10.9.0.7:1", "10.9.0.7", "[10.9.0.7:1]"}, // another subnet of this wire
		{"10.9.0.7:1", "192.0.2.7", "[]"},
		{"198.51.100.7:1", "198.51.100.7", "[]"},
		{"169.254.169.254:80", "192.0.2.7", "[]"},
		{"[2001:db8::7]:1", "fe80::7%wlan0", "[]"},
		{"[fe80::7]:1", "fe80::7%wlan0", "[[fe80::7%2]:1]"},
		{"[fe80::7]:1", "192.0.2.7", "[[fe80::7%2]:1]"},
		{"[fe80::7]:1", "fe80::7%tun0", "[]"},
	} {
		if got := fmt.Sprint(sighted(t, "school", c.addr, c.from)); got != c.want {
			t.Errorf("%s from %s: dialled %s, want %s", c.addr, c.from, got, c.want)
		}
	}
}

func asking(t *testing.T, m *dns.Msg) packet {
	return packet{message: parse(testenv.Must(m.Pack())(t)), from: netip.MustParseAddrPort("192.0.2.7:5353"), mdns: true}
}

func TestRecordsAreMulticastAtMostOnceASecondAndNeverAtOnce(t *testing.T) {
	var r responder
	start := time.Unix(0, 0)
	r.restart(start)
	var sent []time.Time
	for now := start; now.Sub(start) < time.Minute; now = now.Add(10 * time.Millisecond) {
		if passed := now.Sub(start); passed >= 10*time.Second && passed < 20*time.Second {
			r.hear(asking(t, queries(nil)[0]), "self", now)
		}
		if r.due(now) {
			sent = append(sent, now)
		}
	}
	for i := 1; i < len(sent); i++ {
		if gap := sent[i].Sub(sent[i-1]); gap < time.Second {
			t.Errorf("two answers are %s apart", gap)
		}
	}
	if delay := sent[announcements].Sub(start) - 10*time.Second; len(sent) < 12 || len(sent) > 13 || delay < 20*time.Millisecond || delay > 130*time.Millisecond {
		t.Errorf("%d packets, and the first answer after %s", len(sent), delay)
	}
}

func TestKnownAnswerIsNotRepeatedEvenFromALaterPacket(t *testing.T) {
	var known []dns.RR
	for i := range 40 {
		known = append(known, pointer(fmt.Sprintf("peer%d.%s", i, service), otherTTL))
	}
	now := time.Unix(0, 0)
	for instance, want := range map[string]bool{"peer0." + service: false, "peer39." + service: false, "new." + service: true} {
		r := responder{askers: map[netip.Addr]bool{}}
		for _, query := range queries(known) {
			r.hear(asking(t, query), instance, now)
		}
		if got := r.due(now.Add(time.Second)); got != want {
			t.Errorf("%s answers: %t", instance, got)
		}
	}
}

func TestQueriesSlowDownAndListWhatIsKnown(t *testing.T) {
	var q querier
	last := time.Unix(0, 0)
	q.restart(last)
	q.learn(map[string]uint32{"fresh." + service: otherTTL, "stale." + service: 0}, last)
	var gap time.Duration
	for i := range 10 {
		now := q.next
		if sent := q.due(now); len(sent) != 1 || len(sent[0].Answer) != 1 {
			t.Fatalf("query %d: %v", i, sent)
		}
		if i > 0 && now.Sub(last) < max(2*gap, time.Second) {
			t.Errorf("query %d follows after %s, and the one before after %s", i, now.Sub(last), gap)
		}
		gap, last = now.Sub(last), now
	}
}

func FuzzParse(f *testing.F) {
	f.Add(announced(f, "192.0.2.7:4001"))
	f.Add(announced(f, "[fe80::7]:4001"))
	f.Add(testenv.Must(queries([]dns.RR{pointer(instanceOf(someone), otherTTL)})[0].Pack())(f))
	f.Fuzz(func(t *testing.T, data []byte) {
		m := parse(data)
		if len(m.seen) > maxSightings || !m.response && len(m.seen) > 0 {
			t.Fatalf("parse = %+v", m)
		}
		for _, s := range m.seen {
			if ip := s.Addr.Addr(); ip.Is4In6() || ip.IsLoopback() || ip.IsMulticast() || s.Peer.Validate() != nil {
				t.Fatalf("sighted %v", s)
			}
		}
	})
}
