package garbage_test

import (
	"runtime"
	"runtime/metrics"
	"testing"

	"passalong/internal/system/garbage"
	"passalong/internal/testkit/testenv"
)

func percent() uint64 {
	runtime.GC()
	sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func TestRoomFollowsPointersAndNotText(t *testing.T) {
	t.Setenv("GOGC", "")
	stop := garbage.Pace()
	text := make([]byte, 120<<20)
	testenv.Eventually(t, "little room for text", func() bool { return percent() <= 10 })
	pointers := make([]*byte, len(text)/8)
	testenv.Eventually(t, "room for pointers", func() bool { return percent() >= 25 })
	runtime.KeepAlive(text)
	runtime.KeepAlive(pointers)
	if stop(); percent() != 100 {
		t.Errorf("after stopping, the collector's percentage is %d", percent())
	}
}
