package sim_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"passalong/cache"
	"passalong/internal/testkit/testenv"
)

var cases = flag.String("cases", "", `which cases TestAutoAgainstTheBestOtherPolicy runs: "tuning" or "held-out"`)

// A trial is a scenario, and how long its devices wait when they do.
type trial struct{ name, settings, patience string }

// meetings returns the contacts of people who change rooms every period, for eight hours a day. Each pair in a room
// is in reach with some chance, for a part of the period. stay is the chance of keeping to one's own room.
func meetings(t *testing.T, people, rooms, days, period int, stay, inReach float64) string {
	random, text := rand.New(rand.NewPCG(uint64(people), 7)), []byte("a,b,start,end\n")
	for start := 0; start < days*86400; start += period {
		if start%86400 >= 8*3600 {
			continue
		}
		room := make([]int, people)
		for a := range people {
			room[a] = a % rooms
			if random.Float64() > stay {
				room[a] = random.IntN(rooms)
			}
			for b := range a {
				if room[a] == room[b] && random.Float64() < inReach {
					from := start + random.IntN(period)
					to := min(from+int(random.ExpFloat64()*float64(period)*inReach)+20, start+period)
					text = fmt.Appendf(text, "%d,%d,%d,%d\n%[2]d,%[1]d,%[3]d,%[4]d\n", a, b, from, to)
				}
			}
		}
	}
	return saved(t, "meetings.csv", string(text))
}

// tuningTrials are those on which auto's design and constants were chosen.
func tuningTrials(t *testing.T) []trial {
	office := testenv.PublicData(t, "tij_InVS.dat", "SocioPatterns' contacts in a workplace")
	web := testenv.PublicData(t, "epa-get200.csv", "the successful GETs of the Internet Traffic Archive's EPA-HTTP, as time,user,object,size")
	return []trial{
		{"fixed group", "devices=20 slots=20 items=2000", "10m"},
		{"fixed group, true tags", "devices=20 slots=20 items=2000 tags=requests", "10m"},
		{"campus", "devices=60 slots=20 items=1000 rebate_ratio=0.3 mobility=waypoint interval=10m step=30s", "1h"},
		{"conference", "slots=30 items=3000 rebate_ratio=0.3 contacts=" + meetings(t, 41, 4, 3, 1800, 0, 0.2), "1h"},
		{"conference, true tags", "slots=30 items=3000 rebate_ratio=0.3 tags=requests contacts=" + meetings(t, 41, 4, 3, 1800, 0, 0.2), "1h"},
		{"office", "slots=20 items=2000 contacts=" + office, "4h"},
		{"new releases", "devices=30 slots=15 items=3000 shift_every=30m shift_by=20 mobility=waypoint width=500 height=500 step=10s", "5m"},
		{"tastes", "devices=30 slots=20 items=2000 tastes=group taste_share=0.7 mobility=group step=10s size_min=200KB cache_size=12MB", "10m"},
		{"school", "slots=25 items=1500 zipf=0.9 rebate_ratio=0.3 tastes=group group_size=15 taste_share=0.5 contacts=" +
			meetings(t, 60, 4, 5, 3600, 0.8, 0.7), "2h"},
		{"trade fair", "slots=10 items=4000 zipf=0.7 rebate_ratio=0.2 contacts=" + meetings(t, 90, 6, 2, 900, 0, 0.1), "1h"},
		{"village", "devices=25 slots=40 items=2500 zipf=1 rebate_ratio=0.6 mobility=waypoint width=800 height=800 pause=20m " +
			"interval=15m step=1m rates=device", "3h"},
		{"hostel", "devices=50 cache_size=300MB size_max=40MB items=3000 zipf=0.6 rebate_ratio=0.4 mobility=static width=400 height=400", "30m"},
		{"weekly issues", "devices=16 slots=12 items=5000 zipf=1.1 rebate_ratio=0.25 interval=2h shift_every=7d shift_by=40", "1d"},
		{"web requests", "fold=30 slots=30 rebate_ratio=0.3 mobility=waypoint width=600 height=600 step=20s trace=" + web, "15m"},
		{"staff room", "devices=12 slots=30 items=1500 zipf=0.7 rebate_ratio=0.35 interval=30m", "12h"},
		{"flats", "devices=36 slots=15 items=2000 zipf=0.9 rebate_ratio=0.2 mobility=static width=350 height=350 interval=5m", "2h"},
		{"college", "slots=20 items=2500 rebate_ratio=0.4 contacts=" + meetings(t, 48, 3, 4, 2700, 0.5, 0.4), "3h"},
		{"market day", "devices=40 slots=12 items=1200 rebate_ratio=0.3 mobility=group width=700 height=700 step=30s interval=8m", "45m"},
	}
}

