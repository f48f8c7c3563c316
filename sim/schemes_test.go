package sim_test

import (
	"fmt"
	"strings"
	"testing"

	"passalong/sim"
)

// onALine runs requests such as "1x 0x" (device 1 asks for x, then device 0 does) on
//
//	0 — 1 — 2 — 3 — the data centre
//
// and measures the last. Each device starts by asking for an item of its own.
func onALine(t *testing.T, requests string, sets ...string) sim.Row {
	t.Helper()
	all := strings.Fields("0a 1b 2c 3d " + requests)
	trace := "user,item,size\n"
	for _, r := range all {
		trace += r[:1] + "," + r[1:] + ",1000\n"
	}
	warmup := (float64(len(all)) - 0.5) / float64(len(all))
	return run(t, "split", append([]string{
		"trace=" + saved(t, "requests.csv", trace), fmt.Sprint("warmup=", warmup), "runs=1", "policy=lru",
		"mobility=static", "positions=0:50 80:50 160:50 240:50", "width=640", "height=100", "range=100",
	}, sets...)...).Rows[0]
}

func TestSchemesOnANetworkWorkedOutOnPaper(t *testing.T) {
	const (
		local, zone, remote, origin = "local_hit", "zone_hit", "remote_hit", "origin"
		split                       = "positions=0:0 0:80 160:50 240:50" // 0 and 1 are cut off
		pairs                       = "scheme=grococa;groups=perfect;group_size=2"
	)
	for _, c := range []struct {
		name, sets, requests, place string
		hops, messages              float64
	}{
		{"none ignores a neighbour: request, item", "scheme=none", "1x 0x", origin, 1, 2},
		{"none keeps its own copy", "scheme=none", "0x 0x", local, 0, 0},

		{"partition: lookup, reply, request, item", "scheme=partition", "1x 0x", zone, 1, 4},
		{"partition: two holders reply", "scheme=partition", "0x 2x 1x", zone, 1, 5},
		{"partition: a holder out of reach", "scheme=partition", "2x 0x", origin, 1, 3},
		{"partition: each message takes two hops", "scheme=partition;hops=2", "2x 0x", remote, 2, 8},
		{"partition: two lookups, then a download", "scheme=partition;hops=2", "3x 0x", origin, 1, 4},
		{"partition: free riders do not reply", "scheme=partition;free_riders=4", "1x 0x", origin, 1, 3},

		{"zc: lookup, ack, confirm, item", "scheme=zc", "1x 0x", zone, 1, 4},
		{"zc: lookup, forward, 1's zone hit, item on", "scheme=zc", "2x 0x", remote, 2, 1 + 1 + 4 + 1},
		{"zc: four lookups, four hops there and back", "scheme=zc", "0x", origin, 4, 12},
		{"zc: an item from within Δ is not kept", "scheme=zc", "1x 0x 0x", zone, 1, 4},
		{"zc: one from beyond Δ is", "scheme=zc", "2x 0x 0x", local, 0, 0},
		{"zc: cut off, it uses the base station", "scheme=zc;" + split, "2x 0x", origin, 1, 3},

		// The heads are 0 and 2; 1 belongs to 0, and 3 to 2.
		{"cbcc: a head asks its member", "scheme=cbcc", "1x 0x", zone, 1, 2},
		{"cbcc: request, item, report to the head", "scheme=cbcc", "0x 1x", zone, 1, 3},
		{"cbcc: through a gateway to the next cluster", "scheme=cbcc", "3x 0x", remote, 3, 6},
		{"cbcc: five hops by way of the head, three back, report", "scheme=cbcc", "1x", origin, 3, 9},
		{"cbcc: a full cache skips what its cluster has", "scheme=cbcc;slots=1", "0x 1x 1x", zone, 1, 2},
		{"cbcc: but takes what another cluster has", "scheme=cbcc;slots=1", "3x 0x 0x", local, 0, 0},

		{"coca: lookup, reply, retrieve, item", "scheme=coca", "1x 0x", zone, 1, 4},
		{"coca: lookup, then the base station", "scheme=coca", "2x 0x", origin, 1, 3},
		{"coca: a full cache takes a neighbour's item", "scheme=coca;slots=1", "1x 0x 0x", local, 0, 0},
		{"coca: serving is no use of an item", "scheme=coca;slots=2", "1x 1y 0x 1z 1x", zone, 1, 4},

		{"grococa: a full cache skips its group's item", pairs + ";slots=1", "1x 0x 0x", zone, 1, 4},
		{"grococa: but takes a stranger's", pairs + ";slots=1", "1x 2x 2x", local, 0, 0},
		{"grococa: serving the group is a use", pairs + ";slots=2", "1x 1y 0x 1z 1x", local, 0, 0},

		{"flood: three queries, three replies", "scheme=flood;hops=3", "3x 0x", remote, 3, 6},
		{"flood: the reply is cached on its way", "scheme=flood;hops=3", "3x 0x 1x", local, 0, 0},
		{"flood: the query runs out of hops", "scheme=flood;hops=2", "3x 0x", origin, 1, 4},
		{"flood: a routed reply passes nobody else", "scheme=flood;hops=3", "2x 1x 3x", zone, 1, 2},
		{"flood: a flooded reply is sent on", "scheme=flood;hops=3;replies=flood", "2x 1x", zone, 1, 4},
		{"flood: and reaches the other side", "scheme=flood;hops=3;replies=flood", "2x 1x 3x", local, 0, 0},
	} {
		t.Run(c.name, func(t *testing.T) {
			row := onALine(t, c.requests, strings.Split(c.sets, ";")...)
			for measure, want := range map[string]float64{
				c.place: 1, "measured_requests": 1, "mean_hops": c.hops, "messages": c.messages,
				"cost": map[string]float64{zone: 0.5, remote: 0.5, origin: 1}[c.place],
			} {
				near(t, measure, mean(t, row, measure), want, 1e-9)
			}
		})
	}
}

