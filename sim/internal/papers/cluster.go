package papers

import (
	"fmt"
	"math"
)

// table2 is the CBCC paper's results for one measure.
type table2 struct {
	measure, name string
	values        [3][6]float64 // LRU, LFU and LFU-MIN, by cache size
	gains         [2]float64    // of LFU-MIN over the other two, in percent, from section 5.3
}

var cbccTables = []table2{
	{"delay_savings", "delay savings ratio", [3][6]float64{
		{0.14, 0.19, 0.22, 0.26, 0.32, 0.36},
		{0.22, 0.25, 0.28, 0.32, 0.38, 0.41},
		{0.25, 0.28, 0.32, 0.35, 0.39, 0.42},
	}, [2]float64{26.5, 8.12}},
	{"local_hit", "hit ratio", [3][6]float64{
		{0.08, 0.12, 0.15, 0.19, 0.25, 0.30},
		{0.11, 0.18, 0.23, 0.28, 0.34, 0.39},
		{0.14, 0.19, 0.24, 0.28, 0.34, 0.43},
	}, [2]float64{34.35, 6.7}},
}

// tableDistance is how near a measurement must come to a value of table 2.
const tableDistance = 0.03

func lfuMin(l *lab) func(*Findings) error {
	const runs, sizes = "runs=3", "cache_size=80KB,100KB,150KB,280KB,340KB,400KB"
	policies := []sweep{l.sweep("LRU", runs, "policy=lru", sizes), l.sweep("LFU", runs, "policy=lfu", sizes), l.sweep("LFU-MIN", runs, sizes)}
	return func(f *Findings) error {
		f.Text = "The parameters are table 1's. Three runs of each point. The hit ratio is read as the local one. " +
			"A gain is divided by LFU-MIN's own value, which is how the paper's gains follow from its table."
		for _, t := range cbccTables {
			curves := each(t.measure, policies...)
			for p, c := range curves {
				for i, want := range t.values[p] {
					f.claim("table 2", fmt.Sprintf("%s at %s has a %s of %.2f (within %v).", c.name, c.xs[i], t.name, want, tableDistance),
						judgement{fmt.Sprintf("%.3f ±%.3f", c.at(i), c.ys[i].CI95), math.Abs(c.at(i)-want) <= tableDistance})
				}
				f.chart(c.name+": "+t.name, c, c.given("table 2", func(i int) float64 { return t.values[p][i] }))
			}
		}
		for _, t := range cbccTables {
			curves := each(t.measure, policies...)
			for p, want := range t.gains {
				f.claim("5.3", fmt.Sprintf("LFU-MIN's %s is above %s's at every cache size.", t.name, curves[p].name), above(curves[2], curves[p]))
				f.claim("5.3", fmt.Sprintf("LFU-MIN gains %v%% over %s in %s (within a quarter of that).", want, curves[p].name, t.name), gain(curves[2], curves[p], want))
			}
		}
		return nil
	}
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
