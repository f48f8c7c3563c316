package fetch

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"testing"
	"testing/synctest"
	"time"

	"passalong/internal/protocol/content"
	"passalong/p2p"
)

type holders = map[p2p.Peer]*source

func TestHoldersShareAnItemAndEachIsPaidForItsBytes(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 64, &source{rate: fast}, holders{"a": {rate: fast}, "b": {rate: fast}})
		w.run()
		p := w.Progress()
		if w.origin.sent.Load() != 0 || p.Nearby != w.blob.Size() {
			t.Errorf("the origin was used: %+v", p)
		}
		for id := range w.holders {
			if w.signed[id] != p.Holders[id] || p.Holders[id] < w.blob.Size()/4 {
				t.Errorf("%s sent %d bytes, and was paid for %d", id, p.Holders[id], w.signed[id])
			}
		}
	})
}

func TestOriginTakesOverFromAHolderThatFails(t *testing.T) {
	for name, c := range map[string]struct {
		holder *source
		paid   int64 // chunks
		within time.Duration
	}{
		"stalls":   {&source{rate: fast, stopAfter: 3 * chunk}, 3, 6 * time.Second},
		"trickles": {&source{rate: 8 << 10}, 0, 6 * time.Second},
		"lies":     {&source{rate: fast, lies: true}, 0, time.Second},
		"leaves":   {&source{rate: fast, stopAfter: 3 * chunk, stopWith: io.ErrUnexpectedEOF}, 3, time.Second},
		"refuses":  {&source{rate: fast, refusal: p2p.ErrRefused}, 0, time.Second},
		"is busy":  {&source{rate: fast, refusal: p2p.ErrBusy}, 0, busyPatience + 2*time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				w := newWorld(t, 16, &source{rate: fast}, holders{"a": c.holder})
				if took := w.run(); took > c.within {
					t.Errorf("it took %s", took)
				}
				if p := w.Progress(); w.signed["a"] != c.paid*chunk || p.Origin != (16-c.paid)*chunk {
					t.Errorf("the holder was paid for %d bytes, and the origin sent %d", w.signed["a"], p.Origin)
				}
				if told := c.holder.complaints.Load() == 1; told != c.holder.lies {
					t.Errorf("it got %d complaints", c.holder.complaints.Load())
				}
			})
		})
	}
}

func TestTricklingHolderIsKeptWhenNothingIsBetter(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 2, &source{refusal: errDown}, holders{"a": {rate: 8 << 10}})
		w.run()
		if w.signed["a"] != 2*chunk {
			t.Errorf("it was paid for %d bytes", w.signed["a"])
		}
	})
}

func TestOriginSendsOnlyWhatNoHolderHas(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 8, &source{rate: fast}, holders{"a": {rate: fast, chunks: []int{0, 1, 5}}})
		w.run()
		if p := w.Progress(); p.Nearby != 3*chunk || p.Origin != 5*chunk {
			t.Errorf("%+v", p)
		}
	})
}

func TestHolderThatArrivesTakesOverFromTheOrigin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 16, &source{rate: chunk}, nil)
		time.AfterFunc(2500*time.Millisecond, func() { w.arrive("a", &source{rate: fast}) })
		w.run()
		if p := w.Progress(); p.Origin != 2*chunk || w.signed["a"] != 14*chunk {
			t.Errorf("%+v", p)
		}
	})
}

func TestFetchHoldsOutForANeighbourAsLongAsItIsTold(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 2, &source{rate: fast}, nil)
		w.Retry(time.Minute)
		if took := w.run(); took < time.Minute || took > time.Minute+time.Second {
			t.Errorf("it took %s", took)
		}
	})
}

func TestDeviceThatSleptBlamesNoHolder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 16, &source{rate: fast}, holders{"a": {rate: 2 * chunk}})
		time.AfterFunc(3*time.Second, func() { w.clock.slept.Add(int64(time.Hour)) })
		w.run()
		if p := w.Progress(); p.Origin != 0 {
			t.Errorf("%+v", p)
		}
	})
}

func TestStuckFetchNamesTheLiarAndTheOrigin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		why := newWorld(t, 2, &source{refusal: errDown}, holders{"a": {rate: fast, lies: true}}).stuck()
		if !errors.Is(why, content.ErrCorrupt) || !errors.Is(why, errDown) {
			t.Errorf("it is stuck for: %v", why)
		}
	})
}

func TestNothingIsSignedForBytesThatTheDiskRefuses(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 16, &source{rate: fast}, holders{"a": {rate: fast}})
		w.blob.syncErr = fs.ErrPermission
		if err := w.Run(t.Context()); !errors.Is(err, fs.ErrPermission) || len(w.signed) > 0 {
			t.Errorf("it ended with %v, and signed %v", err, w.signed)
		}
	})
}

func TestSpentTicketAsksForACourtesy(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		holder := &source{rate: fast}
		w := newWorld(t, 16, &source{rate: fast}, holders{"a": holder})
		w.left = 2 * chunk
		w.run()
		if w.signed["a"] != 2*chunk || holder.courtesies.Load() != 1 {
			t.Errorf("it signed for %d bytes, and asked %d times", w.signed["a"], holder.courtesies.Load())
		}
	})
}

func TestReaderGetsItsChunkFirst(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := newWorld(t, 64, &source{rate: chunk}, nil)
		go func() {
			time.Sleep(time.Second / 2)
			start := time.Now()
			if err := w.Await(t.Context(), 60*chunk, 1); err != nil || time.Since(start) > 2*time.Second {
				t.Errorf("the reader waited %s: %v", time.Since(start), err)
			}
		}()
		w.run()
	})
}

func TestSilentOriginIsAskedAgainForOnlyWhatIsMissing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		origin := &source{rate: chunk, stopAfter: chunk * 3 / 2}
		w := newWorld(t, 4, origin, nil)
		read, requests := w.job.Origin, 0
		w.job.Origin = func(ctx context.Context, tree bool, offset, length int64) (io.ReadCloser, error) {
			requests++
			if requests > 2 { // the tree, the request that goes silent, and its repeat
				origin.stopAfter = 0
			}
			return read(ctx, tree, offset, length)
		}
		if took := w.run(); took > 11*time.Second || origin.sent.Load() != 4*chunk+content.TreeSize(4*chunk) {
			t.Errorf("it took %s, and the origin sent %d bytes", took, origin.sent.Load())
		}
	})
}
