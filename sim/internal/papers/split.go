package papers

import (
	"fmt"
	"math"
	"slices"

	"passalong/pricing"
)

// splitCache has no experiments to repeat: the paper argues its claims and gives no parameters.
func splitCache(l *lab) func(*Findings) error {
	const runs, lambdas, asPrinted = "runs=2", "lambda=0,0.1,0.2,0.3,0.4,0.6,0.8,1", "segments=by-arrival"
	var (
		literal     = l.sweep("as printed", runs, asPrinted, lambdas)
		literalBest = l.sweep("as printed", runs, asPrinted, "rebate_ratio=0.5")
		rational    = l.sweep("rational", runs, asPrinted, "rational=0,1,2,5,10,20,30")
		byLambda    = l.sweep("our segments", runs, lambdas)
		best        = l.sweep("best λ", runs, "rebate_ratio=0.5")
		lru         = l.sweep("LRU", runs, "policy=lru", "rebate_ratio=0.5")
		tasteful    = l.sweep("split", runs, "tastes=device", "rates=device", "lambda=0,0.25,0.5,0.75,1")
		benefit     = l.sweep("benefit", runs, "tastes=device", "rates=device", "policy=benefit")
		selfish     = l.sweep("duplicating", runs, "selfish=0,1,2,5,10,20,30")
	)
	return func(f *Findings) error {
		c := best.outcome(0).Config
		model := pricing.SplitModel{Devices: c.Devices, Slots: c.Slots, Items: c.Items, Zipf: c.Zipf, RebateRatio: c.RebateRatio}
		optimum, err := model.Best()
		if err != nil {
			return err
		}
		cost := byLambda.of("cost")
		predicted := cost.given("model", func(int) float64 { return 0 })
		for i := range predicted.ys {
			at, err := model.At(byLambda.outcome(i).Config.Lambda)
			if err != nil {
				return err
			}
			predicted.ys[i].Mean = at.Cost
		}
		f.Text = "The paper gives no parameters, so these are the built-in scenario's. Two runs of each point. " +
			"As printed, an item is unique or a duplicate by where it came from. Our duplicate segment is the most popular items held."
		const cause, prediction = "an item from the origin stays unique however popular it is", "it holds with our segments"
		f.untested("3.1", "A request costs P_V·Cr + P_M·Cd.", "That is how the simulator counts a cost, so no run could refute it.")
		f.claim("5", "With the right λ, the split cache reaches the cost of the optimal placement (within 1%).",
			reaches(literal.of("cost"), optimum.Cost)).
			because(cause, prediction, reaches(cost, optimum.Cost))
		f.claim("5", "All duplicate segments come to hold the same items.", converge(literalBest)).because(cause, prediction, converge(best))
		f.claim("5", "The unique segments hold distinct items.", stayDistinct(literalBest)).because(cause, prediction, stayDistinct(best))
		f.untested("6", "Where tastes differ, a rule of benefit does better than the split cache.", "The paper gives no formula for the benefit.")
		f.claim("6", "With more selfish devices, fewer different items are cached.", falls(rational.of("distinct_items")))
		f.claim("6", "With more selfish devices, fewer requests are answered nearby.", falls(rational.of("nearby_hit")))

		f.ours("5", "With our segments, the cost is what we derive from the paper's steady state (within 0.005).", agree(cost, predicted, 0.005))
		least := best.of("cost")
		f.ours("5", "With our segments, the best λ costs less than λ = 0, λ = 1 and LRU.", below(least,
			least.given("λ = 0 gives", cost.at), least.given("λ = 1 gives", cost.from(len(cost.ys)-1).at), lru.of("cost")))
		f.ours("5", "With our segments, the duplicates converge and the unique items stay distinct.", allOf(converge(best), stayDistinct(best)))
		split := tasteful.of("cost")
		flat := split.given("benefit", func(int) float64 { return benefit.of("cost").last() })
		f.ours("6", "Where tastes and rates differ, our formula for the benefit costs less than split at any λ.", below(flat, split))
		f.ours("6", "Devices that only duplicate also mean fewer items, fewer nearby hits and a higher cost.",
			allOf(falls(selfish.of("distinct_items"), selfish.of("nearby_hit")), rises(selfish.of("cost"))))
		rational.key = selfish.key
		earnings := []curve{relativeEarnings(selfish), relativeEarnings(rational)}
		f.ours("6", "A lone device of either kind earns more by deviating (in multiples of an honest one's earnings).",
			judgement{show(earnings...), exceeds(earnings[0].at(0), 1) && exceeds(earnings[1].at(0), 1)})

		f.chart("Cost by λ", literal.of("cost"), cost, predicted)
		f.chart("Cost where tastes differ", split, flat)
		f.chart("Cost by selfish devices", each("cost", selfish, rational)...)
		f.chart("Different items by selfish devices", each("distinct_items", selfish, rational)...)
		f.chart("Nearby hits by selfish devices", each("nearby_hit", selfish, rational)...)
		f.chart("What selfishness earns", earnings...)
		return nil
	}
}

func reaches(cost curve, optimum float64) judgement {
	return judgement{fmt.Sprintf("the optimum is %.4f; %s", optimum, show(cost)), !exceeds(slices.Min(cost.means()), optimum)}
}

func duplicateSlots(s sweep) float64 {
	c := s.outcome(0).Config
	return math.Round(c.Lambda * float64(c.Slots))
}

func converge(s sweep) judgement {
	common, slots := s.of("common_items").last(), duplicateSlots(s)
	return judgement{fmt.Sprintf("%.1f items are on every device, and a segment has %.0f slots", common, slots), common >= slots}
}

func stayDistinct(s sweep) judgement {
	c, distinct := s.outcome(0).Config, s.of("distinct_items").last()
	room := duplicateSlots(s) + float64(c.Devices)*(float64(c.Slots)-duplicateSlots(s))
	return judgement{fmt.Sprintf("%.1f different items are cached, and distinct segments need %.0f", distinct, room), !exceeds(room, distinct)}
}

func relativeEarnings(s sweep) curve {
	own, honest := s.of("selfish_rebate").from(1), s.of("honest_rebate").from(1)
	own.label = "Times an honest device's earnings"
	return own.given(s.name, func(i int) float64 { return own.at(i) / honest.at(i) })
}
