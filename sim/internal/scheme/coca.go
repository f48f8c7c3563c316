package scheme

import "math"

// coca is COCA (Chow, Leong and Chan, section 2). A device broadcasts its request,
// collects replies until its timeout, and then asks one of those who replied, or the
// base station. A reply that the channel delays past the timeout is lost on it.
type coca struct {
	alone
	waits []waits
}

// waits is the running mean and spread of a device's waits for a reply.
type waits struct{ count, mean, squares float64 }

func (w *waits) add(x float64) {
	w.count++
	step := x - w.mean
	w.mean += step / w.count
	w.squares += step * (x - w.mean)
}

// jitter absorbs the rounding in a difference of two clock readings.
const jitter = 1e-6

func newCoca(w *World) Scheme { return &coca{newBase(w), make([]waits, w.Config.Devices)} }

func (s *coca) Find(q *Lookup) {
	t, w := q.Trip, &s.waits[q.Device]
	timeout := s.timeout
	if w.count > 0 {
		timeout = w.mean + s.Config.TimeoutDeviation*math.Sqrt(w.squares/w.count)
	}
	heard := s.Net.Broadcast(t, t.At, q.Device, s.Net.Small)
	sent := heard - s.Net.RoundTrip()/2
	inTime := s.room[:0]
	for _, h := range s.Fleet.HoldersNear(q.Device, q.Item, s.room) {
		wait := s.Net.Send(t, heard, h, q.Device, s.Net.Small) - sent
		w.add(wait)
		if wait <= timeout+jitter {
			inTime = append(inTime, h)
		}
	}
	t.At = sent + timeout
	if len(inTime) == 0 {
		s.Net.Download(t, q.Size)
		return
	}
	q.Holder, q.Hops = s.Fleet.Books.Choose(q.Device, q.Device, inTime), 1
	s.Net.Hop(t, q.Device, q.Holder, s.Net.Small)
	s.Net.Hop(t, q.Holder, q.Device, q.Size)
}
