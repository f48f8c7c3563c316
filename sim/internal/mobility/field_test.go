package mobility

import (
	"slices"
	"testing"

	"passalong/sim/internal/random"
	"passalong/sim/internal/scenario"
)

func TestCellsAndWatchersAgreeWithComparingEveryPair(t *testing.T) {
	for _, mobility := range []string{"waypoint", "group"} {
		c := &scenario.Config{Mobility: mobility, Devices: 60, Width: 900, Height: 400, Range: 100, SpeedMin: 5,
			SpeedMax: 20, Pause: 3, Step: 1, GroupSize: 4, GroupRadius: 25}
		f := NewField(c, random.New(1, 0, random.Movement))
		inRange := func(a, b int32) bool { return a != b && Squared(f.places[a], f.places[b]) <= c.Range*c.Range }
		var watched [60][60]bool
		for a := range int32(c.Devices) {
			for b := range int32(c.Devices) {
				watched[a][b] = inRange(a, b)
			}
		}
		changes := 0
		for range 100 {
			before := slices.Clone(f.places)
			f.Step(func(a, b int32, up bool) { watched[a][b], watched[b][a], changes = up, up, changes+1 })
			for a := range int32(c.Devices) {
				for b := range int32(c.Devices) {
					if want := inRange(a, b); slices.Contains(f.Neighbours(a), b) != want || watched[a][b] != want {
						t.Fatalf("%s: %d and %d in range: %v", mobility, a, b, want)
					}
				}
				if mobility == "waypoint" && Squared(before[a], f.places[a]) > c.SpeedMax*c.SpeedMax+1e-6 {
					t.Fatalf("%d is too fast", a)
				}
				if mobility == "group" && Squared(f.places[a], f.places[a/4*4]) > 4*c.GroupRadius*c.GroupRadius {
					t.Fatalf("%d has strayed from its group", a)
				}
			}
		}
		if changes == 0 {
			t.Errorf("%s: no link changed", mobility)
		}
	}
}
