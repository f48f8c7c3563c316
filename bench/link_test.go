//go:build linux

package bench

import (
	"os"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// slowLink joins two hosts at a rate and with a delay each way, and returns the
// address of a. The delay is made here, between two TAP devices, since not
// every kernel has netem.
func slowLink(b *testing.B, a, z *rig.Host, rate string, delay time.Duration) string {
	ends := [2]*os.File{tap(b, a, "slow0", "10.200.0.1", rate), tap(b, z, "slow1", "10.200.0.2", rate)}
	var pumps sync.WaitGroup
	for i, from := range ends {
		type packet struct {
			due  time.Time
			data []byte
		}
		inFlight := make(chan packet, 10_000)
		pumps.Go(func() {
			defer close(inFlight)
			for {
				data := make([]byte, 1514) // an Ethernet frame
				n, err := from.Read(data)
				if err != nil {
					return
				}
				inFlight <- packet{time.Now().Add(delay), data[:n]}
			}
		})
		pumps.Go(func() {
			for p := range inFlight {
				<-time.After(time.Until(p.due))
				_, _ = ends[1-i].Write(p.data) // a link may lose a packet
			}
		})
	}
	b.Cleanup(func() {
		_, _ = ends[0].Close(), ends[1].Close()
		pumps.Wait()
	})
	return "10.200.0.1"
}

func tap(b *testing.B, h *rig.Host, name, ip, rate string) *os.File {
	fd, err := unix.Open("/dev/net/tun", unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		testenv.Skip(b, "/dev/net/tun: "+err.Error())
	}
	request := testenv.Must(unix.NewIfreq(name))(b)
	request.SetUint16(unix.IFF_TAP | unix.IFF_NO_PI)
	testenv.Check(b, unix.IoctlIfreq(fd, unix.TUNSETIFF, request))
	new(rig.Host).Do(b, "ip", "link", "set", name, "netns", h.Namespace())
	h.Do(b, "ip", "link", "set", name, "up", "txqueuelen", "10000")
	h.Do(b, "ip", "addr", "add", ip+"/24", "dev", name)
	h.Do(b, "tc", "qdisc", "add", "dev", name, "root", "tbf", "rate", rate, "burst", "32kb", "latency", "50ms")
	return os.NewFile(uintptr(fd), name)
}
