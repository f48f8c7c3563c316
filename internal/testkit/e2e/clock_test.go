//go:build linux

package e2e

import (
	"encoding/binary"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

const day, year = 24 * time.Hour, 365 * 24 * time.Hour

// buildSkewed builds the command line with a wrong clock, beside the real binary.
var buildSkewed = sync.OnceValues(func() (string, error) {
	path := rig.Binary() + "-skewed"
	cmd := exec.Command("go", "build", "-tags", "nogui", "-ldflags", "-s -w -checklinkname=0", "-o", path, "./testdata/skewed")
	cmd.Stderr = os.Stderr
	return path, cmd.Run()
})

// skewClock gives a device a clock of its own, and returns what sets how wrong it is.
func skewClock(t *testing.T, d *rig.Device) (set func(time.Duration)) {
	f := testenv.Must(os.Create(filepath.Join(t.TempDir(), "skew")))(t)
	t.Cleanup(func() { _ = f.Close() })
	host := *d.Host
	host.Wrapper, d.Host = []string{"env", "SKEW=" + f.Name(), testenv.Must(buildSkewed())(t)}, &host
	return func(d time.Duration) {
		testenv.Must(f.WriteAt(binary.NativeEndian.AppendUint64(nil, uint64(d/time.Second)), 0))(t)
	}
}

func TestMarketWorksWithWrongAndJumpingClocks(t *testing.T) {
	s := newSchool(t)
	holder, buyer := s.newPupil(), s.newPupil()
	setHolder, setBuyer := skewClock(t, holder.Device), skewClock(t, buyer.Device)
	setHolder(-year)
	setBuyer(day)
	first := passAlong(t, s, holder, buyer)

	s.Serve()
	if found := buyer.Run("doctor").Stdout; !strings.Contains(found, "1d off") {
		t.Errorf("doctor does not see the wrong clock: %s", found)
	}
	item := s.Publish(6 * mib)
	holder.Stock(item)
	holder.Run("config", "upload_limit", "3MB")
	holder.Serve()
	meet(holder.Device, buyer.Device)
	buyer.Run("buy", item.ID)
	get := buyer.Start("get", item.ID)
	awaitPart(buyer.Device, mib)
	setHolder(year)
	setBuyer(-year)
	if got := rig.JSON[rig.Got](t, get.Wait()); got.Nearby != item.SealedSize {
		t.Errorf("got %+v", got)
	}
	awaitEarnings(holder.Device, first.Rebate()+item.Rebate())
	checkBooks(s.Provider, holder.Device, buyer.Device)
}
