//go:build linux

package e2e

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// These tests are networks as people have them. In each, a buyer that is not
// serving must get an item from a holder, with the origin switched off.

type pair struct {
	school
	holder, buyer pupil
	item          rig.Item
}

func newPair(t *testing.T) pair {
	p := pair{school: newSchool(t)}
	p.holder, p.buyer, p.item = p.newPupil(), p.newPupil(), p.Publish(mib)
	p.holder.Stock(p.item)
	p.buyer.Run("buy", p.item.ID)
	p.Server.Stop(t)
	return p
}

func (p pair) both() []pupil { return []pupil{p.holder, p.buyer} }

func (p pair) withoutIPv6() pair {
	for _, d := range p.both() {
		d.port.WithoutIPv6(p.T)
	}
	return p
}

// trade holds out for a few seconds, since the machine that runs the tests may be slow.
func (p pair) trade() {
	p.T.Helper()
	if p.holder.Server == nil {
		p.holder.Serve()
	}
	if got := p.buyer.Save(p.item, "--wait", "10s"); got.Nearby != p.item.SealedSize {
		p.T.Errorf("got %+v", got)
	}
}

// doctor returns each check as one text.
func doctor(d *rig.Device) map[string]string {
	checks := map[string]string{}
	for _, c := range rig.JSON[[]struct{ Check, Status, Detail, Next string }](d.T, d.Run("doctor")) {
		checks[c.Check] = c.Status + ": " + c.Detail + " " + c.Next
	}
	return checks
}

func wantDoctor(d *rig.Device, check, want string) {
	d.T.Helper()
	var got string
	defer func() {
		if !strings.Contains(got, want) {
			d.T.Errorf("doctor says of %s %q, want %q", check, got, want)
		}
	}()
	testenv.Within(d.T, 30*time.Second, "the doctor's finding", func() bool {
		got = doctor(d)[check]
		return strings.Contains(got, want)
	})
}

func TestNeighboursMeetWhereMulticastIsDropped(t *testing.T) {
	p := newPair(t)
	for _, d := range p.both() {
		d.Host.Filter(t, "input", "meta pkttype multicast drop")
	}
	p.trade()
	wantDoctor(p.buyer.Device, "multicast", "broadcasts are")
}

func TestNeighboursMeetAcrossTwoSubnetsOfOneWire(t *testing.T) {
	p := newPair(t).withoutIPv6()
	router := rig.NewHost(t)
	wire := p.lan.Plug(t, router)
	router.Do(t, "sh", "-c", "echo 1 >/proc/sys/net/ipv4/ip_forward; ip addr add 172.20.0.1/24 dev "+wire.Name())
	p.holder.Host.Do(t, "ip", "route", "add", "default", "via", wire.IP)
	p.buyer.Host.Do(t, "sh", "-c", fmt.Sprintf("ip -4 addr flush dev %[1]s; ip addr add 172.20.0.2/24 dev %[1]s; ip route add default via 172.20.0.1", p.buyer.port.Name()))
	p.trade()
}

func TestDoctorNamesANeighbourOnAnotherPublicSubnet(t *testing.T) {
	p := newPair(t).withoutIPv6()
	for i, d := range p.both() { // two of the blocks that are set aside for documentation
		address := []string{"198.51.100.2/24", "203.0.113.2/24"}[i]
		d.Host.Do(t, "sh", "-c", fmt.Sprintf("ip -4 addr flush dev %[1]s; ip addr add %[2]s dev %[1]s; ip route add default dev %[1]s", d.port.Name(), address))
		d.Serve()
	}
	wantDoctor(p.buyer.Device, "neighbours", "198.51.100.2, a public address")
}

func TestNeighboursMeetWithOnlyIPv6(t *testing.T) {
	for name, change := range map[string]string{
		"link-local": "ip -4 addr flush dev %[1]s; : %[2]d",
		"routed":     "ip addr flush dev %[1]s; ip addr add fd12::%[2]d/64 dev %[1]s nodad",
	} {
		t.Run(name, func(t *testing.T) {
			p := newPair(t)
			for i, d := range p.both() {
				d.Host.Do(t, "sh", "-c", fmt.Sprintf(change, d.port.Name(), i+1))
			}
			p.trade()
		})
	}
}

func TestHolderBehindAFirewallDialsTheBuyer(t *testing.T) {
	for _, verdict := range []string{"reject with tcp reset", "drop"} {
		t.Run(verdict, func(t *testing.T) {
			p := newPair(t)
			p.holder.Host.Filter(t, "input", "tcp flags syn / syn,ack "+verdict)
			p.trade()
		})
	}
}

