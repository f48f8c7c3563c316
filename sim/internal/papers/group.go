package papers

import (
	"fmt"
)

// schemes is one experiment of the GroCoca paper: no cooperation, COCA, GroCoca and perfect knowledge.
type schemes struct{ nc, cc, gc, sk sweep }

func (s schemes) of(name string) []curve { return each(name, s.nc, s.cc, s.gc, s.sk) }

// requestsEach is the length of the paper's runs, for each host.
const requestsEach = 20_000

func groCoca(l *lab) func(*Findings) error {
	vary := func(plan func(name string, assignments ...string) sweep) schemes {
		return schemes{
			nc: plan("NC", "runs=1", "scheme=none"), cc: plan("CC", "runs=1", "scheme=coca"),
			gc: plan("GC", "runs=1"), sk: plan("SK", "runs=1", "groups=perfect"),
		}
	}
	over := func(last string) schemes {
		return vary(func(name string, assignments ...string) sweep { return l.sweep(name, append(assignments, last)...) })
	}
	hosts := vary(func(name string, assignments ...string) sweep {
		all := sweep{lab: l, name: name, key: "devices"}
		for _, n := range []int{100, 300, 500} {
			one := l.sweep(name, append(assignments, fmt.Sprint("requests=", n*requestsEach), fmt.Sprint("devices=", n))...)
			all.xs, all.rows = append(all.xs, one.xs...), append(all.rows, one.rows...)
		}
		return all
	})
	size, groups := over("slots=100,500,1000,2000"), over("group_size=1,2,4,5,10,20,25")
	return func(f *Findings) error {
		f.Text = "The parameters are those of tables 1 to 3. One run of each point, of 20,000 requests for each host, as in the paper. " +
			"NC is no cooperation, CC is COCA, GC is GroCoca, and SK has perfect knowledge of the groups. " +
			"Latencies are in milliseconds, and power is in millijoules a request."
		judgeCacheSize(f, size)
		judgeHosts(f, hosts)
		judgeGroupSize(f, groups)
		for _, s := range []schemes{size, hosts, groups} {
			f.chart("Latency by "+s.nc.key, s.of("latency_ms")...)
			f.chart("Server requests by "+s.nc.key, s.of("origin")...)
			f.chart("Power by "+s.nc.key, s.of("energy_mj")...)
		}
		return nil
	}
}

// lessLoad judges whether a has both less latency and fewer server requests than the others, from one point up to another.
func lessLoad(from, to int, a sweep, others ...sweep) judgement {
	var both []judgement
	for _, name := range []string{"latency_ms", "origin"} {
		var rest []curve
		for _, c := range each(name, others...) {
			rest = append(rest, c.part(from, to))
		}
		both = append(both, below(a.of(name).part(from, to), rest...))
	}
	return allOf(both...)
}

func judgeCacheSize(f *Findings, size schemes) {
	// The first two sizes are below the access range. In a cache that holds all of it, nothing is ever evicted.
	const filling = 2
	all := len(size.nc.xs)
	wholeRange := fmt.Sprintf("A host asks for only %d items, and the caches go up to %s. From %[1]d on, a cache keeps all that its host has seen, "+
		"so hits at peers die out, and no admission rule is ever applied.", size.nc.outcome(0).Config.AccessRange, size.nc.xs[all-1])
	f.claim("5.1", "Every scheme's latency and server requests fall with the cache size.",
		allOf(falls(size.of("latency_ms")...), falls(size.of("origin")...)))
	f.claim("5.1", "COCA has less latency and fewer server requests than no cooperation.", lessLoad(0, all, size.cc, size.nc))
	f.claim("5.1", "GroCoca has less of both than COCA, where a cache can fill.", lessLoad(0, filling, size.gc, size.cc))
	cc, gc := size.cc.of("nearby_hit"), size.gc.of("nearby_hit")
	f.claim("5.1", "GroCoca has more hits at peers than COCA, where a cache can fill.", above(gc.part(0, filling), cc.part(0, filling)))
	f.claim("5.1", "Hits at peers rise with the cache size, from 1% to 20% of the items.", rises(cc)).cannotHold(wholeRange)
	f.claim("5.1", "COCA and GroCoca use more power than no cooperation.", below(size.nc.of("energy_mj"), each("energy_mj", size.cc, size.gc)...))
	behind := size.gc.of("latency_ms").minus(size.sk.of("latency_ms"))
	f.claim("5.1", "GroCoca falls further behind perfect knowledge as server requests get fewer, where a cache can fill.", rises(behind.part(0, filling)))
	f.ours("5.1", "Hits at peers rise with the cache size, where a cache can fill.", rises(cc.part(0, filling)))
}

func judgeHosts(f *Findings, hosts schemes) {
	f.claim("5.2", "Without cooperation, latency rises with the number of hosts.", rises(hosts.nc.of("latency_ms")))
	f.claim("5.2", "COCA's and GroCoca's latency improves with the number of hosts.", falls(each("latency_ms", hosts.cc, hosts.gc)...))
	f.claim("5.2", "Their server request ratio falls with the number of hosts.", falls(each("origin", hosts.cc, hosts.gc)...))
	f.claim("5.2", "Their power rises with the number of hosts.", rises(each("energy_mj", hosts.cc, hosts.gc)...))
	f.claim("5.2", "Above 100 hosts, GroCoca's server request ratio is below that of perfect knowledge.",
		below(hosts.gc.of("origin").from(1), hosts.sk.of("origin").from(1))).
		guess("groups with like tastes meet too briefly to gain from merging")
}

func judgeGroupSize(f *Findings, groups schemes) {
	all := len(groups.nc.xs)
	f.untested("5.3", "Without cooperation, the group size has no effect.", "Such hosts never use each other, so no run could refute it.")
	f.claim("5.3", "In groups of two or more, COCA and GroCoca have less latency and fewer server requests than no cooperation.",
		allOf(lessLoad(1, all, groups.cc, groups.nc), lessLoad(1, all, groups.gc, groups.nc)))
	f.claim("5.3", "In such groups, GroCoca has less of both than COCA.", lessLoad(1, all, groups.gc, groups.cc))
	f.claim("5.3", "COCA's and GroCoca's power rises with the group size.", rises(each("energy_mj", groups.cc, groups.gc)...))
	f.claim("5.3", "Where under 5% of requests reach the server, more do under GroCoca than with perfect knowledge.",
		whereFew(groups.gc.of("origin"), groups.sk.of("origin")))
	f.claim("6", "GroCoca uses more power than COCA, in groups of two or more.",
		above(groups.gc.of("energy_mj").from(1), groups.cc.of("energy_mj").from(1)))
}

// whereFew compares the server request ratios from the first point at which one is under 5%.
func whereFew(learned, perfect curve) judgement {
	for i := range learned.ys {
		if min(learned.at(i), perfect.at(i)) < 0.05 {
			return above(learned.from(i), perfect.from(i))
		}
	}
	return judgement{"never under 5%: " + show(learned, perfect), false}
}
