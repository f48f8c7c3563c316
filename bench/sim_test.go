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
	"testing"
	"time"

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

// program returns a timed run of a whole process, which leaves its output in *out.
func program(b *testing.B, out *rig.Result, env string, args ...string) func() time.Duration {
	return func() time.Duration {
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Dir, cmd.Env = b.TempDir(), append(os.Environ(), strings.Fields(env)...)
		return timed(func() { *out = rig.Start(b, cmd).Wait().OK(b) })
	}
}

func BenchmarkSimulator(b *testing.B) {
	cachesim := os.Getenv("CACHESIM")
	if cachesim == "" {
		for _, work := range []string{"sim replay with LRU", "sim run split on one core"} {
			ratios = append(ratios, work+"\t\tnot run: CACHESIM does not name libCacheSim's cachesim\t\t\t\t")
		}
		b.Skip("CACHESIM is not set")
	}
	const simulated = 20_000_000
	text, packed := writeTraces(b)
	var ours, theirs, ignored rig.Result
	lru := func(out *rig.Result, trace, format string) func() time.Duration {
		return program(b, out, "", cachesim, trace, format, "lru", traceCapacity, "--ignore-obj-size", "1", "--num-thread", "1")
	}
	seconds := race(b, 3,
		program(b, &ours, "", rig.Binary(), "sim", "replay", text, "--policy", "lru", "--capacity", traceCapacity, "--json"),
		lru(&theirs, text, "txt"),
		program(b, &ignored, "GOMAXPROCS=1", rig.Binary(), "sim", "run", "split", "--set", "runs=1", "--set", "requests="+strconv.Itoa(simulated)),
		lru(&ignored, packed, "oracleGeneral"))
	misses := rig.JSON[struct{ Misses float64 }](b, ours).Misses
	if want := fmt.Sprintf("miss ratio %.4f", misses/traceRequests); !strings.Contains(theirs.Stdout, want) {
		b.Fatalf("we have a %s, and cachesim: %s", want, theirs.Stdout)
	}
	const unit, millions = "million requests/s", traceRequests / 1e6
	compare(b, "sim replay with LRU", millions/seconds[0], "cachesim, text", millions/seconds[1], unit, goal{5, 20})
	compare(b, "sim run split on one core", simulated/1e6/seconds[2], "cachesim, binary", millions/seconds[3], unit, goal{1, 3})
}
