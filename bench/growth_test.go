//go:build linux

package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// BenchmarkLargeItem needs 35 GB of free disk.
func BenchmarkLargeItem(b *testing.B) {
	if testing.Short() {
		b.Skip("it writes 30 GiB")
	}
	const size = 10 << 30
	p := loopback(b)
	item := rig.JSON[[]rig.Item](b, p.Run("publish", "--price", "100.00", sparseFile(b, size)))[0]
	var peak int64
	seconds := race(b, 1, sale(p, p.Host, item, &peak, holder(p, p.Host, item)))
	figure(b, "get of 10 GiB on loopback", size/1e6/seconds[0], "MB/s", 0)
	figure(b, "get of 10 GiB: most resident memory at either end", float64(peak)/1e6, "MB", 100)
}

// cpuTime returns what all threads of a process have used.
func cpuTime(b *testing.B, p *rig.Process) time.Duration {
	_, rest, _ := strings.Cut(p.Proc(b, "stat"), ") ")
	fields := strings.Fields(rest)
	const tick = 10 * time.Millisecond
	return time.Duration(testenv.Must(strconv.Atoi(fields[11]))(b)+testenv.Must(strconv.Atoi(fields[12]))(b)) * tick
}

// BenchmarkCrowd measures an idle device, and a small purchase, among neighbours found by mDNS.
func BenchmarkCrowd(b *testing.B) {
	const idle, rounds = 30 * time.Second, 11
	lan, server := rig.NewLAN(b), rig.NewHost(b)
	p := rig.NewProvider(b, server, lan.Plug(b, server).IP)
	plugged := func() *rig.Host {
		h := rig.NewHost(b)
		lan.Plug(b, h)
		return h
	}
	var items []rig.Item
	for i := range int64(2 * rounds) {
		items = append(items, p.Publish(100_000+i))
	}
	crowd := []*rig.Device{holder(p, plugged(), items...)}
	d := buyer(p, plugged(), items)
	for _, size := range []int{10, 50} {
		for len(crowd) < size {
			crowd = append(crowd, holder(p, plugged()))
		}
		testenv.Eventually(b, "the crowd", func() bool { return d.Sees(crowd...) })
		before := cpuTime(b, d.Server)
		<-time.After(idle)
		used, memory := cpuTime(b, d.Server)-before, d.Server.Memory(b, "VmRSS")
		seconds := race(b, rounds,
			func() time.Duration { return timed(func() { d.Status() }) },
			func() time.Duration {
				item := items[0]
				items = items[1:]
				return get(d, item, item.SealedSize)
			})
		among, limited := fmt.Sprintf(" with %d neighbours", size), 0.0
		if size == 10 {
			limited = 1
		}
		figure(b, "idle"+among+": resident memory", float64(memory)/1e6, "MB", 50*limited)
		figure(b, "idle"+among+": share of a core", 100*used.Seconds()/idle.Seconds(), "%", 0.5*limited)
		figure(b, "status"+among, 1000*seconds[0], "ms", 100)
		figure(b, "get of 100 KB"+among, 1000*seconds[1], "ms", 0)
	}
}

// sparseFile returns a file of zeros that takes no room. Sealed, it is like any other.
func sparseFile(b *testing.B, size int64) string {
	path := filepath.Join(b.TempDir(), "zeros")
	testenv.Check(b, os.WriteFile(path, nil, 0o600))
	testenv.Check(b, os.Truncate(path, size))
	return path
}

// BenchmarkFullCache measures a device whose cache holds a whole catalogue of tiny items.
func BenchmarkFullCache(b *testing.B) {
	for _, count := range []int{10_000, 100_000} {
		p, files := loopback(b), b.TempDir()
		for i := range count {
			testenv.Check(b, os.WriteFile(filepath.Join(files, strconv.Itoa(i)), []byte(strconv.Itoa(i)), 0o600))
		}
		items := rig.JSON[[]rig.Item](b, p.Run("publish", "--price", "1.00", files))[:11]
		d := p.NewDevice(p.Host, "")
		blobs := filepath.Join(d.Dir, "cache", "blobs")
		testenv.Check(b, os.CopyFS(blobs, os.DirFS(filepath.Join(p.Dir, "content"))))
		if held := rig.JSON[[]struct{}](b, d.Run("cache", "list")); len(held) != count {
			b.Fatalf("the cache holds %d items of %d", len(held), count)
		}
		start := timed(func() { d.Serve() })
		other := buyer(p, p.Host, items, d)
		seconds := race(b, len(items),
			func() time.Duration { return timed(func() { d.Status() }) },
			func() time.Duration {
				item := items[0]
				items = items[1:]
				return get(other, item, item.SealedSize)
			})
		with := fmt.Sprintf(" with %d cached items", count)
		figure(b, "start"+with, 1000*start.Seconds(), "ms", 0)
		figure(b, "resident memory"+with, float64(d.Server.Memory(b, "VmRSS"))/1e6, "MB", 0)
		figure(b, "status"+with, 1000*seconds[0], "ms", 100)
		figure(b, "get from a neighbour"+with, 1000*seconds[1], "ms", 0)
		d.Server.Stop(b)
		other.Server.Stop(b)
	}
}
