package papers

import (
	"fmt"
	"math"

	"passalong/sim/internal/scenario"
)

// table2 is the CBCC paper's results for one measure.
type table2 struct {
	measure, name string
	values        [3][6]float64 // LRU, LFU and LFU-MIN, by cache size
	gains         [2]float64    // of LFU-MIN over the other two, in percent, from section 5.3
}

var (
	hitRatios = table2{measure: "local_hit", name: "hit ratio", values: [3][6]float64{
		{0.08, 0.12, 0.15, 0.19, 0.25, 0.30},
		{0.11, 0.18, 0.23, 0.28, 0.34, 0.39},
		{0.14, 0.19, 0.24, 0.28, 0.34, 0.43},
	}, gains: [2]float64{34.35, 6.7}}
	delaySavings = table2{measure: "delay_savings", name: "delay savings ratio", values: [3][6]float64{
		{0.14, 0.19, 0.22, 0.26, 0.32, 0.36},
		{0.22, 0.25, 0.28, 0.32, 0.38, 0.41},
		{0.25, 0.28, 0.32, 0.35, 0.39, 0.42},
	}, gains: [2]float64{26.5, 8.12}}
)

// tableDistance is how near the measurements must come to table 2, on average.
const tableDistance = 0.03

func lfuMin(l *lab) func(*Findings) error {
	policies := func(assignments ...string) (sweeps []sweep) {
		for _, p := range [][2]string{{"LRU", "lru"}, {"LFU", "lfu"}, {"LFU-MIN", "lfu-min"}} {
			sweeps = append(sweeps, l.sweep(p[0], append(assignments, "policy="+p[1], "cache_size=80KB,100KB,150KB,280KB,340KB,400KB")...))
		}
		return sweeps
	}
	printed, lasting := policies("runs=3"), policies("runs=1", "ttl=0s", "admission=all")
	return func(f *Findings) error {
		f.Text = "The parameters are table 1's. Three runs of each point. An expired item is fetched anew at its next query, as in section 5.1, " +
			"and never validated. The hit ratio is read as the local one, which is nearer to table 2 than that of all caches. " +
			"A gain is divided by LFU-MIN's own value, which is how the paper's gains follow from its table."
		const plain = "with no expiry and no admission rule"
		for _, t := range []table2{hitRatios, delaySavings} {
			curves, isolated := each(t.measure, printed...), each(t.measure, lasting...)
			table := f.claim("table 2", fmt.Sprintf("The 18 values of the %s (within %v on average).", t.name, tableDistance), t.near(curves))
			if t.measure == hitRatios.measure {
				table.cannotHold(expiryBound(printed[0].outcome(0).Config))
				f.ours("table 2", "The hit ratios are those of caches "+plain+".", t.near(isolated))
			} else {
				table.guess("the formula is garbled in print, and its values exceed the hit ratios, so the paper may count hits nearby too")
			}
			f.claim("5.3", "LFU-MIN's "+t.name+" is above LRU's and LFU's at every cache size.", above(curves[2], curves[0], curves[1])).
				because("copies expire before a large cache fills, so the policies tie there", "it is above both in the three smallest caches",
					above(curves[2].part(0, 3), curves[0].part(0, 3), curves[1].part(0, 3)))
			for p, want := range t.gains {
				f.claim("5.3", fmt.Sprintf("LFU-MIN gains %v%% over %s in %s (within a quarter of that).", want, curves[p].name, t.name),
					gain(curves[2], curves[p], want)).
					because("expiry and admission leave a policy little to decide", "it gains that much "+plain, gain(isolated[2], isolated[p], want))
			}
			for p, c := range curves {
				f.chart(c.name+": "+t.name, c, isolated[p].given(plain, isolated[p].at), c.given("table 2", func(i int) float64 { return t.values[p][i] }))
			}
		}
		f.untested("5.3", "LFU-MIN improves the consistency of cached items.", "The paper gives no measure of it.")
		return nil
	}
}

// near judges the mean distance of the three policies' curves from the table.
func (t table2) near(curves []curve) judgement {
	var distance float64
	for p, c := range curves {
		for i, want := range t.values[p] {
			distance += math.Abs(c.at(i)-want) / float64(len(curves)*len(c.ys))
		}
	}
	return judgement{fmt.Sprintf("%.3f away on average; %s", distance, show(curves...)), distance <= tableDistance}
}

// expiryBound works out the local hit ratio of a cache that never evicts.
func expiryBound(c scenario.Config) string {
	queries := c.TTL / c.Interval
	bound := func(skew float64) (hits float64) {
		var sum float64
		for rank := range c.Items {
			sum += math.Pow(float64(rank+1), -skew)
		}
		for rank := range c.Items {
			p := math.Pow(float64(rank+1), -skew) / sum
			hits += p * queries * p / (1 + queries*p)
		}
		return hits
	}
	return fmt.Sprintf("A copy lasts for %.1f queries, so an item with the share p is asked for x = %.1[1]f·p times while it is fresh. "+
		"Even a cache that never evicts then has the hit ratio Σ p·x/(1 + x): %.3[2]f at the table's Zipf 0.7, and %.3[3]f at the text's 0.8. "+
		"The table reaches 0.43.", queries, bound(0.7), bound(0.8))
}

// gain judges the mean gain of one curve over another, in percent.
func gain(c, over curve, want float64) judgement {
	var ofOwn, ofOther float64
	for i := range c.ys {
		if c.at(i) <= 0 || over.at(i) <= 0 {
			return judgement{"no gain can be given, because not all values are above zero", false}
		}
		lead := 100 * (c.at(i) - over.at(i)) / float64(len(c.ys))
		ofOwn, ofOther = ofOwn+lead/c.at(i), ofOther+lead/over.at(i)
	}
	return judgement{fmt.Sprintf("%.1f%% of %s's value, or %.1f%% of %s's", ofOwn, c.name, ofOther, over.name), math.Abs(ofOwn-want) <= want/4}
}