func TestEnergyFollowsTheTablesOfGroCoca(t *testing.T) {
	const (
		lookup   = 1.9*32 + 266 + 0.5*32 + 56       // heard by 1
		reply    = 1.9*32 + 454 + 0.5*32 + 356 + 24 // 2 is in range of the sender
		retrieve = 1.9*32 + 454 + 0.5*32 + 356 + 56 // and now of the receiver
		item     = 1.9*1000 + 454 + 0.5*1000 + 356 + 24
	)
	near(t, "energy", mean(t, onALine(t, "1x 0x", "scheme=coca"), "energy_mj"), (lookup+reply+retrieve+item)/1000, 1e-9)
}

func TestAFixedGroupsMessagesSumToWhatSendingThemGives(t *testing.T) {
	for _, requests := range []string{"0x", "2x 0x", "1x 2x 0x"} {
		summed, sent := onALine(t, requests, "positions=", "mobility=together"), onALine(t, requests, "positions=", "mobility=together", "channel=pair")
		near(t, "messages", mean(t, summed, "messages"), mean(t, sent, "messages"), 0)
		near(t, "energy", mean(t, summed, "energy_mj"), mean(t, sent, "energy_mj"), 1e-9)
		near(t, "latency", mean(t, summed, "latency_ms"), mean(t, sent, "latency_ms"), 0.006) // a second reply holds the channel for 5 µs
	}
}

func TestCOCAsTimeoutAdaptsToTheRepliesThatItHasSeen(t *testing.T) {
	const roundTrip = 1.0 // ms
	latency := func(requests string) float64 {
		return mean(t, onALine(t, requests, "scheme=coca", "message_size=125B", "bandwidth=2Mbps"), "latency_ms")
	}
	near(t, "time saved on a miss", latency("0y")-latency("1x 0x 0y"), 10*roundTrip-roundTrip, 1e-6)
}

func TestRequestsQueueForTheChannelAndTheServer(t *testing.T) {
	// Each needs 1 ms on the uplink, 10 ms of the server and 1 s on the downlink.
	trace := saved(t, "at-once.csv", "time,user,item,size\n0,a,x,125000\n0,b,y,125000\n")
	rows := run(t, "split", "trace="+trace, "scheme=none", "warmup=0", "runs=1", "message_size=125B",
		"uplink=1Mbps", "downlink=1Mbps", "server_time=10ms", "channel=free,shared").Rows
	near(t, "latency with no queues", mean(t, rows[0], "latency_ms"), 1011, 1e-6)
	near(t, "latency with queues", mean(t, rows[1], "latency_ms"), (1011+2011)/2, 1e-6)
}

func TestAPatientRequestWaitsForAHolder(t *testing.T) {
	// a has x by 70 s, b asks for it at 50 s, and they meet at 100 s.
	contacts := saved(t, "one.txt", "0 CONN a b up\n1 CONN a b down\n100 CONN a b up\n100 CONN a b down\n9000 CONN a b up\n")
	trace := saved(t, "requests.csv", "time,user,item\n0,a,w\n10,a,x\n50,b,x\n")
	rows := run(t, "split", "contacts="+contacts, "trace="+trace, "policy=lru", "warmup=0.7", "runs=1", "patience=0s,30s,60s").Rows
	for i, want := range []struct{ nearby, seconds float64 }{{0, 0}, {0, 30}, {1, 50}} {
		near(t, "nearby_hit", mean(t, rows[i], "nearby_hit"), want.nearby, 0)
		near(t, "latency", mean(t, rows[i], "latency_ms"), 1000*want.seconds, 5)
	}
}

func TestCopiesExpireGoStaleAndAreValidated(t *testing.T) {
	// One device asks for one item once a second, on average.
	one := func(sets ...string) sim.Row {
		return run(t, "split", append(sets, "devices=1", "items=1", "interval=1s", "requests=40000", "runs=1")...).Rows[0]
	}
	near(t, "hits before a mean of 4 s", mean(t, one("ttl=4s"), "local_hit"), 0.8, 0.02)
	near(t, "stale hits with no time to live", mean(t, one("update_every=4s"), "stale_hit"), 1, 0)
	validated := one("ttl=4s", "validate=true")
	near(t, "hits where no validation fails", mean(t, validated, "local_hit"), 1, 0)
	near(t, "messages of a validation every 4 s", mean(t, validated, "messages"), 0.5, 0.03)
}