// heldOutTrials were fixed before the latest tuning, and have led to no change. Whoever tunes
// on one moves it to tuningTrials, and first writes a new one.
func heldOutTrials(t *testing.T) []trial {
	return []trial{
		{"family", "devices=6 slots=35 items=1200 zipf=0.85 rebate_ratio=0.45 interval=1h", "8h"},
		{"reading room", "devices=28 slots=10 items=900 zipf=1.05 rebate_ratio=0.15 interval=20m rates=device", "1h"},
		{"clinic", "slots=18 items=1800 zipf=0.75 rebate_ratio=0.5 contacts=" + meetings(t, 30, 3, 6, 5400, 0.7, 0.5), "4h"},
		{"workshop", "slots=24 items=2200 zipf=0.95 rebate_ratio=0.25 contacts=" + meetings(t, 54, 5, 2, 1200, 0.1, 0.15), "30m"},
		{"language school", "slots=16 items=1600 rebate_ratio=0.35 tastes=group group_size=8 taste_share=0.8 contacts=" +
			meetings(t, 32, 2, 4, 3000, 0.6, 0.6), "90m"},
		{"farms", "devices=18 slots=28 items=3500 zipf=0.9 rebate_ratio=0.55 mobility=waypoint width=900 height=600 pause=30m interval=20m step=1m", "6h"},
		{"camp site", "devices=44 cache_size=150MB size_min=500KB size_max=20MB items=2400 zipf=0.7 rebate_ratio=0.3 mobility=static " +
			"width=450 height=300 interval=10m", "1h"},
		{"tour groups", "devices=32 slots=14 items=1400 zipf=0.85 rebate_ratio=0.4 mobility=group group_size=8 width=600 height=600 step=30s " +
			"interval=6m tastes=device taste_share=0.3", "20m"},
		{"daily news", "devices=22 slots=16 items=4000 zipf=1 rebate_ratio=0.35 interval=40m shift_every=1d shift_by=15", "3h"},
		{"station", "devices=35 slots=20 items=2800 zipf=0.9 rebate_ratio=0.2 mobility=waypoint width=450 height=450 step=20s interval=3m " +
			"shift_every=4h shift_by=10 ttl=12h", "10m"},
	}
}

// TestAutoAgainstTheBestOtherPolicy gives every policy only what a device can know, and the same requests.
func TestAutoAgainstTheBestOtherPolicy(t *testing.T) {
	if *cases == "" {
		t.Skip("it takes minutes: give -cases")
	}
	trials := map[string]func(*testing.T) []trial{"tuning": tuningTrials, "held-out": heldOutTrials}[*cases]
	if trials == nil {
		t.Fatalf("there are no cases called %q", *cases)
	}
	for _, c := range trials(t) {
		for _, asking := range []struct {
			setting string
			seeds   int // more where a run is short
		}{{"requests=40000", 4}, {"buy_once=true", 12}} {
			for _, patience := range []string{"0s", c.patience} {
				t.Run(fmt.Sprintf("%s/%s/%s", c.name, asking.setting, patience), func(t *testing.T) {
					compareWithAuto(t, asking.seeds, append(strings.Fields(c.settings), asking.setting, "patience="+patience))
				})
			}
		}
	}
}

func compareWithAuto(t *testing.T, seeds int, settings []string) {
	costs := func(policy cache.Policy) (bySeed []float64) {
		for seed := range seeds {
			known := []string{"tags=past", "news_delay=10s", "benefit_rates=learnt", "runs=1", fmt.Sprint("seed=", seed+1), "policy=" + string(policy)}
			bySeed = append(bySeed, mean(t, run(t, "split", append(known, settings...)...).Rows[0], "cost"))
		}
		return bySeed
	}
	var best cache.Policy
	var least []float64
	for _, policy := range []cache.Policy{
		cache.Split, cache.Benefit, cache.LUV, cache.LFU, cache.LFUMin, cache.LRU, cache.LRUMin, cache.GDSF, cache.Sieve, cache.Correlation,
	} {
		if other := costs(policy); least == nil || floats.Sum(other) < floats.Sum(least) {
			best, least = policy, other
		}
	}
	auto, other := costs(cache.Auto), stat.Mean(least, nil)
	above, deviation := stat.MeanStdDev(floats.SubTo(make([]float64, seeds), auto, least), nil)
	t.Logf("auto %.4f, %s %.4f: %+.2f%%, with a standard error of %.2f", stat.Mean(auto, nil), best, other,
		100*above/other, 100*stat.StdErr(deviation, float64(seeds))/other)
	if above > 0.01*other {
		t.Error("auto is more than 1% above")
	}
}
