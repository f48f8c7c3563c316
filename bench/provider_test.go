//go:build linux

package bench

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"testing"
	"time"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// inProvider runs one of the provider's own benchmarks, which take both rates in one run. It returns the figure that has a unit.
func inProvider(b *testing.B, name, rounds string, wrapper ...string) func(unit string) float64 {
	args := append(wrapper, "go", "test", "-C", "..", "./internal/provider", "-run", "^$", "-bench", name, "-benchtime", rounds, "-load.binary", rig.Binary())
	out := rig.Start(b, exec.Command(args[0], args[1:]...)).Wait().OK(b).Stdout
	return func(unit string) float64 {
		found := regexp.MustCompile(`([0-9.]+) ` + unit).FindStringSubmatch(out)
		if found == nil {
			b.Fatalf("no %s in %s", unit, out)
		}
		return testenv.Must(strconv.ParseFloat(found[1], 64))(b)
	}
}

func BenchmarkReceipts(b *testing.B) {
	rate := inProvider(b, "Settle$/sqlite", "3x")
	compare(b, "receipts settled over HTTP", rate("receipts/s")/1000, "Ed25519 verifications", rate("verifications/s")/1000, "thousand/s", goal{0.2, 0.5})
}

func BenchmarkPostgres(b *testing.B) {
	rate := inProvider(b, "Trade$", "1x", "../.ci/postgres")
	compare(b, "orders, vouchers and settlements on PostgreSQL", rate("calls/s"), "pgbench", rate("pgbench/s"), "a second", goal{0.4, 1})
}

func BenchmarkS3(b *testing.B) {
	testenv.Need(b, "versitygw")
	rate := inProvider(b, "OriginFromS3$", "1x")
	compare(b, "1 GiB from S3 through the provider", rate("through-MB/s"), "read directly", rate("direct-MB/s"), "MB/s", goal{0.8, 0.95})
	compare(b, "its second half", rate("half-through-MB/s"), "read directly", rate("half-direct-MB/s"), "MB/s", goal{0.8, 0.95})
}

func BenchmarkPublish(b *testing.B) {
	library := b.TempDir()
	for i := range 20_000 {
		name := filepath.Join(library, fmt.Sprint("Shelf ", i%100), fmt.Sprintf("Lesson %d.txt", i))
		testenv.Check(b, os.MkdirAll(filepath.Dir(name), 0o700))
		testenv.Check(b, os.WriteFile(name, fmt.Appendf(nil, "%02000d\n", i), 0o600))
	}
	run := func(program string, args ...string) { rig.Start(b, exec.Command(program, args...)).Wait().OK(b) }
	var dir string
	publish := func() { run(rig.Binary(), "provider", "--dir", dir, "publish", "--price", "1.00", library) }
	seconds := race(b, 3,
		func() time.Duration {
			dir = b.TempDir()
			run(rig.Binary(), "provider", "--dir", dir, "init", "--name", "Bench")
			return timed(publish)
		},
		func() time.Duration { return timed(publish) },
		func() time.Duration {
			return timed(func() { run("sh", "-c", `cp -r "$0" "$1" && sync`, library, b.TempDir()) })
		})
	compare(b, "publishing 20,000 files of 2 kB", seconds[0], "cp -r, then sync", seconds[2], "s", goal{10, 3})
	compare(b, "publishing them again, unchanged", seconds[1], "the first time", seconds[0], "s", goal{0.2, 0.05})
}
