package fetch

import (
	"slices"
	"time"

	"passalong/internal/protocol/content"
)

const (
	// stallTicks of silence end a transfer. Counting ticks, not time, means
	// that a device which slept blames nobody.
	stallTicks = 16
	// trickle is the speed, in bytes a second, below which any other source is better.
	trickle = 32 << 10
	// lagSeconds is how long a holder may keep chunks that a faster one is free to send.
	lagSeconds = 2
)

// watch runs each tick, and ends the transfers of holders that stall, trickle
// or lag. It needs f.mu.
func (f *Fetch) watch() {
	total := f.progress.Nearby + f.progress.Origin
	const weight = 0.2
	f.progress.Speed += weight * (float64(total-f.counted)/tick.Seconds() - f.progress.Speed)
	f.counted = total
	if f.origin.worker != nil {
		f.origin.worker.sample()
	}

	now := time.Now()
	for id, h := range f.holders {
		w := h.worker
		if w == nil || len(w.queue) == 0 {
			continue
		}
		speed, measured := w.sample()
		if w.quiet >= stallTicks {
			w.cancel(errStalled)
		}
		if !measured {
			continue
		}
		f.job.Speeds.record(id, max(speed, 1))
		next := w.queue[len(w.queue)-1]
		rivals := slices.DeleteFunc(f.reliable(now), func(r *holder) bool { return r == h || !r.offer.Has(next) })
		originReady := f.origin.failures == 0 && !now.Before(f.holdOut)
		trickles := len(w.samples) > stallTicks && speed < trickle && (originReady || len(rivals) > 0)
		lags := float64(len(w.queue))*content.ChunkSize > lagSeconds*speed && slices.ContainsFunc(rivals, func(r *holder) bool {
			theirs := f.job.Speeds.of(r.offer.Route.Holder)
			return r.idle(now) && (theirs == 0 || theirs > likeSpeed*speed)
		})
		if trickles || lags {
			w.cancel(errSlow)
		}
	}
}

// sample notes the worker's count of bytes, and returns its speed once that has been seen for long enough.
func (w *worker) sample() (speed float64, measured bool) {
	count := w.received.Load()
	if w.ownWork.Load() > 0 { // the source may be waiting for our disk
		w.quiet, w.samples = 0, nil
	}
	if n := len(w.samples); n > 0 && w.samples[n-1] == count {
		w.quiet++
	} else {
		w.quiet = 0
	}
	w.samples = append(w.samples[max(0, len(w.samples)-stallTicks):], count)
	ticks := len(w.samples) - 1
	if ticks < stallTicks/2 {
		return 0, false
	}
	return float64(count-w.samples[0]) / (float64(ticks) * tick.Seconds()), true
}
