//go:build linux

package bench

import (
	"fmt"
	"log"
	"os"
	"slices"
	"syscall"
	"testing"
	"text/tabwriter"
	"time"

	"passalong/internal/testkit/release"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

const mib = 1 << 20

// roles are what this program does when it is started as a rival's process.
var roles = map[string]func(args []string){
	"stream-send": streamSend, "stream-receive": streamReceive,
	"bitswap-send": bitswapSend, "bitswap-receive": bitswapReceive,
	"tcp-send": tcpSend, "tcp-receive": tcpReceive,
}

func TestMain(m *testing.M) {
	if len(os.Args) > 1 && roles[os.Args[1]] != nil {
		roles[os.Args[1]](os.Args[2:])
		return
	}
	status := rig.Main(m, release.Latest())
	printTable("Work\tPassalong\tRival\tRatio\tMust\tAim\t", ratios)
	printTable("Work\tMeasured\tLimit\t", figures)
	os.Exit(status)
}

var ratios, figures []string

// A goal bounds a ratio: from below, or from above if aim is less than must.
type goal struct{ must, aim float64 }

// compare adds a row to the table of ratios.
func compare(b *testing.B, work string, ours float64, rival string, theirs float64, unit string, g goal) {
	ratio, verdict := ours/theirs, "MISSED"
	reaches := func(bound float64) bool { return ratio == bound || ratio > bound == (g.aim > g.must) }
	if reaches(g.aim) {
		verdict = "aim reached"
	} else if reaches(g.must) {
		verdict = "met"
	}
	ratios = append(ratios, fmt.Sprintf("%s\t%.4g %s\t%s: %.4g\t%.2f×\t%g×\t%g×\t%s", work, ours, unit, rival, theirs, ratio, g.must, g.aim, verdict))
	b.ReportMetric(0, "ns/op")
}

// figure adds a row to the table of figures. A limit of 0 is none.
func figure(b *testing.B, work string, value float64, unit string, limit float64) {
	row := fmt.Sprintf("%s\t%.4g %s\t\t", work, value, unit)
	if limit > 0 {
		row = fmt.Sprintf("%s\t%.4g %s\t%g\t%s", work, value, unit, limit, map[bool]string{true: "met", false: "MISSED"}[value <= limit])
	}
	figures = append(figures, row)
	b.ReportMetric(0, "ns/op")
}

func printTable(header string, rows []string) {
	if len(rows) == 0 {
		return
	}
	w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "\n"+header)
	for _, row := range rows {
		fmt.Fprintln(w, row)
	}
	check(w.Flush())
}

// race runs each contender in turn, rounds times over, and returns the median seconds of each.
func race(b *testing.B, rounds int, contenders ...func() time.Duration) []float64 {
	times := make([][]time.Duration, len(contenders))
	for range rounds {
		for i, run := range contenders {
			syscall.Sync() // nobody pays for another's dirty pages
			times[i] = append(times[i], run())
		}
	}
	medians := make([]float64, len(times))
	for i, list := range times {
		slices.Sort(list)
		b.Logf("contender %d took from %s to %s", i+1, list[0].Round(time.Millisecond), list[rounds-1].Round(time.Millisecond))
		medians[i] = list[rounds/2].Seconds()
	}
	return medians
}

func timed(work func()) time.Duration {
	start := time.Now()
	work()
	return time.Since(start)
}

// startRole runs a rival's process on a host.
func startRole(b *testing.B, h *rig.Host, args ...string) *rig.Process {
	return rig.Start(b, h.Command(append([]string{testenv.Must(os.Executable())(b)}, args...)...))
}

// check and must end a rival's process on an error.
func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
