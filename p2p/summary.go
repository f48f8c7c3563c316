package p2p

import (
	"encoding/binary"
	"slices"

	"passalong/internal/protocol/peerwire"
)

const (
	maxSummary    = 200_000   // prefixes of one device; they fit one message
	maxSummarised = 8_000_000 // of all neighbours together
	maxChanges    = 10_000    // beyond which a whole summary is sent
)

// A prefix is the start of a root. Sharing one with another item costs only a wasted wait.
type prefix = uint32

func prefixOf(root Root) prefix { return binary.BigEndian.Uint32(root[:]) }

// A summary is what a neighbour says that it holds.
type summary struct {
	prefixes []prefix // sorted
	unknown  bool     // it was too large to keep
}

func (s *summary) has(root Root) bool {
	_, found := slices.BinarySearch(s.prefixes, prefixOf(root))
	return found
}

// Hold tells the neighbours that the device has these items, or is fetching them.
// Each Hold lasts until one Drop.
func (h *Host) Hold(roots ...Root) { h.count(roots, 1) }

// Drop undoes Hold.
func (h *Host) Drop(roots ...Root) { h.count(roots, -1) }

func (h *Host) count(roots []Root, by int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, root := range roots {
		p := prefixOf(root)
		was := h.held[p] > 0
		h.held[p] += by
		if h.held[p] <= 0 {
			delete(h.held, p)
		}
		if now := h.held[p] > 0; now != was {
			for _, l := range h.links {
				l.note(p, now)
			}
		}
	}
}

func (l *link) note(p prefix, held bool) {
	switch {
	case l.tellAll:
	case len(l.changes) >= maxChanges:
		l.tellAll, l.changes = true, nil
	case l.changes == nil:
		l.changes = map[prefix]bool{p: held}
	default:
		l.changes[p] = held
	}
	l.poke()
}

// Holders returns the sharing neighbours whose summaries list root.
func (h *Host) Holders(root Root) []Peer {
	h.mu.Lock()
	defer h.mu.Unlock()
	var holders []Peer
	for _, l := range h.links {
		if l.presence.GetSharing() && l.summary.has(root) {
			holders = append(holders, l.peer)
		}
	}
	slices.Sort(holders)
	return holders
}

// The rest of this file needs h.mu.

func (h *Host) wholeSummary() *peerwire.Summary {
	s := &peerwire.Summary{Replace: true, Added: make([]prefix, 0, min(len(h.held), maxSummary))}
	for p := range h.held {
		if len(s.Added) < maxSummary {
			s.Added = append(s.Added, p)
		}
	}
	return s
}

// stillTrue reports whether a whole summary lists just what is held now.
func (h *Host) stillTrue(s *peerwire.Summary) bool {
	return len(s.GetAdded()) == len(h.held) && !slices.ContainsFunc(s.GetAdded(), func(p prefix) bool { return h.held[p] == 0 })
}

func (h *Host) dueSummary(l *link) *peerwire.Summary {
	all, changes := l.tellAll, l.changes
	l.tellAll, l.changes = false, nil
	if all {
		return h.wholeSummary()
	}
	if len(changes) == 0 {
		return nil
	}
	s := &peerwire.Summary{}
	for p, held := range changes {
		if held {
			s.Added = append(s.Added, p)
		} else {
			s.Removed = append(s.Removed, p)
		}
	}
	return s
}

func (h *Host) learn(l *link, news *peerwire.Summary) {
	if news == nil || l.summary.unknown && !news.GetReplace() {
		return
	}
	kept := l.summary.prefixes
	h.summarised -= len(kept)
	if news.GetReplace() {
		kept = nil
	}
	kept = change(kept, news.GetAdded(), news.GetRemoved())
	if len(kept) > maxSummary || h.summarised+len(kept) > maxSummarised {
		l.summary = summary{unknown: true}
		return
	}
	l.summary = summary{prefixes: kept}
	h.summarised += len(kept)
}

// change edits a sorted set: in place for a few changes, by sorting for many.
func change(set, added, removed []prefix) []prefix {
	if len(added)+len(removed) > 64 {
		slices.Sort(removed)
		set = slices.DeleteFunc(append(set, added...), func(p prefix) bool {
			_, gone := slices.BinarySearch(removed, p)
			return gone
		})
		slices.Sort(set)
		return slices.Compact(set)
	}
	for _, p := range added {
		if i, found := slices.BinarySearch(set, p); !found {
			set = slices.Insert(set, i, p)
		}
	}
	for _, p := range removed {
		if i, found := slices.BinarySearch(set, p); found {
			set = slices.Delete(set, i, i+1)
		}
	}
	return set
}
