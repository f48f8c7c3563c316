package shelf

import (
	"encoding/binary"
	"math"
	"time"

	"passalong/cache"
	"passalong/internal/protocol/ids"
)

const (
	// memory is the running time over which a neighbour's past fades.
	memory = 7 * 24 * time.Hour
	// companionReach is the share of time in reach that makes a neighbour a close companion.
	companionReach = 0.5
	maxRemembered  = 1024
)

// reach measures for what share of this device's running time each neighbour is near.
type reach struct {
	Running float64                 `json:"running"` // seconds, faded
	Near    map[ids.Account]float64 `json:"near"`    // likewise

	present []ids.Account
	updated time.Time // zero while the device is not on the network
}

// Meet says who is in reach from now on.
func (s *Shelf) Meet(present []ids.Account) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.reach.advance()
	s.reach.present, s.reach.updated = present, time.Now()
}

// Companion reports whether a neighbour is in reach most of the time.
func (s *Shelf) Companion(id ids.Account) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.reach.companion(id)
}

// advance counts the time since the last call, if that is worth the work.
func (r *reach) advance() {
	passed := time.Since(r.updated)
	if r.updated.IsZero() || passed < 10*time.Millisecond {
		return
	}
	r.updated = time.Now()
	fade := math.Exp(-float64(passed) / float64(memory))
	r.Running = r.Running*fade + passed.Seconds()
	for id := range r.Near {
		r.Near[id] *= fade
		if len(r.Near) >= maxRemembered && r.Near[id] < r.Running/100 {
			delete(r.Near, id)
		}
	}
	for _, id := range r.present {
		if _, known := r.Near[id]; known || len(r.Near) < maxRemembered {
			r.Near[id] += passed.Seconds()
		}
	}
}

func (r *reach) of(id ids.Account) float64 {
	r.advance()
	return r.share(r.Near[id])
}

func (r *reach) share(seconds float64) float64 {
	if r.Running <= 0 {
		return 0
	}
	return min(max(seconds/r.Running, 0), 1)
}

func (r *reach) companion(id ids.Account) bool { return r.of(id) >= companionReach }

// usual returns the mean number of neighbours.
func (r *reach) usual() (sum float64) {
	r.advance()
	for _, seconds := range r.Near {
		sum += r.share(seconds)
	}
	return sum
}

// neighbours answers the policy, which is called with the shelf locked.
type neighbours struct{ s *Shelf }

func (n neighbours) Reach() float64 { return n.s.reach.usual() }

func (n neighbours) Holders(key cache.Key, reaches []float64) []float64 {
	var root ids.Root
	binary.BigEndian.PutUint64(root[:], uint64(key))
	for _, id := range n.s.opts.Holders(root) {
		reaches = append(reaches, n.s.reach.of(id))
	}
	return reaches
}
