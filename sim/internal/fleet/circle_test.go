package fleet

import (
	"slices"
	"testing"

	"passalong/cache"
	"passalong/sim/internal/contacts"
	"passalong/sim/internal/mobility"
	"passalong/sim/internal/scenario"
	"passalong/sim/internal/workload"
)

func TestADeviceKnowsOnlyWhatOthersHeldWhenTheyLeft(t *testing.T) {
	const devices = maxRemembered + 2
	c := &scenario.Config{Scheme: "partition", Policy: "auto", Devices: devices, Slots: 5, Items: 1000, Interval: 1, Tastes: "same", RateSpread: 1}
	_, demand := workload.Generate(c, 0, nil)
	f, err := New(c, 0, mobility.NewRecorded(&contacts.Trace{Devices: devices}), demand, cache.AdmitAll)
	if err != nil {
		t.Fatal(err)
	}
	// Each device k visits device 0 for k seconds, holding item k, and gets item 500 + k afterwards.
	for k := int32(1); k < devices; k++ {
		f.Store(k, &Arrival{Item: k})
		f.Link(0, k, true)
		f.SetTime(f.now + float64(k))
		f.Link(0, k, false)
		f.Store(k, &Arrival{Item: 500 + k})
	}
	for item := range int32(c.Items) {
		var want []float64
		if item > 1 && item < devices { // the shortest visitor is forgotten
			want = []float64{float64(item) / f.now}
		}
		if got := f.circles[0].Holders(f.keys.of(item), nil); !slices.Equal(got, want) {
			t.Errorf("item %d has holders of reach %v, want %v", item, got, want)
		}
	}
}
