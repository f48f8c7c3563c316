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
	"time"

	"passalong/internal/provider"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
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

// firstRequests leaves out each device's repeats.
func firstRequests(list []request) (first []request) {
	seen := map[request]bool{}
	for _, r := range list {
		if !seen[r] {
			seen[r], first = true, append(first, r)
		}
	}
	return first
}

func TestSimulatorPredictsDevices(t *testing.T) {
	if *requests == 0 {
		t.Skip(`"make predict" runs this`)
	}
	list := zipfRequests(*requests)
	for _, policy := range []string{"split", "luv", "auto"} {
		t.Run(policy, func(t *testing.T) {
			agree(t, onDevices(t, policy, list), inSimulator(t, requestSheet(list), "policy="+policy, "tags=purchases"))
		})
	}
	for _, policy := range []string{"lru", "auto"} {
		t.Run("buying once/"+policy, func(t *testing.T) {
			real := buyingOnce(t, policy, firstRequests(list))
			agree(t, real, inSimulator(t, requestSheet(list), "policy="+policy, "buy_once=true", "tags=past"))
		})
	}
	t.Run("a neighbour leaves midway", neighbourLeaves)
}

func agree(t *testing.T, real, simulated shares) {
	t.Helper()
	t.Logf("local, nearby and origin: %.3f on devices, %.3f simulated", real, simulated)
	for i := range real {
		if math.Abs(real[i]-simulated[i]) > predictTolerance {
			t.Fatalf("they differ by more than %g", predictTolerance)
		}
	}
}

// requestSheet has no times, so the simulator puts the requests a second apart.
func requestSheet(list []request) string {
	var csv strings.Builder
	csv.WriteString("user,item\n")
	for _, r := range list {
		fmt.Fprintf(&csv, "%d,%d\n", r.device, r.item)
	}
	return csv.String()
}

func tempFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "trace.csv")
	testenv.Check(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func inSimulator(t *testing.T, sheet string, settings ...string) shares {
	scenario := testenv.Must(sim.Load("split"))(t)
	common := []string{"trace=" + tempFile(t, sheet), fmt.Sprint("slots=", predictSlots), "rebate_ratio=0.3", "warmup=0", "runs=1"}
	for _, setting := range append(common, settings...) {
		testenv.Check(t, scenario.Set(setting))
	}
	m := testenv.Must(sim.Run(t.Context(), scenario, sim.Options{}))(t).Rows[0].Measures
	return shares{m["local_hit"].Mean, m["nearby_hit"].Mean, m["origin"].Mean}
}

// add counts one of n requests for an item.
func (s *shares) add(got Got, i item, n int) {
	for place, bytes := range []int64{got.Local, got.Nearby, got.Origin} {
		s[place] += float64(bytes) / float64(i.sealed) / float64(n)
	}
}

// predictMarket has devices that are all in reach of each other.
func predictMarket(t *testing.T, policy string) (m *market, items []item, devices []*device) {
	m = startMarket(t)
	for i := range predictItems {
		items = append(items, m.sell(provider.Publication{Price: price, Title: fmt.Sprint("Item ", i), New: true}, 10_000))
	}
	for range predictDevices {
		d := m.newDevice(devices...)
		d.set("policy", policy)
		d.set("cache_size", fmt.Sprint(predictSlots*items[0].sealed))
		devices = append(devices, d)
	}
	return m, items, devices
}

func (m *market) retag(devices []*device) (sales int64) {
	sales = testenv.Must(m.Retag(m.t.Context()))(m.t)
	for _, d := range devices {
		testenv.Must(d.Refresh(m.t.Context()))(m.t)
	}
	return sales
}

// buyingOnce has each item bought as it is needed. The provider counts its tags as if the purchases were a second apart.
func buyingOnce(t *testing.T, policy string, list []request) (s shares) {
	m, items, devices := predictMarket(t, policy)
	var nextCount time.Duration
	for i, r := range list {
		if now := time.Duration(i) * time.Second; now >= nextCount {
			nextCount = now + pricing.RetagPause(m.retag(devices))
		}
		devices[r.device].buy(items[r.item])
		s.add(devices[r.device].save(items[r.item]), items[r.item], len(list))
	}
	return s
}

// neighbourLeaves has the only holder go away while it sends an item, at a limited rate.
func neighbourLeaves(t *testing.T) {
	const size, perSecond, stays = 48 * mib, 4 * mib, 5 * time.Second
	m := startMarket(t)
	film := m.publish("Film", size)
	holder := m.newDevice()
	holder.stock(film)
	holder.set("upload_limit", fmt.Sprint(perSecond))
	buyer := m.newDevice(holder)
	buyer.buy(film)
	wait := buyer.saving(film)
	time.Sleep(stays) // the length of the contact, which is what the simulator is told
	holder.restart(func() {
		var real shares
		real.add(wait(), film, 1)
		contacts := fmt.Sprintf("0 CONN a b up\n%v CONN a b down\n9000 CONN a b up\n", 1000+stays.Seconds())
		agree(t, real, inSimulator(t, fmt.Sprintf("time,user,item,size\n0,a,film,%d\n1000,b,film,%[1]d\n", film.sealed),
			"contacts="+tempFile(t, contacts), "warmup=0.5", fmt.Sprint("bandwidth=", 8*perSecond, "bps")))
	})
}

// onDevices has everything bought first, so that the popularity tags stand still as the simulator's do.
func onDevices(t *testing.T, policy string, list []request) (s shares) {
	m, items, devices := predictMarket(t, policy)
	for _, r := range list {
		devices[r.device].buy(items[r.item])
	}
	testenv.Check(t, m.Set(t.Context(), "origin_repeats", "1000"))
	m.retag(devices)
	for _, r := range list {
		s.add(devices[r.device].save(items[r.item]), items[r.item], len(list))
	}
	return s
}
