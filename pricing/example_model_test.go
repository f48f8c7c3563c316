package pricing_test

import (
	"fmt"
	"log"

	"passalong/pricing"
)

func ExampleSplitModel_Best() {
	model := pricing.SplitModel{Devices: 40, Slots: 50, Items: 5000, Zipf: 0.8, RebateRatio: 0.5}
	best, err := model.Best()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("at λ = %v a request costs %.5f of a download\n", best.Lambda, best.Cost)
	// Output: at λ = 0.28 a request costs 0.53450 of a download
}
