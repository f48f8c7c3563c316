package fleet

import (
	"slices"
	"testing"

	"passalong/pricing"
	"passalong/sim/internal/mobility"
	"passalong/sim/internal/scenario"
)

func TestRelaysDivideTheirShareAndRoundDown(t *testing.T) {
	b := newBooks(&scenario.Config{Devices: 5, RebateRatio: 0.5, RelayShare: 0.25}, 0, mobility.NewTogether(5))
	paid := b.Pay(0, 4, []int32{1, 2, 3}, 1, true)
	if want := []pricing.Money{0, 41_666, 41_666, 41_666, 375_000}; !slices.Equal(b.Earned, want) || paid != 499_998 {
		t.Errorf("paid %v as %v", paid, b.Earned)
	}
}

func TestTheLeastPaidOrTheNearestHolderServes(t *testing.T) {
	c := &scenario.Config{Devices: 3, Holder: "least-paid", Width: 100, Height: 100, Range: 100, Positions: []scenario.Point{{}, {X: 10}, {X: 50}}}
	field := mobility.NewField(c, 0)
	leastPaid := newBooks(c, 0, field)
	leastPaid.Pay(0, 1, nil, 1, false)
	c.Holder = "nearest"
	nearest := newBooks(c, 0, field)
	for range 20 {
		if a, b := leastPaid.Choose(0, 0, []int32{1, 2}), nearest.Choose(0, 0, []int32{1, 2}); a != 2 || b != 1 {
			t.Fatalf("the least paid is %d, and the nearest %d", a, b)
		}
	}
}
