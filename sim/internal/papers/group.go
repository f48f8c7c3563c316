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
			plan("NC", "runs=1", "scheme=none"), plan("CC", "runs=1", "scheme=coca"),
			plan("GC", "runs=1"), plan("SK", "runs=1", "groups=perfect"),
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
		for _, m := range [][2]string{{"latency_ms", "latency"}, {"origin", "server request ratio"}} {
			name, words := m[0], m[1]
			f.claim("5.1", "Every scheme's "+words+" falls with the cache size.", falls(size.of(name)...))
			f.claim("5.1", "COCA's "+words+" is below that of no cooperation at every cache size.", below(size.cc.of(name), size.nc.of(name)))
			f.claim("5.1", "GroCoca's "+words+" is below COCA's at every cache size.", below(size.gc.of(name), size.cc.of(name)))
		}
		f.claim("5.1", "COCA's hits at peers rise with the cache size.", rises(size.cc.of("nearby_hit")))
		f.claim("5.1", "GroCoca has more hits at peers than COCA at every cache size.", above(size.gc.of("nearby_hit"), size.cc.of("nearby_hit")))
		f.claim("5.1", "No cooperation uses less power than COCA and GroCoca at every cache size.",
			below(size.nc.of("energy_mj"), size.cc.of("energy_mj"), size.gc.of("energy_mj")))
		f.claim("5.1", "GroCoca's latency falls further behind perfect knowledge as server requests get fewer.", rises(size.gc.of("latency_ms").minus(size.sk.of("latency_ms"))))

		f.claim("5.2", "Without cooperation, latency rises with the number of hosts.", rises(hosts.nc.of("latency_ms")))
		f.claim("5.2", "COCA's and GroCoca's latency improves with the number of hosts.", falls(each("latency_ms", hosts.cc, hosts.gc)...))
		f.claim("5.2", "Their server request ratio falls with the number of hosts.", falls(each("origin", hosts.cc, hosts.gc)...))
		f.claim("5.2", "Their power rises with the number of hosts.", rises(each("energy_mj", hosts.cc, hosts.gc)...))
		f.claim("5.2", "Above 100 hosts, GroCoca's server request ratio is below that of perfect knowledge.", below(hosts.gc.of("origin").from(1), hosts.sk.of("origin").from(1)))

		alone := groups.nc.of("origin")
		f.claim("5.3", "Without cooperation, the group size has no effect on server requests (within 0.01).",
			judgement{show(alone), agree(alone, alone.given("", func(int) float64 { return alone.at(0) }), 0.01).holds})
		for _, m := range [][2]string{{"latency_ms", "latency"}, {"origin", "server request ratio"}} {
			nc, cc, gc := groups.nc.of(m[0]).from(1), groups.cc.of(m[0]).from(1), groups.gc.of(m[0]).from(1)
			f.claim("5.3", "In groups of two or more, the "+m[1]+" of no cooperation is above COCA's and GroCoca's.", above(nc, cc, gc))
			f.claim("5.3", "In groups of two or more, GroCoca's "+m[1]+" is below COCA's.", below(gc, cc))
		}
		f.claim("5.3", "COCA's and GroCoca's power rises with the group size.", rises(each("energy_mj", groups.cc, groups.gc)...))
		f.claim("5.3", "Where under 5% of requests reach the server, more do under GroCoca than with perfect knowledge.", whereFew(groups.gc.of("origin"), groups.sk.of("origin")))
		f.claim("6", "GroCoca uses more power than COCA, in groups of two or more.", above(groups.gc.of("energy_mj").from(1), groups.cc.of("energy_mj").from(1)))

		for _, s := range []schemes{size, hosts, groups} {
			f.chart("Latency by "+s.nc.key, s.of("latency_ms")...)
			f.chart("Server requests by "+s.nc.key, s.of("origin")...)
			f.chart("Power by "+s.nc.key, s.of("energy_mj")...)
		}
		return nil
	}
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
