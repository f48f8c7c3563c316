//go:build linux

package bench

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"passalong/internal/testkit/release"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// BenchmarkSearch has a device of today and one of the release search the same 100,000 items, which are in collections.
func BenchmarkSearch(b *testing.B) {
	subjects := strings.Fields("Atlases Birds Chemistry Deserts Engines Forests Geometry Harbours Islands Jazz Kites Lighthouses Music")
	p, library := loopback(b), b.TempDir()
	for i := range 100_000 {
		name := filepath.Join(library, subjects[i%11], fmt.Sprint("Year ", i%12), fmt.Sprintf("%06d The %s of %s.txt", i, subjects[i%13], subjects[i/13%13]))
		testenv.Check(b, os.MkdirAll(filepath.Dir(name), 0o700))
		testenv.Check(b, os.WriteFile(name, []byte(name), 0o600))
	}
	p.Run("publish", "--price", "1.00", library)
	searches := func(binary string) func() time.Duration {
		d := p.NewDeviceOf(binary, p.Host, "")
		d.Serve()
		return func() time.Duration {
			return timed(func() {
				for _, words := range []string{"t", "the lighthouses of music", "099999", "lighthouses zebra", "zebra"} {
					d.Run("catalog", "--limit", "240", words)
				}
			})
		}
	}
	seconds := race(b, 15, searches(rig.Binary()), searches(rig.Released(release.Latest()).Binary))
	compare(b, "five searches of 100,000 items", 1000*seconds[0], "the release", 1000*seconds[1], "ms", goal{1, 0.5})
}
