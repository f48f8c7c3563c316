//go:build linux

package bench

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"sort"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"passalong/internal/testkit/release"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

const (
	traceRequests = 5_000_000
	traceItems    = 1_000_000
	traceCapacity = "100000"
)

// writeTraces writes the same Zipf(0.8) requests as text and in libCacheSim's binary format.
func writeTraces(b *testing.B) (text, packed string) {
	cumulative := make([]float64, traceItems)
	sum := 0.0
	for i := range cumulative {
		sum += math.Pow(float64(i+1), -0.8)
		cumulative[i] = sum
	}
	text, packed = filepath.Join(b.TempDir(), "trace.txt"), filepath.Join(b.TempDir(), "trace.bin")
	textFile, packedFile := testenv.Must(os.Create(text))(b), testenv.Must(os.Create(packed))(b)
	lines, records := bufio.NewWriter(textFile), bufio.NewWriter(packedFile)
	random, le := rand.New(rand.NewPCG(1, 1)), binary.LittleEndian
	for i := range uint32(traceRequests) {
		id := uint64(1 + sort.SearchFloat64s(cumulative, sum*random.Float64()))
		fmt.Fprintln(lines, id)
		// The time, the id, the size, and the next request, which LRU does not read.
		_, _ = records.Write(le.AppendUint64(le.AppendUint32(le.AppendUint64(le.AppendUint32(nil, i), id), 1), math.MaxUint64))
	}
	testenv.Check(b, errors.Join(lines.Flush(), records.Flush(), textFile.Close(), packedFile.Close()))
	return text, packed
}

// A program is a whole process that can be timed. It keeps what its latest run printed and used.
type program struct {
	b    *testing.B
	args []string
	out  rig.Result
	peak float64 // MiB resident
}

// oneCore returns a program whose time is its CPU time on one core, which a busy machine hardly changes.
func oneCore(b *testing.B, args ...string) *program { return &program{b: b, args: args} }

func (p *program) run() time.Duration {
	cmd := exec.Command(p.args[0], p.args[1:]...)
	cmd.Dir, cmd.Env = p.b.TempDir(), append(os.Environ(), "GOMAXPROCS=1")
	p.out = rig.Start(p.b, cmd).Wait().OK(p.b)
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		p.peak = float64(usage.Maxrss) / 1024
	}
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
}

func (p *program) misses() float64 { return rig.JSON[struct{ Misses float64 }](p.b, p.out).Misses }

const (
	simulated        = 20_000_000
	rate, millions   = "million requests/s", traceRequests / 1e6
	millionSimulated = simulated / 1e6
)

func replayLRU(b *testing.B, binary, trace string) *program {
	return oneCore(b, binary, "sim", "replay", trace, "--policy", "lru", "--capacity", traceCapacity, "--json")
}

func runSplit(b *testing.B, binary string) *program {
	return oneCore(b, binary, "sim", "run", "split", "--set", "runs=1", "--set", "requests="+strconv.Itoa(simulated))
}

func BenchmarkSimulator(b *testing.B) {
	cachesim := os.Getenv("CACHESIM")
	if cachesim == "" {
		for _, work := range []string{"sim replay of text", "sim replay of oracleGeneral", "sim run split"} {
			ratios = append(ratios, work+"\t\tnot run: CACHESIM does not name libCacheSim's cachesim\t\t\t\t")
		}
		b.Skip("CACHESIM is not set")
	}
	text, packed := writeTraces(b)
	rival := func(trace, format string) *program {
		return oneCore(b, cachesim, trace, format, "lru", traceCapacity, "--ignore-obj-size", "1", "--num-thread", "1")
	}
	ours := []*program{replayLRU(b, rig.Binary(), text), replayLRU(b, rig.Binary(), packed)}
	theirs := []*program{rival(text, "txt"), rival(packed, "oracleGeneral")}
	seconds := race(b, 3, ours[0].run, theirs[0].run, ours[1].run, theirs[1].run, runSplit(b, rig.Binary()).run)
	for i := range ours {
		if want := fmt.Sprintf("miss ratio %.4f", ours[i].misses()/traceRequests); !strings.Contains(theirs[i].out.Stdout, want) {
			b.Fatalf("we have a %s, and cachesim: %s", want, theirs[i].out.Stdout)
		}
	}
	compare(b, "sim replay of text", millions/seconds[0], "cachesim", millions/seconds[1], rate, goal{5, 20})
	compare(b, "sim replay of oracleGeneral", millions/seconds[2], "cachesim", millions/seconds[3], rate, goal{1.5, 5})
	compare(b, "sim run split", millionSimulated/seconds[4], "cachesim, binary", millions/seconds[3], rate, goal{1, 3})
}

func BenchmarkSimulatorBesideTheRelease(b *testing.B) {
	text, _ := writeTraces(b)
	old := rig.Released(release.Latest()).Binary
	today, before := replayLRU(b, rig.Binary(), text), replayLRU(b, old, text)
	seconds := race(b, 3, today.run, before.run, runSplit(b, rig.Binary()).run, runSplit(b, old).run)
	if today.misses() != before.misses() {
		b.Fatalf("%v misses today, and %v in the release", today.misses(), before.misses())
	}
	compare(b, "sim replay of text", millions/seconds[0], "the release", millions/seconds[1], rate, goal{1, 2})
	compare(b, "sim run split", millionSimulated/seconds[2], "the release", millionSimulated/seconds[3], rate, goal{1, 2})
}

// BenchmarkSimulatorGrowth keeps about ten neighbours and 100 requests for each device.
func BenchmarkSimulatorGrowth(b *testing.B) {
	moving := func(devices int) *program {
		args, side := []string{rig.Binary(), "sim", "run", "split"}, 55*math.Sqrt(float64(devices))
		for setting := range strings.FieldsSeq(fmt.Sprintf("policy=auto mobility=waypoint interval=10s runs=1 devices=%d requests=%d width=%f height=%[3]f",
			devices, 100*devices, side)) {
			args = append(args, "--set", setting)
		}
		return oneCore(b, args...)
	}
	many := moving(10_000)
	seconds := race(b, 3, many.run, moving(1000).run)
	compare(b, "10,000 moving devices under auto", seconds[0], "1,000 devices", seconds[1], "s", goal{13, 10})
	figure(b, "10,000 moving devices under auto: most resident memory", many.peak, "MiB", 500)
}
