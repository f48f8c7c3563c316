package cli

import (
	"flag"
	"fmt"
	"log/slog"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/provider"
	"passalong/internal/provider/web/console"
	"passalong/internal/system/platform"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
	"passalong/sim"
)

var purchases = flag.Int("purchases", 40, "how many purchases TestAStudyAgreesWithTheReport makes")

// studiedRoom returns devices in reach of each other, and of no others.
func studiedRoom(t *testing.T, shop *providertest.Server, size int, cacheSize string) (room []*node.Node) {
	opts := node.Options{
		Serve: true, Loopback: true, Log: slog.New(slog.DiscardHandler),
		Conditions: func() platform.Conditions { return platform.Conditions{} },
	}
	for range size {
		d := testenv.Must(node.Open(t.TempDir(), opts))(t)
		t.Cleanup(func() { testenv.Check(t, d.Close()) })
		testenv.Must(d.Join(t.Context(), shop.JoinLink()))(t)
		testenv.Must(d.Redeem(t.Context(), shop.Voucher(1000*pricing.Unit)))(t)
		testenv.Check(t, d.Set(t.Context(), "cache_size", cacheSize))
		testenv.Eventually(t, "the devices to meet", func() bool { return len(testenv.Must(d.Peers(t.Context()))(t)) == len(room) })
		opts.Peers, room = append(opts.Peers, testenv.Must(d.Status(t.Context()))(t).Addrs...), append(room, d)
	}
	return room
}

// The market has two rooms and a device alone, small caches, items of many sizes,
// some so cheap that their rebate is capped, and a device that stops sharing halfway.
func TestAStudyAgreesWithTheReport(t *testing.T) {
	const cacheSize = "600KB"
	ctx, shop, random := t.Context(), providertest.Start(t), rand.New(rand.NewPCG(1, 2))
	testenv.Check(t, shop.Set(ctx, "download_cost", "2.00/MB"))
	testenv.Check(t, shop.Set(ctx, "rebate", "0.60/MB"))
	var items []string
	for i := range *purchases / 4 {
		path := filepath.Join(t.TempDir(), fmt.Sprint(i, ".bin"))
		testenv.Check(t, os.WriteFile(path, testenv.Bytes(uint64(i), 20_000+random.IntN(200_000)), 0o600))
		items = append(items, string(testenv.Must(shop.Publish(ctx, provider.Publication{Price: pricing.Unit / 5}, path))(t)[0].ID))
	}
	var devices []*node.Node
	for _, size := range []int{4, 3, 1} {
		devices = append(devices, studiedRoom(t, shop, size, cacheSize)...)
	}
	for i, pair := range random.Perm(len(devices) * len(items))[:*purchases] {
		if i == *purchases/2 {
			testenv.Check(t, devices[0].Set(ctx, "sharing", "off"))
		}
		d, item := devices[pair%len(devices)], items[pair/len(devices)]
		testenv.Must(d.Buy(ctx, item, nil))(t)
		testenv.Must(d.Get(ctx, node.Want{Item: item, Output: t.TempDir()}, func(node.Step) {}))(t)
	}
	for _, d := range devices {
		testenv.Must(d.Settle(ctx))(t)
	}
	report := testenv.Must(shop.Report(ctx))(t)
	real := report.DownloadCost + report.Rebates
	study := testenv.Must(runStudy(ctx, shop.Provider.Books, sim.StudyOptions{Set: []string{"scheme=none"}}))(t)
	t.Log(study.Summary())
	if report.Rebates == 0 || study.Real != real || math.Abs(float64(study.Today.Cost-real)) > 0.02*float64(real) {
		t.Errorf("the report has %v, of which %v are rebates", real, report.Rebates)
	}
	if alone, want := study.Rows[0].Cost, report.DownloadCost+report.Avoided; math.Abs(float64(alone-want)) > 2 {
		t.Errorf("with no sharing it costs %v, and by the report %v", alone, want)
	}
	today := console.StudySettings{Rebate: study.Today.Rebate, CacheSize: 2e9, Policy: "auto"}
	unpaid := today
	unpaid.Rebate.Amount = 0
	page := testenv.Must(consoleStudies(shop.Provider.Books).Run(ctx, console.StudyQuestion{Today: today, Tried: unpaid}))(t)
	if page.Today.Total != study.Today.Cost || page.Tried.Total != study.Today.Downloads {
		t.Errorf("the console is told %+v", page)
	}
	unpaid.Patience = time.Millisecond
	page = testenv.Must(consoleStudies(shop.Provider.Books).Run(ctx, console.StudyQuestion{Today: today, Tried: unpaid}))(t)
	if page.Tried.Rebates != 0 || page.Tried.Total <= 0 || page.Tried.Total > study.Today.Downloads {
		t.Errorf("with patience, the console is told %+v", page)
	}
	told := testenv.Must(runStudy(ctx, shop.Provider.Books, sim.StudyOptions{Assume: []string{"cache_size=" + cacheSize}}))(t)
	t.Logf("Told the size of the caches: %+.1f%%", 100*told.Gap())
}
