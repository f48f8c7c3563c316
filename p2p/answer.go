package p2p

import (
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
)

// answer tells a neighbour what this host has of an item, and passes the
// lookup on if it may travel further.
func (h *Host) answer(l *link, m *peerwire.Lookup) {
	root, err := ids.RootFromBytes(m.GetRoot())
	if err != nil || m.GetHops() == 0 || m.GetHops() > MaxHops || len(m.GetAsked()) > maxAsked {
		return
	}
	reply := func(f *peerwire.Found) {
		f.Id = m.GetId()
		h.mu.Lock()
		defer h.mu.Unlock()
		l.send(&peerwire.Control{Found: f})
	}
	h.mu.Lock()
	fresh := h.presence.Sharing && h.lookups[m.GetId()] == nil && h.seen.add(m.GetId())
	news := fresh && h.seen.add(m.GetSearch())
	held := h.held[prefixOf(root)] > 0
	h.mu.Unlock()
	if !fresh {
		reply(&peerwire.Found{Done: true})
		return
	}
	if news && h.cfg.Overheard != nil {
		h.cfg.Overheard(l.peer, root)
	}

	own, whole := &peerwire.Found{}, false
	if blob := h.openIf(held, root); blob != nil {
		own.Route, own.Chunks = []string{string(h.self)}, blob.Bitmap()
		whole = own.Chunks == nil
		_ = blob.Close()
	}
	own.Done = whole || m.GetHops() == 1 || !h.startForward()
	done := own.Done
	reply(own)
	if done {
		return
	}
	h.tasks.Go(func() {
		defer func() { <-h.forwards }()
		onward := &peerwire.Lookup{Id: m.GetId(), Search: m.GetSearch(), Root: m.GetRoot(), Hops: m.GetHops() - 1, Asked: append(m.GetAsked(), l.tag)}
		h.ask(h.ctx, onward, func(o Offer) {
			reply(&peerwire.Found{Route: append([]string{string(h.self)}, o.Route.texts()...), Chunks: o.chunks})
		})
		reply(&peerwire.Found{Done: true})
	})
}

func (h *Host) openIf(held bool, root Root) Blob {
	if !held || h.cfg.Open == nil {
		return nil
	}
	return h.cfg.Open(root)
}

func (h *Host) startForward() bool {
	select {
	case h.forwards <- struct{}{}:
		return true
	default:
		return false
	}
}

// recent remembers at least the last few thousand ids that it was given.
type recent struct{ young, old map[uint64]bool }

// add reports whether id is new.
func (r *recent) add(id uint64) bool {
	if r.young[id] || r.old[id] {
		return false
	}
	if r.young == nil || len(r.young) >= 4096 {
		r.old, r.young = r.young, map[uint64]bool{}
	}
	r.young[id] = true
	return true
}
