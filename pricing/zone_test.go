package pricing

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestPrintedZoneChancesDoNotSumToOne(t *testing.T) {
	for hit, want := range map[float64]float64{0.01: 0.18, 0.5: 1.49} {
		got, err := ZoneModel{Hit: hit, Density: 70.0 / (1500 * 1500), Range: 250, Hops: 3}.Printed()
		if err != nil || math.Abs(got.Total-want) > 0.005 {
			t.Errorf("P = %v: the sum is %v, %v; want %v", hit, got.Total, err, want)
		}
	}
}

func TestCorrectedZoneModelMatchesASimulation(t *testing.T) {
	const perZone, hops, hit, trials = 6, 3, 0.08, 200_000
	rng := rand.New(rand.NewPCG(5, 6))
	var want ZoneResult
	for range trials {
		asked := 0 // devices, the requester first, then zone by zone
		for asked < perZone*hops && rng.Float64() >= hit {
			asked++
		}
		switch zone := asked / perZone; {
		case asked == 0:
			want.LocalHit++
		case zone == 0:
			want.ZoneHit, want.Hops = want.ZoneHit+1, want.Hops+1
		case zone < hops:
			want.RemoteHit, want.Hops = want.RemoteHit+1, want.Hops+float64(zone)
		default:
			want.Origin, want.Hops = want.Origin+1, want.Hops+hops
		}
	}
	got, err := ZoneModel{Hit: hit, Density: perZone / math.Pi / 1e4, Range: 100, Hops: hops}.Corrected()
	if err != nil {
		t.Fatal(err)
	}
	for name, pair := range map[string][2]float64{
		"local": {got.LocalHit, want.LocalHit}, "zone": {got.ZoneHit, want.ZoneHit}, "remote": {got.RemoteHit, want.RemoteHit},
		"origin": {got.Origin, want.Origin}, "hops": {got.Hops, want.Hops}, "total": {got.Total, trials},
	} {
		if math.Abs(pair[0]-pair[1]/trials) > 0.005 {
			t.Errorf("%s: the model gives %.4f, the simulation %.4f", name, pair[0], pair[1]/trials)
		}
	}
}
