//go:build linux

package e2e

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/libp2p/go-libp2p/core/crypto"
	"github.com/libp2p/go-libp2p/core/host"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/sec"
	"github.com/libp2p/go-libp2p/p2p/discovery/mdns"
	blankhost "github.com/libp2p/go-libp2p/p2p/host/blank"
	"github.com/libp2p/go-libp2p/p2p/host/eventbus"
	"github.com/libp2p/go-libp2p/p2p/host/peerstore/pstoremem"
	"github.com/libp2p/go-libp2p/p2p/muxer/yamux"
	"github.com/libp2p/go-libp2p/p2p/net/swarm"
	"github.com/libp2p/go-libp2p/p2p/net/upgrader"
	"github.com/libp2p/go-libp2p/p2p/security/noise"
	"github.com/libp2p/go-libp2p/p2p/transport/tcp"
	ma "github.com/multiformats/go-multiaddr"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// plainHost is a libp2p host with default settings and none of our code.
func plainHost(t *testing.T, ip string) host.Host {
	key, _, err := crypto.GenerateEd25519Key(nil)
	testenv.Check(t, err)
	id := testenv.Must(peer.IDFromPrivateKey(key))(t)
	peers := testenv.Must(pstoremem.NewPeerstore())(t)
	testenv.Check(t, peers.AddPrivKey(id, key))
	s := testenv.Must(swarm.NewSwarm(id, peers, eventbus.NewBus()))(t)
	t.Cleanup(func() { _ = s.Close() })
	muxers := []upgrader.StreamMuxer{{ID: yamux.ID, Muxer: yamux.DefaultTransport}}
	security := []sec.SecureTransport{testenv.Must(noise.New(noise.ID, key, muxers))(t)}
	upgrade := testenv.Must(upgrader.New(security, muxers, nil, nil, nil))(t)
	testenv.Check(t, s.AddTransport(testenv.Must(tcp.NewTCPTransport(upgrade, nil, nil))(t)))
	testenv.Check(t, s.Listen(ma.StringCast("/ip4/"+ip+"/tcp/0")))
	return blankhost.NewBlankHost(s)
}

type sighted struct{ atomic.Pointer[peer.AddrInfo] }

func (s *sighted) HandlePeerFound(info peer.AddrInfo) { s.Store(&info) }

func TestDiscoveryWorksBothWaysWithStockMDNS(t *testing.T) {
	s := newSchool(t)
	device := s.newPupil()
	stock := plainHost(t, s.lan.Plug(t, new(rig.Host)).IP)
	var found sighted
	service := mdns.NewMdnsService(stock, "", &found)
	testenv.Check(t, service.Start())
	defer func() { _ = service.Close() }()
	device.Serve()

	id := testenv.Must(peer.Decode(device.Account))(t)
	testenv.Eventually(t, "the device to find the stock peer and dial it", func() bool { return len(stock.Network().ConnsToPeer(id)) > 0 })
	testenv.Eventually(t, "the stock peer to find the device", func() bool { return found.Load() != nil })
	if info := found.Load(); info.ID != id || info.Addrs[0].String()+"/p2p/"+device.Account != device.Addrs[0] {
		t.Errorf("the stock peer found %v, want %s", info, device.Addrs[0])
	}
	if peers := device.Run("peers").Stdout; peers != "[]\n" {
		t.Errorf("a peer of no provider is a neighbour: %s", peers)
	}
}

func TestNeighboursAppearWhenTheNetworkComesOrChanges(t *testing.T) {
	s := newSchool(t)
	a, b := s.newPupil(), s.newPupil()
	s.Server.Stop(t)
	a.Host, b.Host = rig.NewHost(t), rig.NewHost(t) // no network at all
	a.Serve()
	b.Serve()
	at := func(port *rig.Port) func() bool {
		return func() bool { return strings.Contains(a.Run("peers").Stdout, "/ip4/"+port.IP+"/") && b.Sees(a.Device) }
	}
	wifi := rig.NewLAN(t)
	wifi.Plug(t, a.Host)
	port := wifi.Plug(t, b.Host)
	testenv.Within(t, 10*time.Second, "neighbours on a network that came late", at(port))
	port.Renumber(t)
	testenv.Within(t, 10*time.Second, "a neighbour at its new address", at(port))
}

func TestNeighboursWorkWhenAVPNHoldsTheDefaultRoute(t *testing.T) {
	s := newSchool(t)
	first, second := s.newPupil(), s.newPupil()
	for _, p := range []pupil{first, second} {
		tunnel := rig.NewLAN(t).Plug(t, p.Host)
		p.Host.Do(t, "ip", "route", "add", "default", "via", tunnel.IP+"0")
	}
	passAlong(t, s, first, second)
}

func TestIsolatedClientsUseTheOriginAndDoctorSaysWhy(t *testing.T) {
	s := newSchool(t)
	item := s.Publish(mib)
	holder, buyer := s.newPupil(), s.newPupil()
	holder.port.Isolate(t)
	buyer.port.Isolate(t)
	holder.Stock(item)
	holder.Serve()
	buyer.Run("buy", item.ID)
	if got := buyer.Save(item); got.Origin != item.SealedSize {
		t.Errorf("got %+v", got)
	}
	checks := doctor(buyer.Device)
	for name, want := range map[string]string{
		"interfaces": "ok", "multicast": "warning", "neighbours": "client isolation", "provider": "ok", "clock": "ok", "disk": "is free", "books": "ok",
	} {
		if !strings.Contains(checks[name], want) {
			t.Errorf("doctor says of %s %q, want %q", name, checks[name], want)
		}
	}
}
