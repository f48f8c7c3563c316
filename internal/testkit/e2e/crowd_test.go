//go:build linux

package e2e

import (
	"syscall"
	"testing"

	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

func reportedOrigin(p *rig.Provider) int64 {
	return rig.JSON[struct {
		Origin int64 `json:"origin_bytes"`
	}](p.T, p.Run("report")).Origin
}

func TestClassSharesOneDownload(t *testing.T) {
	t.Parallel()
	s := rig.NewSite(t, "8mbit")
	class := s.NewClass(6, rig.Binary())
	rig.Gather(class...)
	for _, size := range []int64{100_000, 6 * mib} {
		item := s.Publish(size)
		crossed, reported := s.Crossed(), reportedOrigin(s.Provider)
		var nearby, earned int64
		for _, d := range class {
			earned -= d.Status().Earned
		}
		for d, got := range rig.StartRush(item, class...).Wait() {
			nearby += got.Nearby
			d.Save(item)
		}
		crossed, reported = s.Crossed()-crossed, reportedOrigin(s.Provider)-reported
		const messages = 15_000 // of each device: its order, and its questions about the catalogue
		if crossed > item.SealedSize*5/4+messages*int64(len(class)) || reported < item.SealedSize || reported > crossed {
			t.Errorf("for an item of %d bytes, %d crossed the link and %d are reported", item.SealedSize, crossed, reported)
		}
		checkBooks(s.Provider, class...)
		for _, d := range class {
			earned += d.Status().Earned
		}
		// Each receipt rounds down by less than a millionth.
		if due := item.Rebate() * nearby / item.SealedSize; earned > due || earned < due-int64(len(class)*len(class)) {
			t.Errorf("%d bytes were passed on, which are worth %d, and %d was earned", nearby, due, earned)
		}
	}
}

func TestCommandsWithNoServeShareOneDownload(t *testing.T) {
	t.Parallel()
	s := rig.NewSite(t, "4mbit")
	class, item := s.NewClass(5, rig.Binary()), s.Publish(2*mib)
	var origin, nearby, earned int64
	for _, got := range rig.StartRush(item, class...).Wait() {
		origin, nearby = origin+got.Origin, nearby+got.Nearby
	}
	for _, d := range class {
		d.Run("settle")
		earned += d.Status().Earned
	}
	if due := item.Rebate() * nearby / item.SealedSize; origin > item.SealedSize*3/2 || earned < due*9/10 || earned > due {
		t.Errorf("of %d bytes, the origin sent %d and the neighbours %d, which earned %d of %d", item.SealedSize, origin, nearby, earned, due)
	}
}

func TestClassTakesOverFromADeviceThatFreezes(t *testing.T) {
	t.Parallel()
	s := rig.NewSite(t, "4mbit")
	class := s.NewClass(4, rig.Binary())
	rig.Gather(class...)
	item, before := s.Publish(3*mib), s.Crossed()
	rush := rig.StartRush(item, class...)
	testenv.Eventually(t, "a third of the item", func() bool { return s.Crossed()-before > item.SealedSize/3 })
	order := s.ByUseOfLink(class)
	order[0].Server.Signal(syscall.SIGSTOP)
	rush.Forget(order[0])
	var origin int64
	for _, got := range rush.Wait() {
		origin += got.Origin
	}
	if origin > item.SealedSize {
		t.Errorf("the others took %d bytes of %d from the origin", origin, item.SealedSize)
	}
}

func TestReportCountsOnlyWhatACutDownloadSent(t *testing.T) {
	t.Parallel()
	s := rig.NewSite(t, "2mbit")
	d, item := s.NewClass(1, rig.Binary())[0], s.Publish(4*mib)
	d.Run("buy", item.ID)
	before := s.Crossed()
	get := d.Start("get", item.ID)
	awaitPart(d, mib/2)
	get.Kill()
	var reported int64
	testenv.Eventually(t, "the rest to be given back", func() bool { reported = reportedOrigin(s.Provider); return reported < 4*mib })
	// What had left the server when it was cut: the link queues 144 kB, and TCP may have sent as much again that the link dropped.
	const queued = 2 * 144_000
	if crossed := s.Crossed() - before; reported < mib/2 || reported > crossed+queued {
		t.Errorf("%d bytes crossed, and %d are reported", crossed, reported)
	}
}

func TestGetOutlastsAnOutageAndFetchesNothingTwice(t *testing.T) {
	t.Parallel()
	s := rig.NewSite(t, "4mbit")
	d, item := s.NewClass(1, rig.Binary())[0], s.Publish(2*mib)
	d.Run("buy", item.ID)
	before := s.Crossed()
	get := d.Start("get", item.ID)
	awaitPart(d, mib/2)
	s.Uplink.Cut(t)
	// Five connections that time out take longer than a download that is not waiting for the link may be stuck.
	attempts := map[string]bool{}
	testenv.Eventually(t, "several attempts", func() bool {
		attempts[rig.Start(t, d.Host.Command("sh", "-c", "ss -Htn state syn-sent | awk '{print $3}'")).Wait().Stdout] = true
		return len(attempts) > 5 || get.Ended()
	})
	s.Uplink.Mend(t)
	got := rig.JSON[rig.Got](t, get.Wait())
	if crossed := s.Crossed() - before; got.Origin != item.SealedSize || crossed > item.SealedSize*6/5 {
		t.Errorf("got %+v, and %d bytes crossed", got, crossed)
	}
}
