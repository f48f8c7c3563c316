//go:build linux

package bench

import (
	"os/exec"
	"regexp"
	"strconv"
	"testing"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// BenchmarkReceipts runs the provider's own benchmark, which takes both rates in one run.
func BenchmarkReceipts(b *testing.B) {
	cmd := exec.Command("go", "test", "-C", "..", "./internal/provider", "-run", "^$", "-bench", "Settle$/sqlite", "-benchtime", "3x")
	out := rig.Start(b, cmd).Wait().OK(b).Stdout
	rate := func(unit string) float64 {
		found := regexp.MustCompile(`([0-9.]+) ` + unit).FindStringSubmatch(out)
		if found == nil {
			b.Fatalf("no %s in %s", unit, out)
		}
		return testenv.Must(strconv.ParseFloat(found[1], 64))(b) / 1000
	}
	compare(b, "receipts settled over HTTP", rate("receipts/s"), "Ed25519 verifications", rate("verifications/s"), "thousand/s", goal{0.2, 0.5})
}
