package sim_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"passalong/internal/testkit/testenv"
	"passalong/pricing"
	"passalong/sim"
)

// skipIfShort is for long runs on one goroutine, in which the race detector has nothing to find.
func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("it simulates millions of requests")
	}
}

func TestSplitCostsWhatTheModelSays(t *testing.T) {
	models := []pricing.SplitModel{
		{Devices: 40, Slots: 50, Items: 5000, Zipf: 0.8, RebateRatio: 0.5},
		{Devices: 7, Slots: 13, Items: 300, Zipf: 1.2, RebateRatio: 0.9},
		{Devices: 40, Slots: 50, Items: 1100, Zipf: 0.3, RebateRatio: 0}, // a wasted slot shows
		{Devices: 10, Slots: 40, Items: 100, Zipf: 0, RebateRatio: 0.2},  // room for more than the catalogue
	}
	skipIfShort(t)
	for _, m := range models {
		for _, row := range run(t, "split", "runs=1", fmt.Sprint("devices=", m.Devices), fmt.Sprint("slots=", m.Slots), fmt.Sprint("items=", m.Items),
			fmt.Sprint("zipf=", m.Zipf), fmt.Sprint("rebate_ratio=", m.RebateRatio), "lambda=0,best,0.5,1").Rows {
			want, err := m.At(row.Lambda)
			if err != nil {
				t.Fatal(err)
			}
			near(t, fmt.Sprintf("%+v at λ = %v: cost", m, row.Lambda), mean(t, row, "cost"), want.Cost, 0.005)
		}
	}
}

func TestSelfishDevicesRaiseTheCostAndOnlyAFewGain(t *testing.T) {
	skipIfShort(t)
	rows := run(t, "split", "runs=1", "requests=400000", "selfish=0,1,10,30").Rows
	ratio := func(row sim.Row) float64 { return mean(t, row, "selfish_rebate") / mean(t, row, "honest_rebate") }
	if none, some, many := mean(t, rows[0], "cost"), mean(t, rows[2], "cost"), mean(t, rows[3], "cost"); none >= some || some >= many {
		t.Errorf("costs with 0, 10 and 30 selfish devices: %v, %v, %v", none, some, many)
	}
	near(t, "a lone one's earnings", ratio(rows[1]), 6.1, 1)
	near(t, "the earnings of one of 30", ratio(rows[3]), 0.04, 0.03)
	leastPaid := run(t, "split", "runs=1", "requests=400000", "selfish=1", "holder=least-paid").Rows[0]
	if ratio(leastPaid) > ratio(rows[1])-1 {
		t.Errorf("a lone one earns %v times as much where the least paid serves, and %v otherwise", ratio(leastPaid), ratio(rows[1]))
	}
}

func TestEveryRequestIsAnsweredOnceAndRebatesAddUpInAnyScenario(t *testing.T) {
	contacts := saved(t, "tij.dat", sixDevices)
	choices := [][]string{
		{"scheme=none", "scheme=partition", "scheme=zc", "scheme=cbcc", "scheme=coca", "scheme=grococa", "scheme=flood"},
		everyPolicy(),
		{"mobility=together", "mobility=static", "mobility=waypoint", "mobility=group", "contacts=" + contacts},
		{"channel=free", "channel=pair", "channel=shared"},
		{"tastes=same", "tastes=device", "tastes=group", "tastes=grid", "workload=correlated"},
		{"slots=1", "slots=5", "cache_size=12KB"}, {"hops=1", "hops=3"}, {"replies=route", "replies=flood"},
		{"holder=random", "holder=nearest", "holder=least-paid"}, {"rates=same", "rates=device"},
		{"ttl=0", "ttl=20s"}, {"update_every=0", "update_every=30s"}, {"validate=false", "validate=true"},
		{"patience=0", "patience=15s"}, {"shift_every=0", "shift_every=10s"}, {"benefit_rates=known", "benefit_rates=learnt"},
		{"selfish=0", "selfish=2"}, {"rational=0", "rational=2"}, {"free_riders=0", "free_riders=2"},
		{"transfers=auto", "transfers=instant", "transfers=timed;bandwidth=10kbps"}, {"news_delay=0", "news_delay=30s"},
		{"tags=requests", "tags=past", "tags=none"}, {"admission=scheme", "admission=spacing;delta=2"},
	}
	rapid.Check(t, func(draw *rapid.T) {
		sets := []string{"requests=1000", "runs=1", "items=30", "interval=2s", "size_min=1KB", "size_max=5KB",
			"width=700", "height=500", "rebate_ratio=0.37", "relay_share=0.31"}
		sets = append(sets, anyOf(draw, choices...)...)
		result, err := sim.Run(t.Context(), load(t, "split", sets...), sim.Options{})
		if err != nil {
			draw.Fatal(err)
		}
		m := func(name string) float64 { return result.Rows[0].Measures[name].Mean }
		for what, gap := range map[string]float64{
			"requests": m("measured_requests") - 500,
			"shares":   m("local_hit") + m("nearby_hit") + m("origin") - 1,
			"bytes":    m("local_byte_hit") + m("nearby_byte_hit") + m("origin_byte") - 1,
			"rebates":  m("rebates_paid") - m("rebates_earned"),
			"cost":     max(m("cost")-m("origin")-0.37*m("nearby_hit"), 0),
		} {
			if !(gap < 1e-9 && gap > -1e-9) {
				draw.Errorf("%s are out by %v", what, gap)
			}
		}
	})
}

