// Package scheme is the ways in which a device that lacks an item finds a copy.
// A new scheme is one file and one line in the table here.
package scheme

import (
	"passalong/cache"
	"passalong/sim/internal/fleet"
	"passalong/sim/internal/mobility"
	"passalong/sim/internal/radio"
	"passalong/sim/internal/scenario"
)

// Origin is the Holder of an answer that came from the provider.
const Origin = -1

// World is what a scheme works with.
type World struct {
	Config *scenario.Config
	Graph  mobility.Graph
	Net    *radio.Network
	Fleet  *fleet.Fleet
}

// Lookup is a request that missed the device's own cache, and what came of it.
type Lookup struct {
	Device, Item int32
	Size         int64
	Trip         *radio.Trip

	*Answer
}

// Answer is where an item came from. Its slices are good until the next lookup.
type Answer struct {
	Holder    int32
	Relays    []int32  // the devices between the two ends
	Keepers   []Keeper // other devices that are offered the copy
	Hops      int      // that the item travelled; 0 through the base station
	Remote    bool     // the holder is beyond the requester's zone or cluster
	Companion bool     // the requester's group or cluster has a copy
	CutOff    bool     // no route led to the data centre
	TooNear   bool     // the requester caches nothing, since a copy is fewer than Δ hops away
	Refreshes bool     // relays that hold an older copy take this one
}

// Keeper is a device that a reply passes, that many hops from the holder.
type Keeper struct {
	Device int32
	Hops   int
}

// Scheme finds items.
type Scheme interface {
	// Find fills in q's answer, which starts as a plain download, and lays out its messages.
	Find(q *Lookup)
	// Ask lays out a small question from a device to the origin, and the reply.
	Ask(t *radio.Trip, device int32)
}

// Indexer is a scheme in which a device reports a change in its cache.
type Indexer interface {
	Report(t *radio.Trip, device int32)
}

var schemes = map[string]struct {
	start     func(*World) Scheme
	admission cache.Admission
}{
	"none":      {newAlone, cache.AdmitAll},
	"partition": {newPartition, cache.AdmitAll},
	"zc":        {newZones, cache.AdmitZone},
	"cbcc":      {newClusters, cache.AdmitGroup},
	"coca":      {newCoca, cache.AdmitAll},
	"grococa":   {newGroCoca, cache.AdmitGroup},
	"flood":     {newFlood, cache.AdmitAll},
}

// New starts the scheme that w.Config names.
func New(w *World) Scheme { return schemes[w.Config.Scheme].start(w) }

// Admission returns the rule that caches apply under c's scheme.
func Admission(c *scenario.Config) cache.Admission {
	if c.Admission == "all" || c.Admission == "spacing" && c.Scheme == "zc" {
		return cache.AdmitAll
	}
	return schemes[c.Scheme].admission
}

// alone is no cooperation. The other schemes embed it for their way to the origin.
type alone struct {
	*World
	timeout float64 // for the replies to a broadcast
	room    []int32 // for lists of holders
}

func newBase(w *World) alone {
	return alone{World: w, timeout: w.Net.RoundTrip() * w.Config.TimeoutScale, room: make([]int32, 0, w.Config.Devices)}
}

func newAlone(w *World) Scheme { return new(newBase(w)) }

func (s *alone) Find(q *Lookup)             { s.Net.Download(q.Trip, q.Size) }
func (s *alone) Ask(t *radio.Trip, _ int32) { s.Net.Download(t, s.Net.Small) }

// askZone broadcasts a lookup from asker. If a neighbour has the item it returns
// the one chosen, once that has handed the item to asker; otherwise it returns
// Origin after the timeout.
func (s *alone) askZone(q *Lookup, asker int32) int32 {
	holders := s.Fleet.HoldersNear(asker, q.Item, s.room)
	if len(holders) == 0 {
		s.Net.Unanswered(q.Trip, asker, s.timeout)
		return Origin
	}
	holder := s.Fleet.Books.Choose(q.Device, asker, holders)
	s.Net.Answered(q.Trip, asker, holders, holder, q.Size)
	return holder
}
