package papers

import (
	"math"
	"slices"
)

// rivals is one experiment of the Zone Cooperative paper, under its two policies.
type rivals struct{ luv, lru sweep }

func (r rivals) of(name string) []curve { return each(name, r.luv, r.lru) }

// lead returns by how much LUV's measure exceeds LRU's.
func (r rivals) lead(name string) curve { return r.luv.of(name).minus(r.lru.of(name)) }

func (r rivals) luvAbove(name string) judgement { return above(r.luv.of(name), r.lru.of(name)) }
func (r rivals) luvBelow(name string) judgement { return below(r.luv.of(name), r.lru.of(name)) }

// remoteShare returns, of the requests that leave the zone, the share that a cache answers.
func (r rivals) remoteShare() (curves []curve) {
	for _, s := range []sweep{r.luv, r.lru} {
		remote, origin := s.of("remote_hit"), s.of("origin")
		curves = append(curves, remote.given(s.name, func(i int) float64 { return remote.at(i) / (remote.at(i) + origin.at(i)) }))
	}
	return curves
}

func (l *lab) rivals(assignments ...string) rivals {
	return rivals{l.sweep("LUV", assignments...), l.sweep("LRU", append([]string{"policy=lru"}, assignments...)...)}
}

// Reasons that several claims share.
const (
	seldomFull = "admission and expiry leave a large cache seldom full, so the policy seldom decides"
	alwaysFull = "it holds with no admission rule and no expiry"
	zoneFirst  = "the requester's own zone answers first"
	beyondZone = "caches answer a rising share of the requests that leave the zone"
	idleAir    = "the channel is far from full, since collisions and route discovery are not simulated"
	narrowAir  = "it holds with a fifth of the bandwidth"
)

func zoneCooperative(l *lab) func(*Findings) error {
	judges := []func(*Findings){zoneBySize(l), zoneByInterval(l), zoneByDensity(l), zoneByDelta(l)}
	return func(f *Findings) error {
		f.Text = "The parameters are table 2's. Three runs of each point, and one where a run tests a reason. Latencies are in milliseconds. " +
			"Section 7.9 runs by its own admission rule, and the others by that of section 4.2."
		if err := judgeZoneModel(f); err != nil {
			return err
		}
		for _, judge := range judges {
			judge(f)
		}
		return nil
	}
}

func (f *Findings) chartRivals(r rivals) {
	f.chart("Local hits by "+r.luv.key, r.of("local_hit")...)
	f.chart("All hits by "+r.luv.key, r.of("hit")...)
	f.chart("Latency by "+r.luv.key, r.of("latency_ms")...)
}

func zoneBySize(l *lab) func(*Findings) {
	const three = "cache_size=200KB,800KB,1400KB"
	size := l.rivals("runs=3", "cache_size=200KB,400KB,600KB,800KB,1000KB,1200KB,1400KB")
	full := l.rivals("runs=1", "admission=all", "ttl=0s", three)
	sizeless := l.sweep("LUV, size ignored", "runs=3", "size_exponent=0.01", "cache_size=200KB")
	return func(f *Findings) {
		const small, prediction = "every device favours the same small items", "LUV leads at 200 KB when it ignores size"
		smallest := func(name string) curve { return size.lru.of(name).part(0, 1) }
		f.claim("7.6", "Local hits rise with the cache size.", rises(size.of("local_hit")...))
		f.claim("7.6", "LUV has more local hits than LRU at every cache size.", size.luvAbove("local_hit")).
			because(seldomFull, alwaysFull, full.luvAbove("local_hit"))
		f.claim("7.6", "LUV's lead in local hits grows with the cache size.", rises(size.lead("local_hit"))).
			because(seldomFull, alwaysFull, rises(full.lead("local_hit")))
		f.claim("7.6", "Zone hits rise with the cache size.", rises(size.of("zone_hit")...))
		f.claim("7.6", "Remote hits rise with the cache size.", rises(size.of("remote_hit")...)).
			because(zoneFirst, beyondZone, rises(size.remoteShare()...))
		f.claim("7.6", "LUV has more hits in all than LRU at every cache size.", size.luvAbove("hit")).
			because(small, prediction, above(sizeless.of("hit"), smallest("hit"))).
			guess("section 5.1 updates a utility only on access, so an item that was once busy stays")
		f.claim("7.6", "Latency falls with the cache size.", falls(size.of("latency_ms")...))
		f.claim("7.6", "LUV's latency is below LRU's at every cache size.", size.luvBelow("latency_ms")).
			because(small, prediction, below(sizeless.of("latency_ms"), smallest("latency_ms")))
		f.chartRivals(size)
	}
}

