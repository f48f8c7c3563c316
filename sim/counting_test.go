package sim_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"passalong/cache"
	"passalong/sim"
)

// anyOf draws one of each list of settings. rapid favours the first of a list, and every choice should come up as often.
func anyOf(draw *rapid.T, choices ...[]string) (sets []string) {
	pick := rapid.Uint64().Draw(draw, "choices")
	for _, choice := range choices {
		pick = pick*6364136223846793005 + 1442695040888963407
		sets = append(sets, strings.Split(choice[int(pick>>33)%len(choice)], ";")...)
	}
	draw.Log(sets)
	return sets
}

func everyPolicy() (sets []string) {
	for _, p := range cache.Policies() {
		if !p.Registered() {
			sets = append(sets, "policy="+string(p))
		}
	}
	return sets
}

const sixDevices = "20 1 2\n40 2 3\n40 3 4\n60 1 4\n60 5 6\n200 1 6\n220 2 5\n"

func TestWithNobodyServingPatienceSavesNothing(t *testing.T) {
	contacts := saved(t, "tij.dat", sixDevices)
	rapid.Check(t, func(draw *rapid.T) {
		sets := anyOf(draw, everyPolicy(),
			[]string{"scheme=partition", "scheme=zc", "scheme=cbcc", "scheme=coca", "scheme=grococa;groups=perfect", "scheme=flood"},
			[]string{"devices=6;free_riders=6", "devices=6;free_riders=6;mobility=waypoint;width=300;height=300;scheme=partition",
				"contacts=" + contacts + ";free_riders=6", "devices=1", "devices=2;mobility=static;positions=0:0 900:900"},
			[]string{"slots=1", "slots=5", "cache_size=12KB"}, []string{"tastes=same", "tastes=device"},
			[]string{"transfers=instant", "transfers=timed"}, []string{"buy_once=false", "buy_once=true;items=700"},
			[]string{"seed=1", "seed=2", "seed=3"}, []string{"patience=0,5s", "patience=0,10m"})
		common := []string{"requests=600", "runs=1", "items=30", "interval=2s", "size_min=1KB", "size_max=5KB"}
		rows := run(t, "split", append(common, sets...)...).Rows
		if now, later := rows[0].Measures["cost"].Mean, rows[1].Measures["cost"].Mean; now != later {
			draw.Errorf("a request costs %v at once, and %v after waiting", now, later)
		}
	})
}

func TestWaitingDoesNotStretchATimeToLive(t *testing.T) {
	rows := run(t, "split", "devices=1", "items=1", "interval=1s", "ttl=4s", "requests=4000", "runs=1", "patience=0,1m").Rows
	near(t, "cost after waiting", mean(t, rows[1], "cost"), mean(t, rows[0], "cost"), 0.03)
}

func TestWaitingChangesOnlyWhoSendsAMiss(t *testing.T) {
	rows := run(t, "split", "policy=lru", "mobility=waypoint", "slots=10", "items=200", "step=10s", "requests=8000", "runs=1", "patience=0,1h").Rows
	near(t, "local hits after waiting", mean(t, rows[1], "local_hit"), mean(t, rows[0], "local_hit"), 0)
	if now, later := mean(t, rows[0], "nearby_hit"), mean(t, rows[1], "nearby_hit"); later < 2*now {
		t.Errorf("neighbours answer %v at once, and only %v after waiting", now, later)
	}
}

func TestATransferThatIsCutResumesAndEachHolderEarnsForItsBytes(t *testing.T) {
	// The item takes 100 s. c asks at 1000 s, has a in reach for 30 s more, and b from 1100 s to 1150 s.
	contacts := saved(t, "one.txt", "0 CONN a b up\n1 CONN a b down\n990 CONN a c up\n1030 CONN a c down\n1100 CONN b c up\n1150 CONN b c down\n"+
		"9000 CONN a b up\n")
	trace := saved(t, "requests.csv", "time,user,item,size\n0,a,w,1\n10,b,x,100000000\n10,a,x,100000000\n1000,c,x,100000000\n")
	for _, c := range []struct {
		sets            string
		nearby, seconds float64
	}{
		{"transfers=instant", 1, 100},
		{"patience=0", 0.3, 30 + 70},
		{"patience=200s", 0.8, 200 + 20},
	} {
		row := run(t, "split", "contacts="+contacts, "trace="+trace, "policy=lru", "warmup=0.8", "runs=1",
			"bandwidth=8Mbps", "downlink=8Mbps", c.sets).Rows[0]
		near(t, c.sets+": nearby_hit", mean(t, row, "nearby_hit"), c.nearby, 1e-4)
		near(t, c.sets+": origin", mean(t, row, "origin"), 1-c.nearby, 1e-4)
		near(t, c.sets+": earnings", mean(t, row, "rebates_earned"), c.nearby/2, 1e-4)
		near(t, c.sets+": latency", mean(t, row, "latency_ms"), 1000*c.seconds, 20)
	}
}

