package papers

import (
	"fmt"
	"math"

	"passalong/pricing"
)

// splitCache has no experiments to repeat: the paper argues its claims and gives no parameters.
func splitCache(l *lab) func(*Findings) error {
	const runs, lambdas = "runs=3", "lambda=0,0.1,0.2,0.3,0.4,0.6,0.8,1"
	var (
		byLambda = l.sweep("simulated", runs, lambdas)
		best     = l.sweep("best λ", runs, "rebate_ratio=0.5")
		lru      = l.sweep("LRU", runs, "policy=lru", "rebate_ratio=0.5")
		tasteful = l.sweep("split", runs, "tastes=device", "rates=device", "lambda=0,0.25,0.5,0.75,1")
		benefit  = l.sweep("benefit", runs, "tastes=device", "rates=device", "policy=benefit")
		selfish  = l.sweep("duplicating", runs, "selfish=0,1,2,5,10,20,30")
		rational = l.sweep("rational", runs, "rational=0,1,2,5,10,20,30")
	)
	return func(f *Findings) error {
		c := best.outcome(0).Config
		model := pricing.SplitModel{Devices: c.Devices, Slots: c.Slots, Items: c.Items, Zipf: c.Zipf, RebateRatio: c.RebateRatio}
		cost := byLambda.of("cost")
		predicted := cost.given("model", func(int) float64 { return 0 })
		for i := range predicted.ys {
			at, err := model.At(byLambda.outcome(i).Config.Lambda)
			if err != nil {
				return err
			}
			predicted.ys[i].Mean = at.Cost
		}
		f.Text = "The paper gives no parameters, so these are the built-in scenario's. Three runs of each point."
		f.claim("3.1", "A request costs P_V·Cr + P_M·Cd in the steady state (within 0.005).", agree(cost, predicted, 0.005))
		least := best.of("cost")
		f.claim("5", "The best λ costs less than λ = 0, λ = 1 and LRU.", below(least,
			least.given("λ = 0 gives", cost.at), least.given("λ = 1 gives", cost.from(len(cost.ys)-1).at), lru.of("cost")))

		duplicates := math.Round(c.Lambda * float64(c.Slots))
		common, distinct := best.of("common_items").last(), best.of("distinct_items").last()
		room := duplicates + float64(c.Devices)*(float64(c.Slots)-duplicates)
		f.claim("5", "All duplicate segments come to hold the same items.",
			judgement{fmt.Sprintf("%.1f items are on every device, and a segment has %.0f slots", common, duplicates), common == duplicates})
		f.claim("5", "The unique segments hold distinct items.",
			judgement{fmt.Sprintf("%.1f different items are cached, and there is room for %.0f", distinct, room), !exceeds(room, distinct)})

		split := tasteful.of("cost")
		flat := split.given("benefit", func(int) float64 { return benefit.of("cost").last() })
		f.claim("6", "Where tastes and rates differ, the benefit rule costs less than split at any λ.", below(flat, split))

		rational.key = selfish.key
		kinds := []sweep{selfish, rational}
		f.claim("6", "With more selfish devices, fewer different items are cached.", falls(each("distinct_items", kinds...)...))
		f.claim("6", "With more selfish devices, fewer requests are answered nearby.", falls(each("nearby_hit", kinds...)...))
		f.claim("6", "Selfish devices raise the provider's cost.", rises(each("cost", kinds...)...))
		var earnings []curve
		for _, kind := range kinds {
			own, honest := kind.of("selfish_rebate").from(1), kind.of("honest_rebate").from(1)
			own.label = "Times an honest device's earnings"
			earnings = append(earnings, own.given(kind.name, func(i int) float64 { return own.at(i) / honest.at(i) }))
		}
		f.claim("6", "A lone device earns more by deviating (in multiples of an honest one's earnings).",
			judgement{show(earnings...), exceeds(earnings[0].at(0), 1) && exceeds(earnings[1].at(0), 1)})

		f.chart("Cost by λ", cost, predicted)
		f.chart("Cost where tastes differ", split, flat)
		f.chart("Cost by selfish devices", each("cost", kinds...)...)
		f.chart("Different items by selfish devices", each("distinct_items", kinds...)...)
		f.chart("Nearby hits by selfish devices", each("nearby_hit", kinds...)...)
		f.chart("What selfishness earns", earnings...)
		return nil
	}
}
