//go:build linux

package rig

import (
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"sync/atomic"
	"testing"

	"passalong/internal/testkit/testenv"
)

var names, subnets atomic.Int32

// A Host is a machine with a network stack of its own. The zero Host is the test's.
type Host struct {
	name string
	// Wrapper, if set, is a command that every program on the host is started through.
	Wrapper []string
}

// NewHost returns a host that has only loopback.
func NewHost(t testing.TB) *Host {
	t.Helper()
	needNamespaces(t)
	h := &Host{name: fmt.Sprint("host", names.Add(1))}
	new(Host).Do(t, "ip", "netns", "add", h.name)
	h.Do(t, "ip", "link", "set", "lo", "up")
	return h
}

// Command prepares a program to run on the host.
func (h *Host) Command(args ...string) *exec.Cmd {
	args = append(h.Wrapper[:len(h.Wrapper):len(h.Wrapper)], args...)
	if h.name != "" {
		args = append([]string{"nsenter", "--net=/run/netns/" + h.name}, args...)
	}
	return exec.Command(args[0], args[1:]...)
}

// Do runs a program, with no wrapper, that must succeed.
func (h *Host) Do(t testing.TB, args ...string) {
	t.Helper()
	if err := explained((&Host{name: h.name}).Command(args...)); err != nil {
		t.Fatalf("%q: %v", args, err)
	}
}

// Namespace returns the name that "ip link … netns" knows the host by.
func (h *Host) Namespace() string {
	if h.name == "" {
		return strconv.Itoa(os.Getpid())
	}
	return h.name
}

// A LAN is one network, with no router.
type LAN struct {
	bridge *Host
	subnet int32
	hosts  atomic.Int32
}

// NewLAN returns an empty network.
func NewLAN(t testing.TB) *LAN {
	t.Helper()
	l := &LAN{bridge: NewHost(t), subnet: subnets.Add(1)}
	l.bridge.Do(t, "ip", "link", "add", "br0", "up", "type", "bridge", "mcast_snooping", "0")
	return l
}

// A Port is a host's place on a LAN.
type Port struct {
	IP   string
	lan  *LAN
	host *Host
	name string // at both ends
}

// Plug connects a host, and gives it an address.
func (l *LAN) Plug(t testing.TB, h *Host) *Port {
	t.Helper()
	p := &Port{lan: l, host: h, name: fmt.Sprint("eth", names.Add(1))}
	l.bridge.Do(t, "ip", "link", "add", p.name, "up", "master", "br0", "type", "veth", "peer", "name", p.name, "netns", h.Namespace())
	h.Do(t, "ip", "link", "set", p.name, "up")
	p.Renumber(t)
	return p
}

// Renumber gives the host a new address in place of its old one.
func (p *Port) Renumber(t testing.TB) {
	t.Helper()
	p.IP = fmt.Sprintf("10.%d.0.%d", p.lan.subnet, p.lan.hosts.Add(1))
	p.host.Do(t, "ip", "-4", "addr", "flush", "dev", p.name)
	p.host.Do(t, "ip", "addr", "add", p.IP+"/24", "dev", p.name)
}

// Cut loses every packet without a word, as when a device walks out of range.
func (p *Port) Cut(t testing.TB) { p.lan.bridge.Do(t, "ip", "link", "set", p.name, "nomaster") }

// Mend undoes Cut.
func (p *Port) Mend(t testing.TB) { p.lan.bridge.Do(t, "ip", "link", "set", p.name, "master", "br0") }

// Isolate keeps the host from every other isolated one, as some access points do.
func (p *Port) Isolate(t testing.TB) {
	p.lan.bridge.Do(t, "ip", "link", "set", p.name, "type", "bridge_slave", "isolated", "on")
}

// Limit caps what the host sends, at a rate such as "30mbit".
func (p *Port) Limit(t testing.TB, rate string) {
	t.Helper()
	testenv.Need(t, "tc")
	p.host.Do(t, "tc", "qdisc", "replace", "dev", p.name, "root", "tbf", "rate", rate, "burst", "128kb", "latency", "50ms")
}

// Unplug takes the host's interface away, so that it has no route to the LAN.
func (p *Port) Unplug(t testing.TB) { p.host.Do(t, "ip", "link", "delete", p.name) }

// Name returns what the host calls its interface.
func (p *Port) Name() string { return p.name }

// WithoutIPv6 leaves the host only IPv4 on this LAN.
func (p *Port) WithoutIPv6(t testing.TB) {
	t.Helper()
	p.host.Do(t, "sh", "-c", "echo 1 >/proc/sys/net/ipv6/conf/"+p.name+"/disable_ipv6")
}

// Filter adds a rule of nftables to what the host takes in or sends, by the hook "input" or "output".
func (h *Host) Filter(t testing.TB, hook, rule string) {
	t.Helper()
	testenv.Need(t, "nft")
	h.Do(t, "nft", fmt.Sprintf("add table inet rig; add chain inet rig %[1]s { type filter hook %[1]s priority 0; }; add rule inet rig %[1]s %[2]s", hook, rule))
}