func zoneByInterval(l *lab) func(*Findings) {
	interval := l.rivals("runs=3", "interval=2s,5s,10s,20s,50s,100s")
	full := l.rivals("runs=1", "admission=all", "ttl=0s", "interval=2s,10s")
	lasting := l.sweep("LUV", "runs=1", "ttl=0s", "requests=280000", "interval=2s,10s")
	narrow := l.rivals("runs=1", "bandwidth=400kbps", "interval=2s,5s,10s")
	return func(f *Findings) {
		hits := interval.luv.of("hit")
		peak := slices.Max(hits.means())
		f.claim("7.7", "LUV has more hits than LRU at every query interval.", interval.luvAbove("hit")).
			because(seldomFull, alwaysFull, full.luvAbove("hit"))
		level := lasting.of("hit")
		f.claim("7.7", "Hits are low at the shortest interval, and improve as it grows.", judgement{show(hits), exceeds(peak, hits.at(0))}).
			because("the interval matters only through expiry, and more queries use a copy before it expires",
				"hits are level with no expiry and as many queries", judgement{show(level), !exceeds(level.at(0), level.last())})
		f.claim("7.7", "Hits are low at the longest interval.", judgement{show(hits), exceeds(peak, hits.last())})
		f.claim("7.7", "Latency is high at the shortest interval, and drops as it grows.",
			falls(interval.luv.of("latency_ms").part(0, 3), interval.lru.of("latency_ms").part(0, 3))).
			because(idleAir, narrowAir, falls(narrow.of("latency_ms")...))
		luv, lru := interval.luv.of("latency_ms"), interval.lru.of("latency_ms")
		f.claim("7.7", "At the longest interval the two policies have much the same latency (within 5%).",
			judgement{show(luv, lru), math.Abs(luv.last()-lru.last()) <= 0.05*lru.last()})
		f.chartRivals(interval)
	}
}

func zoneByDensity(l *lab) func(*Findings) {
	density := l.rivals("runs=3", "devices=50,60,70,80,90,100")
	full := l.rivals("runs=1", "admission=all", "ttl=0s", "devices=50,100")
	narrow := l.rivals("runs=1", "bandwidth=400kbps", "devices=50,100")
	return func(f *Findings) {
		for _, m := range [][2]string{{"local_hit", "local"}, {"zone_hit", "zone"}, {"remote_hit", "remote"}} {
			f.claim("7.8", "LUV has more "+m[1]+" hits than LRU at every density.", density.luvAbove(m[0])).
				because(seldomFull, alwaysFull, full.luvAbove(m[0]))
		}
		f.claim("7.8", "Zone hits rise with density.", rises(density.of("zone_hit")...))
		f.claim("7.8", "Remote hits rise with density.", rises(density.of("remote_hit")...)).
			because(zoneFirst, beyondZone, rises(density.remoteShare()...))
		f.claim("7.8", "Latency rises with density.", rises(density.of("latency_ms")...)).
			because(idleAir, narrowAir, rises(narrow.of("latency_ms")...))
		faster := func(r rivals) judgement {
			return judgement{show(r.of("latency_ms")...), rises(r.lru.of("latency_ms")).holds && falls(r.lead("latency_ms")).holds}
		}
		f.claim("7.8", "LRU's latency rises faster than LUV's.", faster(density)).because(idleAir, narrowAir, faster(narrow))
		f.chartRivals(density)
	}
}

func zoneByDelta(l *lab) func(*Findings) {
	const deltas = "delta=1,2,3,4,5"
	spacing, distance := l.rivals("runs=3", "admission=spacing", deltas), l.rivals("runs=1", deltas)
	return func(f *Findings) {
		f.claim("7.9", "Local hits fall as Δ grows.", falls(spacing.of("local_hit")...))
		f.claim("7.9", "Zone hits rise with Δ.", rises(spacing.of("zone_hit")...)).
			guess("from some Δ on, the copies are so far apart that a zone holds few")
		f.claim("7.9", "Remote hits rise with Δ.", rises(spacing.of("remote_hit")...))
		f.claim("7.9", "Latency rises with Δ.", rises(spacing.of("latency_ms")...)).
			guess("at first, the greater variety spares more trips to the data centre than it costs in local hits")
		const other = "Under the admission rule of section 4.2, "
		f.ours("7.9", other+"local hits fall and latency rises with Δ.", allOf(falls(distance.of("local_hit")...), rises(distance.of("latency_ms")...)))
		f.ours("7.9", other+"zone and remote hits rise with Δ.", allOf(rises(distance.of("zone_hit")...), rises(distance.of("remote_hit")...))).
			guess("few routes are longer than a large Δ, so little is cached at all")
		f.chartRivals(spacing)
	}
}
