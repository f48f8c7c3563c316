package pricing

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestBestLambdaForFortyDevices(t *testing.T) {
	for _, want := range []struct{ beta, lambda, cost float64 }{
		{0, 0, 0.19969}, {0.3, 0.12, 0.41504}, {0.5, 0.28, 0.53450},
		{0.7, 0.52, 0.63357}, {0.9, 0.84, 0.70294}, {1, 1, 0.71695},
	} {
		got, err := SplitModel{Devices: 40, Slots: 50, Items: 5000, Zipf: 0.8, RebateRatio: want.beta}.Best()
		if err != nil || got.Lambda != want.lambda || math.Abs(got.Cost-want.cost) > 5e-6 {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}

func TestBestIsTheFirstMinimumOverEveryLambda(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 400 {
		m := SplitModel{1 + rng.IntN(12), 1 + rng.IntN(12), 1 + rng.IntN(120), float64(rng.IntN(8)) / 4, float64(rng.IntN(11)) / 10}
		want := SplitCost{Cost: 2}
		for d := range m.Slots + 1 {
			c, err := m.At(float64(d) / float64(m.Slots))
			if err != nil || math.Abs(c.LocalHit+c.NearbyHit+c.Origin-1) > 1e-12 {
				t.Fatalf("%+v gives %+v, %v", m, c, err)
			}
			if c.Cost < want.Cost-1e-12 {
				want = c
			}
		}
		if got, err := m.Best(); err != nil || got != want {
			t.Fatalf("%+v: got %+v, %v; want %+v", m, got, err, want)
		}
	}
}

func TestLongZipfSumsMatchTheDirectSum(t *testing.T) {
	const items, head = 200_000, 50_000
	for _, exponent := range []float64{0, 0.8, 1, 1.000001, 2.5} {
		var sum, tail float64
		for k := items; k > 0; k-- {
			if k == head {
				tail = sum
			}
			sum += math.Pow(float64(k), -exponent)
		}
		if got, want := newZipf(items, exponent).share(0, head), 1-tail/sum; math.Abs(got-want) > 1e-11 {
			t.Errorf("exponent %v: got %v, want %v", exponent, got, want)
		}
	}
}

func TestDeviceLambdaFollowsTheModel(t *testing.T) {
	tags := make([]float64, 5000)
	for i := range tags {
		tags[i] = 7 * math.Pow(float64(len(tags)-i), -0.8) // in any order and unit
	}
	if got := DeviceLambda(0.5, tags, 50, 39); got != 0.28 {
		t.Errorf("among 39 neighbours λ = %v, want 0.28", got)
	}
	if got := DeviceLambda(0.5, tags, 50, 0); got != 1 {
		t.Errorf("alone λ = %v, want 1", got)
	}
}

func TestSplitModelRefusesBadValuesByName(t *testing.T) {
	for name, spoil := range map[string]func(*SplitModel, *float64){
		"devices":      func(m *SplitModel, _ *float64) { m.Devices = 0 },
		"slots":        func(m *SplitModel, _ *float64) { m.Slots = -1 },
		"items":        func(m *SplitModel, _ *float64) { m.Items = maxModelCount + 1 },
		"zipf":         func(m *SplitModel, _ *float64) { m.Zipf = math.NaN() },
		"rebate ratio": func(m *SplitModel, _ *float64) { m.RebateRatio = 1.01 },
		"lambda":       func(_ *SplitModel, lambda *float64) { *lambda = math.Inf(1) },
	} {
		m, lambda := SplitModel{40, 50, 5000, 0.8, 0.5}, 0.5
		spoil(&m, &lambda)
		if _, err := m.At(lambda); err == nil || !strings.HasPrefix(err.Error(), name+" must") {
			t.Errorf("bad %s: got %v", name, err)
		}
	}
}

func BenchmarkBestOfTenMillionItems(b *testing.B) {
	for b.Loop() {
		if _, err := (SplitModel{1000, 100_000, 10_000_000, 0.8, 0.5}).Best(); err != nil {
			b.Fatal(err)
		}
	}
}
