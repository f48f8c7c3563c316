//go:build linux

package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"passalong/internal/testkit/release"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// rush has a class buy and fetch a new item at once. It returns the copies
// that crossed the link until all receipts were settled, and when the last device had the item.
func rush(b *testing.B, s *rig.Site, class []*rig.Device, size int64, meanwhile func(*rig.Rush, rig.Item)) (copies float64, took time.Duration) {
	item := s.Publish(size)
	before := s.Crossed()
	r := rig.StartRush(item, class...)
	if meanwhile != nil {
		meanwhile(r, item)
	}
	got := r.Wait()
	took = time.Since(r.Started)
	var origin int64
	for d, g := range got {
		origin += g.Origin
		testenv.Within(b, 3*time.Minute, "the settlements", func() bool { return d.Status().Pending == 0 })
	}
	copies = float64(s.Crossed()-before) / float64(item.SealedSize)
	b.Logf("%d devices: %.3f copies crossed, of which %.3f were kept, in %s", len(got), copies, float64(origin)/float64(item.SealedSize), took.Round(10*time.Millisecond))
	return copies, took
}

func BenchmarkLinkClass(b *testing.B) {
	for _, c := range []struct {
		rate    string
		devices int
		size    int64
	}{{"2mbit", 30, 3 * mib}, {"20mbit", 10, 24 * mib}} {
		b.Run(c.rate, func(b *testing.B) {
			s := rig.NewSite(b, c.rate)
			class := s.NewClass(c.devices, rig.Binary())
			rig.Gather(class[0])
			_, alone := rush(b, s, class[:1], c.size+1, nil)
			class[0].Server.Stop(b)
			rig.Gather(class...)
			copies, took := rush(b, s, class, c.size, nil)
			work := fmt.Sprintf("%d devices, %d MiB, %s", c.devices, c.size/mib, c.rate)
			compare(b, "Copies over the link: "+work, copies, "the item", 1, "copies", goal{1.25, 1.05})
			compare(b, "Until the last has it: "+work, took.Seconds(), "one device alone", alone.Seconds(), "s", goal{1.5, 1.1})
		})
	}
}

// BenchmarkLinkCommandsAlone has no device serving, so the class meets only as each "get" starts.
func BenchmarkLinkCommandsAlone(b *testing.B) {
	s := rig.NewSite(b, "2mbit")
	class, item := s.NewClass(30, rig.Binary()), s.Publish(3*mib)
	before := s.Crossed()
	rig.StartRush(item, class...).Wait()
	for _, d := range class {
		d.Run("settle")
	}
	copies := float64(s.Crossed()-before) / float64(item.SealedSize)
	compare(b, "Copies over the link: 30 commands with no serve, 3 MiB, 2mbit", copies, "the item", 1, "copies", goal{1.25, 1.05})
}

func BenchmarkLinkHundred(b *testing.B) {
	s := rig.NewSite(b, "2mbit")
	class := s.NewClass(100, rig.Binary())
	rig.Gather(class...)
	copies, _ := rush(b, s, class, 3*mib, nil)
	compare(b, "Copies over the link: 100 devices, 3 MiB, 2mbit", copies, "the item", 1, "copies", goal{1.5, 1.1})
}

// BenchmarkLinkShrinkingClass kills first whichever devices are reading from the origin.
func BenchmarkLinkShrinkingClass(b *testing.B) {
	s := rig.NewSite(b, "2mbit")
	class := s.NewClass(30, rig.Binary())
	rig.Gather(class...)
	before := s.Crossed()
	copies, _ := rush(b, s, class, 3*mib, func(r *rig.Rush, item rig.Item) {
		testenv.Eventually(b, "half of the item", func() bool { return s.Crossed()-before > item.SealedSize/2 })
		for _, d := range s.ByUseOfLink(class)[:len(class)/3] {
			r.Kill(d)
		}
	})
	compare(b, "Copies over the link: 30 devices, a third killed midway", copies, "the item", 1, "copies", goal{1.5, 1.1})
}

