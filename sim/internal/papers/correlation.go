package papers

import (
	"fmt"
	"strconv"
)

// rare is the share of evictions that the paper's "some rare cases" is taken to mean at most.
const rare = 0.05

func correlation(l *lab) func(*Findings) error {
	const runs, byItem, devices = "runs=5", "item_hits=true", "devices=10,50"
	var (
		lru     = l.sweep("LRU", runs, byItem, "policy=lru", devices)
		printed = l.sweep("support 80%", runs, byItem, "support=0.8", devices)
		working = l.sweep("default support", runs, byItem, devices)
	)
	return func(f *Findings) error {
		f.Text = "The parameters are those of section IV, which gives no number of items, range or request rate. Five runs of each point."
		for _, s := range []struct {
			sweep
			with string
		}{{printed, "With the paper's support of 80%"}, {working, "With Passalong's default support"}} {
			for i, n := range s.xs {
				f.claim("IV", fmt.Sprintf("%s, the hit ratio is above LRU's with %s devices.", s.with, n),
					above(s.of("local_hit").part(i, i+1), lru.of("local_hit").part(i, i+1)))
			}
			cornered := s.of("all_related")
			f.claim("III.B", s.with+", it is rare that every cached item is related to the newcomer (under 5% of evictions).",
				judgement{show(cornered), max(cornered.at(0), cornered.last()) < rare})
		}
		for i, n := range lru.xs {
			items := curve{key: "item", label: "Local hit ratio"}
			for item := range lru.outcome(i).ItemHits {
				items.xs = append(items.xs, strconv.Itoa(item+1))
			}
			ratios := func(s sweep) curve {
				return items.given(s.name, func(item int) float64 { return s.outcome(i).ItemHits[item] })
			}
			plain, mined, better, worse := ratios(lru), ratios(working), 0, 0
			for item := range items.xs {
				if exceeds(mined.at(item), plain.at(item)) {
					better++
				} else if exceeds(plain.at(item), mined.at(item)) {
					worse++
				}
			}
			f.claim("IV", fmt.Sprintf("With the default support and %s devices, most items fare better than under LRU, and some fare worse.", n),
				judgement{fmt.Sprintf("of %d items, %d fare better and %d worse", len(items.xs), better, worse), 2*better > len(items.xs) && worse > 0})
			f.chart("Hit ratio of each item, "+n+" devices", mined, ratios(printed), plain)
		}
		return nil
	}
}
