package fetch

import (
	"context"
	"errors"
	"fmt"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/p2p"
)

const (
	originBatch = 8 << 20
	// Ticks of silence end a request: fewer once its answer has begun. Each time that happens in a row, they double.
	answerStallTicks, bodyStallTicks = 32, 20
	// quietRetries is how many silent requests are repeated before the origin counts as failing.
	quietRetries = 2
	// After a failure the origin is tried again within promptRest, and after promptTries of them within longestRest.
	promptRest, promptTries = 2 * time.Second, 200
)

var errSilent = client.Unreachable(errors.New("it stopped answering"))

// originState is guarded by Fetch.mu, except that cut belongs to the running worker.
type originState struct {
	setback
	worker     *worker
	speed      float64
	received   int64 // by earlier workers
	stalls     int   // in a row
	probeTicks int   // left of a probe
	unranged   bool  // every request starts at the item's first byte, so it should be the only one
	cut        cutChunk
}

// A cutChunk is the start of a chunk whose request broke off. The next asks only for the rest.
type cutChunk struct {
	chunk int
	data  []byte
}

// startOrigin needs f.mu.
func (f *Fetch) startOrigin(ctx context.Context, run []int) {
	o := &f.origin
	f.crowd.openSince = time.Time{}
	o.worker = f.start(ctx, run, f.download, func(w *worker, err error) {
		now := f.job.Clock.Now()
		o.worker, o.probeTicks = nil, 0
		o.received += w.received.Load()
		if w.received.Load() > 0 {
			o.stalls = 0
		}
		switch {
		case err == nil:
			o.speed = w.speed(now)
			f.compareClaims(o.speed)
		case errors.Is(err, errYield):
		case errors.Is(err, content.ErrCorrupt):
			o.fail(fmt.Errorf("the provider sent wrong bytes (%w)", err), now)
		case w.silent && o.stalls < quietRetries:
			o.stalls++
		default:
			o.fail(err, now)
			if soon := now.Add(promptRest); errors.Is(err, client.ErrUnreachable) && o.failures < promptTries && o.rest.After(soon) {
				o.rest = soon
			}
		}
	})
}

// watchOrigin runs each tick, and ends a request that has gone silent. It needs f.mu.
func (f *Fetch) watchOrigin(now time.Time) {
	o, w := &f.origin, f.origin.worker
	if w == nil {
		return
	}
	if speed, measured := w.sampleOwn(); measured {
		f.compareClaims(speed)
	}
	limit := answerStallTicks
	if w.received.Load() > 0 {
		limit = bodyStallTicks
	}
	if len(w.queue) > 0 && w.quiet >= limit<<o.stalls && !o.unranged {
		w.silent = true
		w.cancel(errSilent)
	}
	if o.probeTicks > 0 {
		o.probeTicks--
		if o.probeTicks == 0 {
			f.endProbe(w, now)
		}
	}
}

// download fetches a run of chunks, perhaps after the tree.
func (f *Fetch) download(ctx context.Context, w *worker, run []int) (err error) {
	commits := f.commit(w, originBatch, time.Second, func(int64) error { return nil })
	defer func() {
		if commitErr := commits.close(); commitErr != nil {
			err = commitErr
		}
	}()
	if run[0] == p2p.Tree {
		if err := f.downloadRange(ctx, w, run[:1], commits); err != nil {
			return err
		}
		run = run[1:]
	}
	return f.downloadRange(ctx, w, run, commits)
}

func (f *Fetch) downloadRange(ctx context.Context, w *worker, run []int, commits *committer) error {
	var begun []byte
	if cut := f.origin.cut; cut.chunk == run[0] {
		begun = cut.data
	}
	offset := int64(max(run[0], 0))*content.ChunkSize + int64(len(begun))
	length := int64(len(run)-1)*content.ChunkSize + f.lengthOf(run[len(run)-1]) - int64(len(begun))
	body, err := f.job.Origin(ctx, run[0] == p2p.Tree, offset, length)
	if err != nil {
		return err
	}
	defer body.Close()
	for _, chunk := range run {
		n, cut, err := f.store(w, chunk, begun, body)
		if chunk != p2p.Tree {
			f.origin.cut, begun = cutChunk{chunk: chunk, data: cut}, nil
		}
		if err != nil {
			return err
		}
		f.mu.Lock()
		f.arrive(w)
		f.origin.unranged = client.IsUnranged(body)
		if n > 0 {
			f.progress.Origin += n
			f.origin.setback = setback{}
		}
		f.mu.Unlock()
		commits.add(n)
	}
	return nil
}
