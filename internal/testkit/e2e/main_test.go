//go:build linux

package e2e

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"testing"

	// The tests run the binary, so a cached result must not outlast its code.
	_ "passalong/internal/cli"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

func TestMain(m *testing.M) {
	if len(os.Args) > 2 && os.Args[1] == denyNetlinkArg {
		fmt.Fprintln(os.Stderr, execWithoutNetlink(os.Args[2:]))
		os.Exit(1)
	}
	// Most of these tests wait for timeouts, so more of them than there are cores can run at once.
	_ = flag.Set("test.parallel", strconv.Itoa(max(4, runtime.GOMAXPROCS(0))))
	os.Exit(rig.Main(m))
}

const (
	funds = 1000_000000 // of each device, in millionths
	price = 10_000000   // of each item
	mib   = 1 << 20
)

// A school is a provider on a LAN.
type school struct {
	*rig.Provider
	lan  *rig.LAN
	link *rig.Port // the provider's
}

func newSchool(t *testing.T) school {
	t.Parallel()
	lan, host := rig.NewLAN(t), rig.NewHost(t)
	link := lan.Plug(t, host)
	return school{Provider: rig.NewProvider(t, host, link.IP), lan: lan, link: link}
}

// A pupil is a device on the school's LAN.
type pupil struct {
	*rig.Device
	port *rig.Port
}

func (s school) newPupil() pupil {
	host := rig.NewHost(s.T)
	port := s.lan.Plug(s.T, host)
	return pupil{s.NewDevice(host, ""), port}
}

// onLoopback returns a provider that needs no namespaces.
func onLoopback(t *testing.T) *rig.Provider {
	t.Parallel()
	return rig.NewProvider(t, new(rig.Host), "127.0.0.1")
}

func meet(a, b *rig.Device) {
	a.T.Helper()
	testenv.Eventually(a.T, "the devices to meet", func() bool { return a.Sees(b) && b.Sees(a) })
}

// awaitEarnings waits for a serving device to settle by itself.
func awaitEarnings(d *rig.Device, want int64) {
	d.T.Helper()
	var s rig.Status
	testenv.Eventually(d.T, "the rebate", func() bool { s = d.Status(); return s.Earned >= want })
	if s.Earned != want || s.Pending != 0 {
		d.T.Errorf("earned %d with %d pending, want exactly %d", s.Earned, s.Pending, want)
	}
}

// checkBooks has the provider and each device check their own.
func checkBooks(p *rig.Provider, devices ...*rig.Device) {
	p.T.Helper()
	for _, d := range devices {
		d.Run("settle")
		d.Run("ledger", "verify")
	}
	p.Run("audit")
}

// parts returns the unfinished blobs of a device.
func parts(d *rig.Device) []string {
	return testenv.Must(filepath.Glob(filepath.Join(d.Dir, "cache", "blobs", "*.part")))(d.T)
}

// awaitPart waits until a download has put at least size bytes on disk.
func awaitPart(d *rig.Device, size int64) {
	d.T.Helper()
	testenv.Eventually(d.T, "a part of the item", func() bool {
		var stat syscall.Stat_t
		list := parts(d)
		return len(list) > 0 && syscall.Stat(list[0], &stat) == nil && stat.Blocks*512 >= size
	})
}
