package node

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sort"
	"strings"
	"testing"

	"passalong/internal/testkit/testenv"
	"passalong/sim"
)

var requests = flag.Int("requests", 0, "how many requests TestSimulatorPredictsDevices replays")

const (
	predictDevices, predictItems, predictSlots = 8, 200, 10
	predictTolerance                           = 0.03
)

type request struct{ device, item int }

// shares are those of local, nearby and origin hits.
type shares [3]float64

// zipfRequests draws items by Zipf(0.8), for devices chosen evenly.
func zipfRequests(n int) []request {
	cumulative, sum := make([]float64, predictItems), 0.0
	for i := range cumulative {
		sum += math.Pow(float64(i+1), -0.8)
		cumulative[i] = sum
	}
	random, list := rand.New(rand.NewPCG(1, 1)), make([]request, n)
	for i := range list {
		list[i] = request{random.IntN(predictDevices), sort.SearchFloat64s(cumulative, sum*random.Float64())}
	}
	return list
}

func TestSimulatorPredictsDevices(t *testing.T) {
	if *requests == 0 {
		t.Skip(`"make predict" runs this`)
	}
	list := zipfRequests(*requests)
	for _, policy := range []string{"split", "luv", "auto"} {
		t.Run(policy, func(t *testing.T) {
			real, simulated := onDevices(t, policy, list), inSimulator(t, policy, list)
			t.Logf("local, nearby and origin: %.3f on devices, %.3f simulated", real, simulated)
			for i := range real {
				if math.Abs(real[i]-simulated[i]) > predictTolerance {
					t.Fatalf("they differ by more than %g", predictTolerance)
				}
			}
		})
	}
}

func inSimulator(t *testing.T, policy string, list []request) shares {
	var csv strings.Builder
	csv.WriteString("user,item\n")
	for _, r := range list {
		fmt.Fprintf(&csv, "%d,%d\n", r.device, r.item)
	}
	trace := filepath.Join(t.TempDir(), "requests.csv")
	testenv.Check(t, os.WriteFile(trace, []byte(csv.String()), 0o600))
	scenario := testenv.Must(sim.Load("split"))(t)
	for _, setting := range []string{
		"trace=" + trace, "policy=" + policy, fmt.Sprint("slots=", predictSlots), "rebate_ratio=0.3", "warmup=0", "runs=1", "tags=purchases",
	} {
		testenv.Check(t, scenario.Set(setting))
	}
	m := testenv.Must(sim.Run(t.Context(), scenario, sim.Options{}))(t).Rows[0].Measures
	return shares{m["local_hit"].Mean, m["nearby_hit"].Mean, m["origin"].Mean}
}

// onDevices has everything bought first, so that the popularity tags stand still as the simulator's do.
func onDevices(t *testing.T, policy string, list []request) (s shares) {
	m := startMarket(t)
	items := make([]item, predictItems)
	for i := range items {
		items[i] = m.publish(fmt.Sprint("Item ", i), 10_000)
	}
	var devices []*device
	for range predictDevices {
		devices = append(devices, m.newDevice(devices...))
	}
	for _, r := range list {
		devices[r.device].buy(items[r.item])
	}
	testenv.Must(m.Retag(t.Context()))(t)
	testenv.Check(t, m.Set(t.Context(), "origin_repeats", "1000"))
	for _, d := range devices {
		d.set("policy", policy)
		d.set("cache_size", fmt.Sprint(predictSlots*items[0].sealed))
		testenv.Must(d.Refresh(t.Context()))(t)
	}
	for _, r := range list {
		got := devices[r.device].save(items[r.item])
		for i, bytes := range []int64{got.Local, got.Nearby, got.Origin} {
			s[i] += float64(bytes) / float64(items[r.item].sealed) / float64(len(list))
		}
	}
	return s
}