func TestDeviceThatHearsButCannotDialMakesTheOtherDial(t *testing.T) {
	p := newPair(t).withoutIPv6()
	p.holder.Host.Filter(t, "input", "tcp flags syn / syn,ack reject with tcp reset")
	p.holder.Host.Filter(t, "input", "meta pkttype { multicast, broadcast } drop")
	p.buyer.Serve()
	p.trade()
}

func TestNeighboursAreRememberedAcrossARestart(t *testing.T) {
	p := newPair(t)
	for _, d := range p.both() {
		d.Serve()
	}
	meet(p.holder.Device, p.buyer.Device)
	for _, d := range p.both() {
		d.Server.Stop(t)
		d.Host.Filter(t, "input", "meta l4proto udp drop")
	}
	p.holder.Serve()
	p.trade()
}

func TestEveryInterfaceIsHeardOrNamed(t *testing.T) {
	p := newPair(t).withoutIPv6()
	limit := func(groups int) {
		p.buyer.Host.Do(t, "sh", "-c", fmt.Sprint("echo ", groups, " >/proc/sys/net/ipv4/igmp_max_memberships"))
	}
	wifi := rig.NewLAN(t)
	second := wifi.Plug(t, p.buyer.Host)
	second.WithoutIPv6(t)
	p.holder.port.Unplug(t)
	wifi.Plug(t, p.holder.Host).WithoutIPv6(t)
	p.buyer.Host.Filter(t, "input", "udp dport != 5353 drop") // so that only mDNS can work
	p.holder.Host.Filter(t, "input", "udp dport != 5353 drop")
	p.buyer.Host.Filter(t, "input", "tcp flags syn / syn,ack reject with tcp reset")
	limit(1)
	p.trade()
	limit(0)
	wantDoctor(p.buyer.Device, "multicast", second.Name())
}

func TestNewDeviceJoinsThroughANeighbour(t *testing.T) {
	s := newSchool(t)
	item, wifi, neighbour := s.Publish(mib), rig.NewLAN(t), s.newPupil()
	wifi.Plug(t, neighbour.Host)
	neighbour.Stock(item)
	neighbour.Serve()
	newcomer := func() *rig.Device {
		d := &rig.Device{Party: rig.Party{T: t, Host: rig.NewHost(t), Dir: t.TempDir(), Binary: rig.Binary()}}
		wifi.Plug(t, d.Host)
		return d
	}
	join := func(d *rig.Device) {
		var r rig.Result
		testenv.Eventually(t, "the join", func() bool { r = d.Try("join", s.Link); return r.Status == 0 })
		if !strings.Contains(strings.Join(strings.Fields(r.Stdout), ""), `"through_neighbour":true`) {
			t.Errorf("join printed %s", r.Stdout)
		}
	}
	shop := func(d *rig.Device) {
		code := rig.JSON[struct{ Codes []string }](t, s.Run("voucher", "20.00")).Codes[0]
		testenv.Eventually(t, "the purchase", func() bool { d.Try("redeem", code); return d.Try("buy", item.ID).Status == 0 })
		if got := d.Save(item, "--wait", "10s"); got.Nearby != item.SealedSize {
			t.Errorf("got %+v", got)
		}
	}

	online, offline := newcomer(), newcomer()
	for _, link := range []string{s.URL, s.URL + "#" + strings.Repeat("a", 26)} {
		if r := online.Try("join", link); r.Status == 0 {
			t.Errorf("it joined by %s on a neighbour's word", link)
		}
	}
	join(online)
	shop(online)

	s.Server.Stop(t)
	join(offline)
	if listed := offline.Run("catalog").Stdout; !strings.Contains(listed, item.ID) {
		t.Errorf("with the provider down, it lists %s", listed)
	}
	s.Serve()
	neighbour.Run("settle")
	shop(offline)
	s.Run("audit")
}

func TestProviderThatStartsBeforeItsNetworkGetsItsAddress(t *testing.T) {
	t.Parallel()
	p := rig.NewProvider(t, rig.NewHost(t), "0.0.0.0")
	ip := rig.NewLAN(t).Plug(t, p.Host).IP
	testenv.Eventually(t, "the link to name "+ip, func() bool { return strings.Contains(p.Run("link").Stdout, "//"+ip+":") })
}

func TestDeadProxyIsNamed(t *testing.T) {
	s := newSchool(t)
	d := s.newPupil()
	d.Host.Wrapper = []string{"env", "-u", "NO_PROXY", "-u", "no_proxy", "HTTP_PROXY=http://pupil:secret@127.0.0.1:3128"}
	wantDoctor(d.Device, "provider", "proxy 127.0.0.1:3128")
	if r := d.Try("settle"); !strings.Contains(r.Stderr, "proxy 127.0.0.1:3128") || strings.Contains(r.Stderr, "secret") {
		t.Errorf("settle says: %s", r.Stderr)
	}
}