func BenchmarkLinkHalfOfTheRelease(b *testing.B) {
	old := rig.Released(release.Latest()).Binary
	var copies [2]float64
	const rounds = 3 // released devices choose their chunks at random
	for i, other := range []string{rig.Binary(), old} {
		b.Run(fmt.Sprint("class", i+1), func(b *testing.B) {
			s := rig.NewSite(b, "2mbit")
			class := append(s.NewClass(15, old), s.NewClass(15, other)...)
			rig.Gather(class...)
			for round := range int64(rounds) {
				crossed, _ := rush(b, s, class, 3*mib-round, nil)
				copies[i] += crossed / rounds
			}
		})
	}
	compare(b, "Copies over the link: 30 devices, half of the release", copies[0], "all of the release", copies[1], "copies", goal{1, 0.5})
}

func BenchmarkLinkLaterJoin(b *testing.B) {
	s := rig.NewSite(b, "20mbit")
	library := b.TempDir()
	for i := range 2000 {
		name := filepath.Join(library, fmt.Sprintf("Lesson %d.txt", i))
		testenv.Check(b, os.WriteFile(name, []byte(name), 0o600))
	}
	s.Run("publish", "--price", "1.00", library)
	var crossed [2]float64
	for i := range crossed {
		host, _ := s.NewHost()
		d, before := &rig.Device{Party: rig.Party{T: b, Host: host, Dir: b.TempDir(), Binary: rig.Binary()}}, s.Crossed()
		d.Run("join", s.Link)
		crossed[i] = float64(s.Crossed()-before) / 1000
		if i == 0 {
			d.Serve()
			testenv.Eventually(b, "its first check-in", func() bool { return d.Try("catalog", "nothing").Status == 0 })
		}
	}
	compare(b, "A later join, with 2,000 items", crossed[1], "the first", crossed[0], "kB", goal{0.1, 0.02})
}

// BenchmarkLinkIdle watches a class of 30 and a lone device for two rounds of asking for
// news. It adds to each day the check-ins that come only every few hours, measured apart.
func BenchmarkLinkIdle(b *testing.B) {
	const watched, day, checkInsADay = 9 * time.Minute, 24 * time.Hour, 6
	type site struct {
		*rig.Site
		class   []*rig.Device
		crossed int64
	}
	sites := []*site{{Site: rig.NewSite(b, "2mbit")}, {Site: rig.NewSite(b, "2mbit")}}
	host, port := sites[0].NewHost()
	sites[0].class = append(sites[0].NewClass(29, rig.Binary()), sites[0].NewDevice(host, ""))
	sites[1].class = sites[1].NewClass(1, rig.Binary())
	for _, s := range sites {
		s.Publish(1000)
		rig.Gather(s.class...)
	}
	<-time.After(30 * time.Second) // the start is no part of an idle day
	packets := port.Traffic(b).PacketsOut
	for _, s := range sites {
		s.crossed = s.Crossed()
	}
	<-time.After(watched)
	figure(b, "Packets a second from an idle device among 30", float64(port.Traffic(b).PacketsOut-packets)/watched.Seconds(), "", 2)
	for _, s := range sites {
		idle := s.Crossed()
		s.class[0].Run("settle")
		s.class[0].Run("catalog")
		perDay := float64(idle-s.crossed)*float64(day/watched)/float64(len(s.class)) + checkInsADay*float64(s.Crossed()-idle)
		figure(b, fmt.Sprintf("An idle device's day on the link, in a site of %d", len(s.class)), perDay/1000, "kB", 300)
	}

	s := sites[0]
	item, published := s.Publish(2000), time.Now()
	for _, d := range s.class { // "get" and "catalog" would ask the provider, so this reads the device's own copy
		testenv.Within(b, 10*time.Minute, "the new item", func() bool { return d.Lists(item) })
	}
	figure(b, "Until a new item has reached an idle site", time.Since(published).Seconds(), "s", 300)
}
