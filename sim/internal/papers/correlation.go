package papers

import (
	"fmt"
	"strconv"
)

// rare is the share of evictions that the paper's "some rare cases" is taken to mean at most.
const rare = 0.05

func correlation(l *lab) func(*Findings) error {
	vary := func(name string, assignments ...string) sweep {
		return l.sweep(name, append(assignments, "runs=3", "item_hits=true", "devices=10,50")...)
	}
	var (
		lru       = vary("LRU", "policy=lru")
		printed   = vary("support 80%", "support=0.8", "pairs=frequent")
		lower     = vary("support 20%", "support=0.2", "pairs=frequent")
		working   = vary("our defaults")
		routedLRU = vary("LRU", "policy=lru", "replies=route")
		routed    = vary("our defaults", "replies=route")
	)
	return func(f *Findings) error {
		f.Text = "The parameters are those of section IV, which gives no number of items, range or request rate. Three runs of each point. " +
			"Replies are flooded, as in figure 2, and a session asks for its items in no order."
		share := lru.outcome(0).Config.SessionShare
		f.claim("IV", "At a support of 80%, the hit ratio is above LRU's, with 10 devices and with 50.",
			above(printed.of("local_hit"), lru.of("local_hit"))).
			cannotHold(fmt.Sprintf("A session takes each related item with the chance η = %v, so no pair is in more than η² = %.0f%% of sessions. "+
				"A support of 80%% finds no rule, and the policy is LRU.", share, 100*share*share))
		const noRules = "With no rule mined, no run at the paper's support could show otherwise."
		f.untested("IV", "Some items fare worse than under LRU.", noRules)
		f.untested("III.B", "It is rare that every cached item is related to the newcomer.", noRules)

		beats := func(s, plain sweep) judgement { return above(s.of("local_hit"), plain.of("local_hit")) }
		f.ours("IV", "At a support of 20%, which about half of the pairs reach, it beats LRU.", beats(lower, lru)).
			because("flooded replies fill a cache with what others asked for", "our defaults beat LRU when replies are routed", beats(routed, routedLRU))
		f.ours("IV", "With our defaults (a support of 2%, and no pair that meets less often than chance), it beats LRU.", beats(working, lru)).
			because("flooded replies fill a cache with what others asked for", "it beats LRU when replies are routed", beats(routed, routedLRU))
		cornered := each("all_related", lower, working)
		f.ours("III.B", "At either of those, it is rare that every cached item is related to the newcomer (under 5% of evictions).",
			judgement{show(cornered...), max(cornered[0].at(0), cornered[0].last(), cornered[1].at(0), cornered[1].last()) < rare})

		var byItem []judgement
		for i, n := range lru.xs {
			plain, mined := itemHits(lru, i), itemHits(working, i)
			better, worse := 0, 0
			for item := range plain.xs {
				if exceeds(mined.at(item), plain.at(item)) {
					better++
				} else if exceeds(plain.at(item), mined.at(item)) {
					worse++
				}
			}
			byItem = append(byItem, judgement{
				fmt.Sprintf("with %s devices, %d of %d fare better and %d worse", n, better, len(plain.xs), worse), better > worse && worse > 0,
			})
			f.chart("Hit ratio of each item, "+n+" devices", mined, itemHits(printed, i), plain)
		}
		f.ours("IV", "With our defaults, more items fare better than under LRU than worse, and some fare worse.", allOf(byItem...))
		return nil
	}
}

// itemHits returns each item's hit ratio at one point of a sweep.
func itemHits(s sweep, point int) curve {
	ratios, items := s.outcome(point).ItemHits, curve{key: "item", label: "Local hit ratio"}
	for item := range ratios {
		items.xs = append(items.xs, strconv.Itoa(item+1))
	}
	return items.given(s.name, func(item int) float64 { return ratios[item] })
}
