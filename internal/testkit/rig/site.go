//go:build linux

package rig

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"passalong/internal/testkit/testenv"
)

// A Site is a LAN behind one slow link, with a provider at the far end.
type Site struct {
	*Provider
	LAN    *LAN
	Router *Host
	// Uplink is the router's end of the link.
	Uplink  *Port
	gateway *Port
}

// NewSite returns a site whose link carries rate, such as "2mbit", each way. It queues for 200 ms.
func NewSite(t testing.TB, rate string) *Site {
	t.Helper()
	testenv.Need(t, "tc")
	s := &Site{LAN: NewLAN(t), Router: NewHost(t)}
	wan, server := NewLAN(t), NewHost(t)
	far := wan.Plug(t, server)
	s.Uplink, s.gateway = wan.Plug(t, s.Router), s.LAN.Plug(t, s.Router)
	s.Router.Do(t, "sh", "-c", "echo 1 >/proc/sys/net/ipv4/ip_forward")
	server.Do(t, "ip", "route", "add", "default", "via", s.Uplink.IP)
	for _, end := range []*Port{far, s.Uplink} {
		end.WithoutIPv6(t)
		// One header to a packet, as on a real wire.
		end.host.Do(t, "ip", "link", "set", end.name, "gso_max_segs", "1")
		wan.bridge.Do(t, "tc", "qdisc", "add", "dev", end.name, "root", "tbf", "rate", rate, "burst", "16kb", "latency", "200ms")
	}
	s.Provider = NewProvider(t, server, far.IP)
	return s
}

// NewHost returns a machine on the site's LAN.
func (s *Site) NewHost() (*Host, *Port) {
	s.T.Helper()
	h := NewHost(s.T)
	port := s.LAN.Plug(s.T, h)
	h.Do(s.T, "ip", "route", "add", "default", "via", s.gateway.IP)
	return h, port
}

// NewClass returns n devices that run binary. They have joined, and are not serving yet.
func (s *Site) NewClass(n int, binary string) []*Device {
	s.T.Helper()
	class := make([]*Device, n)
	for i := range class {
		host, _ := s.NewHost()
		class[i] = s.NewDeviceOf(binary, host, "")
	}
	return class
}

// Gather starts the devices, and returns once each has all the others as neighbours.
func Gather(class ...*Device) {
	for _, d := range class {
		d.Serve()
	}
	for _, d := range class {
		d.T.Helper()
		testenv.Within(d.T, 3*time.Minute, "the class to meet", func() bool { return len(JSON[[]struct{}](d.T, d.Run("peers"))) >= len(class)-1 })
	}
}

// Crossed returns the bytes that have crossed the link, both ways, headers and repeats included.
func (s *Site) Crossed() int64 {
	traffic := s.Uplink.Traffic(s.T)
	return traffic.BytesIn + traffic.BytesOut
}

// Traffic is what an interface has counted.
type Traffic struct{ BytesIn, BytesOut, PacketsOut int64 }

// Traffic returns the counts at the host's end.
func (p *Port) Traffic(t testing.TB) (c Traffic) {
	t.Helper()
	table := Start(t, (&Host{name: p.host.name}).Command("cat", "/proc/self/net/dev")).Wait().OK(t).Stdout
	_, row, _ := strings.Cut(table, " "+p.name+":")
	if row == "" {
		_, row, _ = strings.Cut(table, "\n"+p.name+":")
	}
	var other int64
	testenv.Must(fmt.Sscan(row, &c.BytesIn, &other, &other, &other, &other, &other, &other, &other, &c.BytesOut, &c.PacketsOut))(t)
	return c
}

// A Rush is a class in which each device buys and fetches one item, all at once.
type Rush struct {
	Started time.Time
	runs    map[*Device]*Process
}

// StartRush starts that.
func StartRush(item Item, class ...*Device) *Rush {
	r := &Rush{Started: time.Now(), runs: map[*Device]*Process{}}
	const script = `"$0" --dir "$1" buy "$2" >/dev/null && exec "$0" --json --dir "$1" get "$2"`
	for _, d := range class {
		r.runs[d] = Start(d.T, d.Host.Command("sh", "-c", script, d.Binary, d.Dir, item.ID))
	}
	return r
}

// Kill ends a device and its command, as a dead battery would.
func (r *Rush) Kill(d *Device) {
	r.runs[d].Kill()
	d.Server.Kill()
	r.Forget(d)
}

// Wait returns what each device got, once the last has it.
func (r *Rush) Wait() map[*Device]Got {
	got := map[*Device]Got{}
	for d, run := range r.runs {
		d.T.Helper()
		testenv.Within(d.T, 10*time.Minute, "the class to have the item", run.Ended)
		got[d] = JSON[Got](d.T, run.Wait())
	}
	return got
}

// ByUseOfLink returns the devices in the order of what their open connections have read from the provider, the most first.
func (s *Site) ByUseOfLink(class []*Device) []*Device {
	s.T.Helper()
	read := map[*Device]int64{}
	for _, d := range class {
		sockets := Start(s.T, d.Host.Command("ss", "-Hti", "dst", strings.TrimPrefix(s.URL, "http://"))).Wait().OK(s.T).Stdout
		for _, found := range regexp.MustCompile(`bytes_received:(\d+)`).FindAllStringSubmatch(sockets, -1) {
			read[d] += testenv.Must(strconv.ParseInt(found[1], 10, 64))(s.T)
		}
	}
	return slices.SortedStableFunc(slices.Values(class), func(a, b *Device) int { return cmp.Compare(read[b], read[a]) })
}

// Lists reports whether the device's copy of the catalogue has heard of an item. It makes the device do nothing.
func (d *Device) Lists(item Item) bool {
	files, _ := filepath.Glob(filepath.Join(d.Dir, "cache", "catalog.db*"))
	return slices.ContainsFunc(files, func(name string) bool {
		data, _ := os.ReadFile(name)
		return bytes.Contains(data, []byte(item.ID))
	})
}

// Forget leaves a device out of Wait.
func (r *Rush) Forget(d *Device) { delete(r.runs, d) }
