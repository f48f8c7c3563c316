package p2p

import (
	"sync/atomic"
	"testing"

	"github.com/google/go-cmp/cmp"

	"passalong/internal/protocol/peerwire"
	"passalong/internal/testkit/testenv"
)

// chain links hosts in a line that ends in the holder.
func chain(t *testing.T, holder *Host, length int) []*Host {
	hosts := []*Host{holder}
	for len(hosts) < length {
		hosts = append([]*Host{start(t, Config{}, hosts[0])}, hosts...)
	}
	return hosts
}

func TestLookupTravelsUpToItsHops(t *testing.T) {
	it := newItem(t, 700_000)
	line := chain(t, start(t, it.holding()), 4)
	want := []Route{{Holder: line[3].self, Relays: []Peer{line[1].self, line[2].self}}}
	testenv.Eventually(t, "the route of three hops", func() bool { return cmp.Equal(look(t, line[0], it.Root, 3), want) })
	if routes := look(t, line[0], it.Root, 2); len(routes) > 0 {
		t.Errorf("two hops reached %v", routes)
	}
	it.fetch(t, line[0], want[0])
}

func TestLookupInARingIsHeardOnceByEach(t *testing.T) {
	var heard [4]atomic.Int32
	counting := func(i int) Config { return Config{Overheard: func(Peer, Root) { heard[i].Add(1) }} }
	a := start(t, counting(0))
	b := start(t, counting(1), a)
	c := start(t, counting(2), b)
	d := start(t, counting(3), c)
	asker := start(t, Config{Overheard: func(Peer, Root) { t.Error("the asker heard itself") }}, a, d)
	search := asker.Search(Root{1}, MaxHops)
	for looks := 0; looks < 3 || heard[1].Load() == 0 || heard[2].Load() == 0; looks++ {
		search.Look(t.Context(), func(o Offer) { t.Errorf("nobody has it, yet %v is offered", o.Route) })
		if looks > 1000 {
			t.Fatal("the lookup did not go round")
		}
	}
	for i := range heard {
		if n := heard[i].Load(); n != 1 {
			t.Errorf("device %d heard the search %d times", i, n)
		}
	}
}

// say sends control messages as they are, to the only neighbour.
func say(t *testing.T, from *Host, messages ...*peerwire.Control) {
	from.mu.Lock()
	var only *link
	for _, l := range from.links {
		only = l
	}
	from.mu.Unlock()
	for _, m := range messages {
		testenv.Check(t, peerwire.Write(only.stream, m))
	}
}

func TestOversizedAndFloodingLookupsAreDropped(t *testing.T) {
	var heard atomic.Int32
	h := start(t, Config{Overheard: func(_ Peer, root Root) {
		if heard.Add(1); root != (Root{1}) {
			t.Error("a malformed lookup was taken up")
		}
	}})
	rogue := start(t, Config{}, h)
	good, bad := Root{1}, Root{2}
	say(t, rogue,
		&peerwire.Control{Lookup: &peerwire.Lookup{Id: 1, Search: 2, Root: bad[:], Hops: MaxHops + 1}},
		&peerwire.Control{Lookup: &peerwire.Lookup{Id: 3, Search: 4, Root: bad[:], Hops: 2, Asked: make([]uint64, maxAsked+1)}},
		&peerwire.Control{Lookup: &peerwire.Lookup{Id: 5, Search: 6, Root: bad[:5], Hops: 1}})
	const flood = 2000
	for i := range uint64(flood) {
		say(t, rogue, &peerwire.Control{Lookup: &peerwire.Lookup{Id: 100 + 2*i, Search: 101 + 2*i, Root: good[:], Hops: 1}})
	}
	say(t, rogue, &peerwire.Control{Presence: &peerwire.Presence{Name: "done"}})
	testenv.Eventually(t, "the end of the flood", func() bool { return h.Neighbours()[0].Name == "done" })
	if n := heard.Load(); n == 0 || n >= flood {
		t.Errorf("%d of %d lookups were taken up", n, flood)
	}
}

func TestMessageOverTheLimitEndsTheLink(t *testing.T) {
	h := start(t, Config{})
	rogue := start(t, Config{}, h)
	since := h.Neighbours()[0].Since
	rogue.mu.Lock()
	s := rogue.links[h.self].stream
	rogue.mu.Unlock()
	testenv.Must(s.Write([]byte{0xff, 0xff, 0xff, 0xff, 0x07}))(t) // a length of 2 GiB
	testenv.Eventually(t, "the link to end", func() bool {
		n := h.Neighbours()
		return len(n) == 0 || n[0].Since != since
	})
}

func TestLookupWithNobodyNearDoesNotWait(t *testing.T) {
	h := start(t, Config{})
	q, _ := h.sendLookup(&peerwire.Lookup{Id: 1, Root: make([]byte, 32), Hops: 2})
	if len(q.waiting) > 0 {
		t.Errorf("it waits for %v", q.waiting)
	}
}

func TestTimeoutFollowsTheDelaysSeen(t *testing.T) {
	var quick, slow delayEstimate
	for range 50 {
		quick.add(1e6)
		slow.add(40e6)
	}
	if q, s := quick.timeout().Milliseconds(), slow.timeout().Milliseconds(); q != 5 || s < 40 || s > 50 {
		t.Errorf("the timeouts are %d and %d ms, want 5 and a little over 40", q, s)
	}
}
