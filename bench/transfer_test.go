//go:build linux

package bench

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"passalong/internal/testkit/release"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// rival returns a timed copy of an item by one of the rivals.
func rival(b *testing.B, name string, item rig.Item, from, to *rig.Host, ip string) func() time.Duration {
	addr := startRole(b, from, name+"-send", item.Path, ip).FirstLine(b).Stdout
	return func() time.Duration {
		return rig.JSON[time.Duration](b, startRole(b, to, name+"-receive", addr, filepath.Join(b.TempDir(), "copy"), item.Path).Wait())
	}
}

// holder returns a serving device that has the items.
func holder(p *rig.Provider, h *rig.Host, items ...rig.Item) *rig.Device {
	d := p.NewDevice(h, "")
	d.Run("config", "cache_size", "20GB")
	for _, item := range items {
		d.Stock(item)
	}
	d.Serve()
	return d
}

// buyer returns a serving device that owns the items and is connected to the holders.
func buyer(p *rig.Provider, h *rig.Host, items []rig.Item, holders ...*rig.Device) *rig.Device {
	d := p.NewDevice(h, "")
	d.Serve(holders...)
	for _, item := range items {
		d.Run("buy", item.ID)
	}
	testenv.Eventually(p.T, "the neighbours", func() bool { return d.Sees(holders...) })
	return d
}

// get times the whole command, which returns once the item is verified, paid for and on disk.
func get(d *rig.Device, item rig.Item, nearby int64) time.Duration {
	var got rig.Got
	took := timed(func() { got = rig.JSON[rig.Got](d.T, d.Run("get", item.ID)) })
	if got.Nearby != nearby || got.Local != 0 {
		d.T.Fatalf("got %+v, want %d bytes from neighbours", got, nearby)
	}
	return took
}

// sale returns a timed, paid download by a new buyer, and keeps the most memory that any has used.
func sale(p *rig.Provider, h *rig.Host, item rig.Item, peak *int64, holders ...*rig.Device) func() time.Duration {
	return func() time.Duration {
		d := buyer(p, h, []rig.Item{item}, holders...)
		took := get(d, item, item.SealedSize)
		for _, party := range append(holders, d) {
			*peak = max(*peak, party.Server.Memory(p.T, "VmHWM"))
		}
		d.Server.Stop(p.T)
		testenv.Check(p.T, os.RemoveAll(d.Dir))
		return took
	}
}

func loopback(b *testing.B) *rig.Provider { return rig.NewProvider(b, new(rig.Host), "127.0.0.1") }

func BenchmarkLoopback(b *testing.B) {
	const size, megabytes = 1024 * mib, 1024 * mib / 1e6
	p := loopback(b)
	item := p.Publish(size)
	released := rig.NewProviderOf(b, rig.Released(release.Latest()).Binary, p.Host, "127.0.0.1")
	releasedItem := released.Publish(size)
	var peak int64
	seconds := race(b, 5,
		sale(p, p.Host, item, &peak, holder(p, p.Host, item)),
		rival(b, "stream", item, p.Host, p.Host, ""),
		rival(b, "bitswap", item, p.Host, p.Host, ""),
		sale(released, p.Host, releasedItem, new(int64), holder(released, p.Host, releasedItem)))
	compare(b, "get of 1 GiB on loopback", megabytes/seconds[0], "bare libp2p stream", megabytes/seconds[1], "MB/s", goal{0.9, 1.5})
	compare(b, "the same", megabytes/seconds[0], "Bitswap", megabytes/seconds[2], "MB/s", goal{1.25, 2})
	compare(b, "the same", megabytes/seconds[0], "release "+release.Latest().String(), megabytes/seconds[3], "MB/s", goal{must: 1, aim: 1.1})
	figure(b, "get of 1 GiB: most resident memory at either end", float64(peak)/1e6, "MB", 100)
}

func BenchmarkSlowLink(b *testing.B) {
	const size, megabits = 128 * mib, 8 * 128 * mib / 1e6
	near, far := rig.NewHost(b), rig.NewHost(b)
	ip := slowLink(b, far, near, "100mbit", 10*time.Millisecond)
	p := rig.NewProvider(b, far, ip)
	item := p.Publish(size)
	seconds := race(b, 3, sale(p, near, item, new(int64), holder(p, far, item)), rival(b, "tcp", item, far, near, ip))
	compare(b, "get of 128 MiB at 100 Mbit/s, 20 ms", megabits/seconds[0], "plain TCP", megabits/seconds[1], "Mbit/s", goal{0.95, 0.98})
}

func BenchmarkThreeHolders(b *testing.B) {
	const size, megabits = 128 * mib, 8 * 128 * mib / 1e6
	p := loopback(b)
	item := p.Publish(size)
	var holders []*rig.Device
	for range 3 {
		d := holder(p, p.Host, item)
		d.Run("config", "upload_limit", "3.75MB")
		holders = append(holders, d)
	}
	seconds := race(b, 3, sale(p, p.Host, item, new(int64), holders...))
	compare(b, "three holders at 30 Mbit/s each", megabits/seconds[0], "their sum", 90, "Mbit/s", goal{0.85, 0.95})
}

func BenchmarkSmallItem(b *testing.B) {
	const rounds = 41
	p := loopback(b)
	var items []rig.Item
	for i := range int64(rounds) {
		items = append(items, p.Publish(100_000+i))
	}
	together, alone := buyer(p, p.Host, items, holder(p, p.Host, items...)), buyer(p, p.Host, items)
	round := 0
	seconds := race(b, rounds,
		func() time.Duration { return get(together, items[round], items[round].SealedSize) },
		func() time.Duration { round++; return get(alone, items[round-1], 0) })
	compare(b, "get of 100 KB from a neighbour", 1000*seconds[0], "from the origin", 1000*seconds[1], "ms", goal{2, 1})
}