func sweepCSV(t *testing.T, opts sim.Options, sets ...string) string {
	t.Helper()
	s := load(t, "zone", append([]string{"duration=100s", "runs=3", "policy=auto,luv", "patience=0s,5s,20s"}, sets...)...)
	r, err := sim.Run(t.Context(), s, opts)
	if err != nil {
		t.Fatal(err)
	}
	var out bytes.Buffer
	if err := r.WriteCSV(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestResultsDependOnTheSeedAndNotOnCoresOrShards(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	whole := sweepCSV(t, sim.Options{})
	runtime.GOMAXPROCS(5)
	if sweepCSV(t, sim.Options{}) != whole {
		t.Error("five cores give other results than one")
	}
	if sweepCSV(t, sim.Options{}, "seed=2") == whole {
		t.Error("another seed gives the same results")
	}
	header, want, _ := strings.Cut(whole, "\n")
	for _, shards := range []int{4, 7} { // the last of seven has no row
		var joined string
		for shard := 1; shard <= shards; shard++ {
			joined += strings.TrimPrefix(sweepCSV(t, sim.Options{Shard: shard, Shards: shards}), header+"\n")
		}
		if joined != want {
			t.Errorf("%d shards gave\n%s\nand the whole\n%s", shards, joined, want)
		}
	}
}

func TestARunStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := sim.Run(ctx, load(t, "split", "runs=1", "interval=1s", "requests=10,1e10"), sim.Options{Progress: func(done, _ int) {
		if done == 1 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestATracesTagsDecideWhatSplitKeeps(t *testing.T) {
	// x has most requests and y most buyers. With one slot, a's last request hits only if it kept x.
	trace := saved(t, "requests.csv", "user,item\nb,y\nc,y\na,x\na,x\na,x\na,y\na,x\n")
	rows := run(t, "split", "trace="+trace, "slots=1", "lambda=1", "warmup=0.9", "runs=1", "tags=requests,purchases").Rows
	near(t, "tagged by requests", mean(t, rows[0], "local_hit"), 1, 0)
	near(t, "tagged by purchases", mean(t, rows[1], "local_hit"), 0, 0)
}

func TestThePublishedOfficeTrace(t *testing.T) {
	path := testenv.PublicData(t, "tij_InVS.dat", "SocioPatterns' contacts in a workplace")
	got, err := sim.ReadContacts(path, nil)
	if want := (sim.Contacts{Format: "sociopatterns", Devices: 92, Contacts: 4592, ContactSeconds: 196540, SpanSeconds: 987640}); err != nil || got != want {
		t.Errorf("got %+v, %v; want %+v", got, err, want)
	}
	if row := run(t, "split", "contacts="+path, "policy=lru", "requests=50000", "runs=1").Rows[0]; row.Devices != 92 || mean(t, row, "nearby_hit") == 0 {
		t.Errorf("got %+v", row)
	}
}

func TestTheReportKeepsUsersTextAsText(t *testing.T) {
	const name = "x&lt;b&gt;'.dat"
	first, second := saved(t, name, "20 1 2\n"), saved(t, "other.dat", "20 1 2\n40 2 3\n")
	var page strings.Builder
	if err := run(t, "split", "requests=100", "runs=2", "contacts="+first+","+second).WriteHTML(&page); err != nil {
		t.Fatal(err)
	}
	if html := page.String(); strings.Contains(html, "x&lt;") || strings.Count(html, "x&amp;lt;") < 4 || strings.Count(html, "<svg") < 6 {
		t.Errorf("the name is not escaped in the tables, charts and scenario:\n%s", html)
	}
}