func TestADeviceThatBuysOnceNeverHitsItsOwnCache(t *testing.T) {
	for _, sets := range [][]string{{"items=300", "slots=10"}, {"items=20", "zipf=8", "requests=800", "channel=pair"},
		{"trace=" + saved(t, "requests.csv", "user,item\na,x\na,x\nb,x\nb,x\n")}} {
		row := run(t, "split", append(sets, "buy_once=true", "runs=1")...).Rows[0]
		if mean(t, row, "local_hit") != 0 || mean(t, row, "nearby_hit") == 0 {
			t.Errorf("%v: %v", sets, row.Measures)
		}
	}
}

func TestTagsFromThePastHaveNoForesight(t *testing.T) {
	// y sells best, but only after a has had to choose between it and x.
	trace := saved(t, "requests.csv", "time,user,item\n0,b,x\n100,a,x\n200,a,y\n300,b,y\n400,c,y\n500,a,y\n")
	rows := run(t, "split", "trace="+trace, "scheme=none", "slots=1", "lambda=1", "warmup=0.9", "runs=1", "tags=purchases,past").Rows
	near(t, "with foresight", mean(t, rows[0], "local_hit"), 1, 0)
	near(t, "without", mean(t, rows[1], "local_hit"), 0, 0)
}

func TestAKeyDoesNotTellAnItemsPopularity(t *testing.T) {
	rows := run(t, "split", "devices=4", "slots=10", "items=500", "lambda=1", "requests=8000", "runs=3", "tags=requests,none").Rows
	if told, untold := mean(t, rows[0], "local_hit"), mean(t, rows[1], "local_hit"); untold > told/2 {
		t.Errorf("split hits %v with true tags, and %v with none", told, untold)
	}
}

func TestLateNewsCostsAutoItsVariety(t *testing.T) {
	rows := run(t, "split", "policy=auto", "devices=8", "slots=10", "items=300", "requests=8000", "runs=1", "news_delay=0,300d").Rows
	if prompt, never := mean(t, rows[0], "distinct_items"), mean(t, rows[1], "distinct_items"); never > prompt/2 {
		t.Errorf("%v different items with prompt news, and %v with none", prompt, never)
	}
}

func TestAKeyThatDoesNothingIsNamed(t *testing.T) {
	for sets, want := range map[string][]string{
		"range=50,100":                 {"range"},
		"hops=1,3":                     {"hops"},
		"policy=lru;lambda=0.5":        {"lambda"},
		"policy=lru,split;lambda=0,1":  nil,
		"mobility=static;range=50,400": nil,
	} {
		var got []string
		for _, note := range run(t, "split", append(strings.Split(sets, ";"), "requests=4000", "slots=5", "runs=1")...).Notes {
			key, _, _ := strings.Cut(note, " does nothing here")
			got = append(got, key)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", sets, got, want)
		}
	}
}

func TestTheONEsMessagesAreNoContacts(t *testing.T) {
	var messages string
	for i := range 100 {
		messages += fmt.Sprintf("%d.0 C M%d 1 2 500\n", i, i)
	}
	for text, want := range map[string]string{
		messages:                              "has no contacts",
		"time,pupil,title\n1,a,x\n2,b,y\n":    "that of requests",
		"1 7 /a\n2 8 /b\n3 7 /a\n":            "do not both look like devices",
		"1 3 5 7 9 11 13 15\n1 3 5 7 9 2 4 6": "8 fields",
	} {
		if _, err := sim.ReadContacts("-", strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	got, err := sim.ReadContacts("-", strings.NewReader(messages+"100 CONN 1 2 up\n130 CONN 1 2 down\n"))
	if want := (sim.Contacts{Format: "one", Devices: 2, Contacts: 1, ContactSeconds: 30, SpanSeconds: 30, SkippedLines: 100}); err != nil || got != want {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAutoKeepsAnItemThatANeighbourWaitsFor(t *testing.T) {
	// Both hold something more popular than z, which b asks for while a waits for it.
	filler := "0,a,x\n0,b,y\n" + strings.Repeat("0,c,x\n0,c,y\n", 3)
	for i := range 1000 {
		filler += fmt.Sprint("0,c,", i, "\n")
	}
	trace := saved(t, "requests.csv", "time,user,item\n"+filler+"1000,a,z\n1010,b,z\n")
	row := run(t, "split", "trace="+trace, "policy=auto", "slots=1", "mobility=static", "positions=0:0 50:0 900:900",
		"rebate_ratio=0", "patience=1m", "warmup=0", "runs=1").Rows[0]
	near(t, "requests that a neighbour served", mean(t, row, "nearby_hit")*mean(t, row, "measured_requests"), 1, 1e-6)
}
