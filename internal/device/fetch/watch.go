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
func (f *Fetch) watch(now time.Time) {
	total := f.progress.Nearby + f.progress.Origin
	const weight = 0.2
	f.progress.Speed += weight * (float64(total-f.counted)/tick.Seconds() - f.progress.Speed)
	f.counted = total
	f.watchOrigin(now)
	f.watchClaims()

	for id, h := range f.holders {
		w := h.worker
		if w == nil || len(w.queue) == 0 {
			continue
		}
		speed, measured := w.sampleOwn()
		if w.quiet >= stallTicks {
			w.cancel(errStalled)
		}
		if !measured {
			continue
		}
		f.job.Speeds.record(id, max(speed, 1))
		next := w.queue[len(w.queue)-1]
		rivals := slices.DeleteFunc(f.reliable(now), func(r *holder) bool { return r == h || !r.has(next) })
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

// A meter follows a rising count of bytes from tick to tick.
type meter struct {
	samples []int64
	quiet   int // ticks without a byte
}

// sample notes the count, and returns its speed once that has been seen for long enough.
func (m *meter) sample(count int64) (speed float64, measured bool) {
	if n := len(m.samples); n > 0 && count > m.samples[n-1] {
		m.quiet = 0
	} else if n > 0 {
		m.quiet++
	}
	m.samples = append(m.samples[max(0, len(m.samples)-stallTicks):], count)
	ticks := len(m.samples) - 1
	if ticks < stallTicks/2 {
		return 0, false
	}
	return float64(count-m.samples[0]) / (float64(ticks) * tick.Seconds()), true
}

// sampleOwn is sample for a worker, whose source may be waiting for this device's disk.
func (w *worker) sampleOwn() (speed float64, measured bool) {
	if w.ownWork.Load() > 0 {
		w.meter = meter{}
	}
	return w.sample(w.received.Load())
}
