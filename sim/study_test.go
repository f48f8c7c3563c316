package sim_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"passalong/internal/testkit/testenv"
	"passalong/pricing"
	"passalong/sim"
)

const gigabyte = 1_000_000_000

// delivered is a gigabyte at a minute of the day, of which the holders sent that percentage.
func delivered(minute int, device, item string, percent int64, holders ...string) sim.Delivery {
	return sim.Delivery{
		Device: device, Item: item, Size: gigabyte, Time: time.Date(2026, 3, 1, 0, minute, 0, 0, time.UTC), MostRebate: pricing.Unit,
		NearbyBytes: percent * gigabyte / 100, OriginBytes: (100 - percent) * gigabyte / 100, Holders: holders,
	}
}

func shopOf(deliveries ...sim.Delivery) sim.Shop {
	s := sim.Shop{
		Name: "<b>", Currency: "USD", DownloadCost: pricing.Rate{Amount: 2 * pricing.Unit}, Rebate: pricing.Rate{Amount: pricing.Unit / 2},
		Deliveries: deliveries,
	}
	for _, d := range deliveries {
		s.Cost += pricing.Money(d.OriginBytes*2_000_000/gigabyte + d.NearbyBytes*500_000/gigabyte)
	}
	return s
}

func TestAStudyWorkedOutOnPaper(t *testing.T) {
	// cat is out of reach at minute 20, and back at 50. dan has no neighbour.
	shop := shopOf(delivered(0, "ann", "x", 0), delivered(10, "ben", "x", 100, "ann"), delivered(20, "cat", "x", 0),
		delivered(30, "ben", "y", 0), delivered(50, "cat", "y", 100, "ben"), delivered(60, "dan", "x", 0))
	for set, dollars := range map[string]float64{
		"policy=auto": 9, "rebate=0.25/GB": 8.5, "rebate=1.50": 10, "scheme=none": 12, "cache_size=500MB": 12, "patience=10m": 9, "patience=40m": 7.5,
	} {
		study := testenv.Must(sim.RunStudy(t.Context(), shop, sim.StudyOptions{Set: []string{set}}))(t)
		near(t, set, float64(study.Rows[0].Cost)/1e6, dollars, 0)
		if b := study.Basis; study.Gap() != 0 || b.Sites != 1 || b.Alone != 1 || b.OutOfReach != 1 {
			t.Errorf("%s: a gap of %v on %+v", set, study.Gap(), b)
		}
	}
}

func TestAStudyFollowsWhatTheBooksShow(t *testing.T) {
	again := delivered(5, "ben", "x", 100, "ann")
	again.OriginBytes = gigabyte
	for name, shop := range map[string]sim.Shop{
		"bought first, and fetched second": shopOf(delivered(0, "ben", "x", 100, "ann"), delivered(5, "ann", "x", 0)),
		"a shared download":                shopOf(delivered(0, "a", "x", 60, "b", "c"), delivered(0, "b", "x", 70, "a"), delivered(0, "c", "x", 70, "a", "b")),
		"a transfer that was cut":          shopOf(delivered(0, "ann", "x", 0), delivered(5, "ben", "x", 40, "ann")),
		"a copy from a stick":              shopOf(delivered(5, "ben", "x", 100, "teacher"), sim.Delivery{Device: "cat", Item: "x", Size: 1}),
		"fetched again":                    shopOf(delivered(0, "ann", "x", 0), again),
	} {
		study := testenv.Must(sim.RunStudy(t.Context(), shop, sim.StudyOptions{}))(t)
		if len(study.Rows) != 1 || study.Rows[0].Cost != shop.Cost {
			t.Errorf("%s: %s", name, study.Summary())
		}
	}
}

func TestAnAbsenceEndsWhateverTheOrderOfOneSecond(t *testing.T) {
	all := []sim.Delivery{delivered(0, "ann", "x", 0), delivered(1, "ann", "y", 0), delivered(2, "cat", "x", 100, "ann"),
		delivered(5, "ben", "x", 0), delivered(5, "ben", "y", 100, "ann"), delivered(5, "ann", "z", 0), delivered(9, "cat", "w", 0)}
	random := rand.New(rand.NewPCG(1, 2))
	for range 8 {
		random.Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		study := testenv.Must(sim.RunStudy(t.Context(), shopOf(all...), sim.StudyOptions{Set: []string{"patience=1m"}}))(t)
		near(t, "the cost with patience", float64(study.Rows[0].Cost)/1e6, 9.5, 0)
	}
}

// The books date many purchases alike, so their waits end at the same moment.
func TestWhereNothingIsEvictedPatienceAddsNoDownload(t *testing.T) {
	rapid.Check(t, func(draw *rapid.T) {
		var deliveries []sim.Delivery
		holders, minute := map[int][]string{}, 0
		for _, pair := range rapid.SliceOfNDistinct(rapid.IntRange(0, 19), 1, 20, rapid.ID).Draw(draw, "purchases") {
			device, item := fmt.Sprint("d", pair%5), pair/5
			minute += rapid.IntRange(0, 1).Draw(draw, "pause")
			d := delivered(minute, device, fmt.Sprint(item), 0)
			if percent := rapid.SampledFrom([]int64{100, 40, 0}).Draw(draw, "nearby"); percent > 0 && holders[item] != nil {
				d = delivered(minute, device, d.Item, percent, rapid.SampledFrom(holders[item]).Draw(draw, "holder"))
			}
			deliveries, holders[item] = append(deliveries, d), append(holders[item], device)
		}
		opts := sim.StudyOptions{Assume: []string{"cache_size=10GB"}, Set: []string{"patience=0.001s,1m,1h"}}
		study := testenv.Must(sim.RunStudy(t.Context(), shopOf(deliveries...), opts))(t)
		for _, row := range study.Rows {
			if row.Downloads > study.Today.Downloads {
				draw.Errorf("downloads cost %v, and %v after waiting", study.Today.Downloads, row.Downloads)
			}
		}
	})
}

func TestAStudyShowsAWrongAssumptionAsAGap(t *testing.T) {
	shop := shopOf(delivered(0, "ann", "x", 0), delivered(5, "ben", "x", 100, "ann"))
	study := testenv.Must(sim.RunStudy(t.Context(), shop, sim.StudyOptions{Assume: []string{"cache_size=1MB"}}))(t)
	near(t, "the gap", study.Gap(), 0.6, 1e-9)
	var page strings.Builder
	testenv.Check(t, study.WriteHTML(&page))
	if html := page.String(); !strings.Contains(html, "really cost $2.50") || !strings.Contains(html, "<svg") || strings.Contains(html, "<b>") {
		t.Error(html)
	}
	if rows := string(testenv.Must(json.Marshal(study.Rows))(t)); !strings.Contains(rows, `"cost_micros":4000000,`) || !strings.Contains(rows, `"origin":1,`) {
		t.Error(rows)
	}
}

func TestAStudyRefusesWhatItCannotChange(t *testing.T) {
	for set, want := range map[string]string{
		"devices=3": "cannot change", "rebate=2.00/GB": "must be below", "rebate=0,30/GB": "one rate or a list", "scheme=zc": "in a study",
	} {
		_, err := sim.RunStudy(t.Context(), shopOf(delivered(0, "ann", "x", 0)), sim.StudyOptions{Set: []string{set}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", set, err, want)
		}
	}
}
