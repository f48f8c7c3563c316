package sim_test

import (
	"context"
	"fmt"
	"log"

	"passalong/sim"
)

// What do selfish devices cost the provider?
func Example() {
	scenario, err := sim.Load("split")
	if err != nil {
		log.Fatal(err)
	}
	for _, assignment := range []string{"selfish=5,30", "requests=400000", "runs=2"} {
		if err := scenario.Set(assignment); err != nil {
			log.Fatal(err)
		}
	}
	result, err := sim.Run(context.Background(), scenario, sim.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range result.Rows {
		fmt.Printf("%s selfish: a request costs %.2f of a download\n", row.Settings["selfish"], row.Measures["cost"].Mean)
	}
	// Output:
	// 5 selfish: a request costs 0.54 of a download
	// 30 selfish: a request costs 0.60 of a download
}
