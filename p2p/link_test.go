package p2p

import (
	"net"
	"strings"
	"sync"
	"testing"

	"passalong/internal/protocol/ids"
	"passalong/internal/testkit/testenv"
)

func TestOnlyDevicesOfOneProviderAreNeighbours(t *testing.T) {
	ours := start(t, Config{})
	theirs := start(t, Config{Network: "another", Peers: ours.Addrs()})
	<-theirs.Ready()
	if len(ours.Neighbours())+len(theirs.Neighbours()) > 0 {
		t.Fatal("devices of two providers became neighbours")
	}
	start(t, Config{}, ours)
}

func freeAddr(t *testing.T) string {
	l := testenv.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	defer func() { _ = l.Close() }()
	_, port, _ := net.SplitHostPort(l.Addr().String())
	return "/ip4/127.0.0.1/tcp/" + port
}

func TestDevicesThatDialEachOtherAtOnceConnect(t *testing.T) {
	it := newItem(t, 1000)
	for range 10 {
		var cfgs [2]Config
		for i := range cfgs {
			cfgs[i] = it.holding()
			cfgs[i].Key, cfgs[i].Listen = newKey(), []string{freeAddr(t)}
		}
		var hosts [2]*Host
		var both sync.WaitGroup
		for i, cfg := range cfgs {
			other := cfgs[1-i]
			cfg.Peers = []string{other.Listen[0] + "/p2p/" + string(ids.AccountOf([]byte(other.Key[32:])))}
			both.Go(func() { hosts[i] = start(t, cfg) })
		}
		both.Wait()
		testenv.Eventually(t, "each to find the other's item", func() bool {
			return len(look(t, hosts[0], it.Root, 1)) == 1 && len(look(t, hosts[1], it.Root, 1)) == 1
		})
	}
}

func TestNeighbourThatRestartsIsLinkedAgain(t *testing.T) {
	cfg := Config{Key: newKey(), Listen: []string{freeAddr(t)}}
	before := start(t, cfg)
	h := start(t, Config{}, before)
	testenv.Check(t, before.Close())
	testenv.Eventually(t, "the link to end", func() bool { return !linked(h, before) })
	after := start(t, cfg)
	testenv.Eventually(t, "a new link", func() bool { return linked(h, after) })
}

func TestNamesArriveAsShortPlainText(t *testing.T) {
	h := start(t, Config{})
	other := start(t, Config{}, h)
	other.Announce(Presence{Name: "Ann\x1b[2J\n" + strings.Repeat("x", 500), Catalog: 7})
	testenv.Eventually(t, "the presence", func() bool { return h.Neighbours()[0].Catalog == 7 })
	if name := h.Neighbours()[0].Name; !strings.HasPrefix(name, "Ann") || strings.ContainsAny(name, "\x1b\n") || len(name) > 2*maxName {
		t.Errorf("the name arrived as %q", name)
	}
}

func TestSummariesFollowWhatIsHeld(t *testing.T) {
	roots := make([]Root, 3*maxChanges)
	for i := range roots {
		roots[i] = Root(testenv.Bytes(uint64(i), len(Root{})))
	}
	holder := start(t, Config{Held: roots[:1]})
	h := start(t, Config{}, holder)
	holds := func(root Root) bool { return len(h.Holders(root)) == 1 }
	if !holds(roots[0]) || holds(roots[1]) {
		t.Fatal("the first summary is wrong")
	}
	holder.Hold(roots[1:]...)
	testenv.Eventually(t, "many additions", func() bool { return holds(roots[1]) && holds(roots[len(roots)-1]) })
	holder.Drop(roots[0])
	testenv.Eventually(t, "one removal", func() bool { return !holds(roots[0]) && holds(roots[1]) })
}
