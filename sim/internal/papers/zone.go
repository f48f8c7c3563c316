package papers

import (
	"cmp"
	"math"
	"slices"

	"passalong/sim/internal/measure"
)

// rivals is one experiment of the Zone Cooperative paper, under its two policies.
type rivals struct{ luv, lru sweep }

func (r rivals) of(name string) []curve { return each(name, r.luv, r.lru) }

// lead returns by how much LUV's measure exceeds LRU's.
func (r rivals) lead(name string) curve { return r.luv.of(name).minus(r.lru.of(name)) }

func (r rivals) luvAbove(name string) judgement { return above(r.luv.of(name), r.lru.of(name)) }
func (r rivals) luvBelow(name string) judgement { return below(r.luv.of(name), r.lru.of(name)) }

func zoneCooperative(l *lab) func(*Findings) error {
	vary := func(assignment string) rivals {
		return rivals{l.sweep("LUV", "runs=3", assignment), l.sweep("LRU", "runs=3", "policy=lru", assignment)}
	}
	var (
		size     = vary("cache_size=200KB,400KB,600KB,800KB,1000KB,1200KB,1400KB")
		interval = vary("interval=2s,5s,10s,20s,50s,100s")
		density  = vary("devices=50,60,70,80,90,100")
		delta    = vary("delta=1,2,3,4,5")
	)
	return func(f *Findings) error {
		f.Text = "The parameters are table 2's. Three runs of each point. Latencies are in milliseconds."
		if err := judgeZoneModel(f); err != nil {
			return err
		}
		f.claim("7.6", "Local hits rise with the cache size.", rises(size.of("local_hit")...))
		f.claim("7.6", "LUV has more local hits than LRU at every cache size.", size.luvAbove("local_hit"))
		f.claim("7.6", "LUV's lead in local hits grows with the cache size.", rises(size.lead("local_hit")))
		f.claim("7.6", "Zone hits rise with the cache size.", rises(size.of("zone_hit")...))
		f.claim("7.6", "Remote hits rise with the cache size.", rises(size.of("remote_hit")...))
		f.claim("7.6", "LUV has more hits in all than LRU at every cache size.", size.luvAbove("hit"))
		f.claim("7.6", "Latency falls with the cache size.", falls(size.of("latency_ms")...))
		f.claim("7.6", "LUV's latency is below LRU's at every cache size.", size.luvBelow("latency_ms"))

		hits := interval.luv.of("hit")
		peak := slices.MaxFunc(hits.ys, func(a, b measure.Estimate) int { return cmp.Compare(a.Mean, b.Mean) }).Mean
		f.claim("7.7", "LUV has more hits than LRU at every query interval.", interval.luvAbove("hit"))
		f.claim("7.7", "Hits are low at the shortest interval, and improve as it grows.", judgement{show(hits), exceeds(peak, hits.at(0))})
		f.claim("7.7", "Hits are low again at the longest interval.", judgement{show(hits), exceeds(peak, hits.last())})
		f.claim("7.7", "Latency is high at the shortest interval, and drops as it grows.",
			falls(interval.luv.of("latency_ms").part(0, 3), interval.lru.of("latency_ms").part(0, 3)))
		gap := interval.lead("latency_ms")
		f.claim("7.7", "At the longest interval the two policies come closer in latency.", judgement{show(gap), exceeds(math.Abs(gap.at(0)), math.Abs(gap.last()))})

		f.claim("7.8", "LUV has more local hits than LRU at every density.", density.luvAbove("local_hit"))
		f.claim("7.8", "Zone hits rise with density.", rises(density.of("zone_hit")...))
		f.claim("7.8", "Remote hits rise with density.", rises(density.of("remote_hit")...))
		f.claim("7.8", "LUV has more zone hits than LRU at every density.", density.luvAbove("zone_hit"))
		f.claim("7.8", "LUV has more remote hits than LRU at every density.", density.luvAbove("remote_hit"))
		f.claim("7.8", "Latency rises with density.", rises(density.of("latency_ms")...))
		f.claim("7.8", "LRU's latency rises faster than LUV's.",
			judgement{show(density.of("latency_ms")...), rises(density.lru.of("latency_ms")).holds && falls(density.lead("latency_ms")).holds})

		f.claim("7.9", "Local hits fall as Δ grows.", falls(delta.of("local_hit")...))
		f.claim("7.9", "Zone hits rise with Δ.", rises(delta.of("zone_hit")...))
		f.claim("7.9", "Remote hits rise with Δ.", rises(delta.of("remote_hit")...))
		f.claim("7.9", "Latency rises with Δ.", rises(delta.of("latency_ms")...))

		for _, r := range []rivals{size, interval, density, delta} {
			f.chart("Local hits by "+r.luv.key, r.of("local_hit")...)
			f.chart("All hits by "+r.luv.key, r.of("hit")...)
			f.chart("Latency by "+r.luv.key, r.of("latency_ms")...)
		}
		return nil
	}
}
