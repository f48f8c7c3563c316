package downloads

import (
	"passalong/internal/device/fetch"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
	"passalong/p2p"
)

// Heard passes a neighbour's state to the download of the same item, if there is one. It does not block.
func (s *Downloads) Heard(from p2p.Peer, m *peerwire.Fetching) {
	root, err := ids.RootFromBytes(m.GetRoot())
	s.mu.Lock()
	d := s.running[root]
	if m.GetEnded() && s.behind[from] == root {
		delete(s.behind, from)
	} else if !m.GetEnded() && d != nil {
		s.behind[from] = root
	}
	s.mu.Unlock()
	if err != nil || d == nil {
		return
	}
	if state, ok := stateOf(m, content.Chunks(d.Size)); ok {
		d.fetch.Heard(from, state)
	}
}

// CrowdUnfinished reports whether a neighbour is still fetching an item that it fetched with this device.
func (s *Downloads) CrowdUnfinished() bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.behind) > 0
}

// stateOf refuses a state whose spans are out of order, or reach beyond the item's chunks.
func stateOf(m *peerwire.Fetching, chunks int) (fetch.State, bool) {
	bounds := m.GetHave()
	if len(bounds)%2 != 0 || len(bounds) > 2*fetch.MaxSpans || m.GetClaimFirst() > m.GetClaimEnd() || m.GetClaimEnd() > uint32(chunks) {
		return fetch.State{}, false
	}
	s := fetch.State{
		First: m.GetFirst(), Ended: m.GetEnded(), Able: m.GetAble(), Load: int(m.GetLoad() & (1<<31 - 1)),
		Claim:    fetch.Span{First: int(m.GetClaimFirst()), End: int(m.GetClaimEnd())},
		Received: int64(m.GetReceived() & (1<<62 - 1)), UnderWay: m.GetUnderWay(),
	}
	for i, bound := range bounds {
		if bound > uint32(chunks) || i > 0 && bound <= bounds[i-1] {
			return fetch.State{}, false
		}
		if i%2 == 1 {
			s.Have = append(s.Have, fetch.Span{First: int(bounds[i-1]), End: int(bound)})
		}
	}
	return s, true
}

func noteOf(root ids.Root, s fetch.State) *peerwire.Fetching {
	m := &peerwire.Fetching{
		Root: root[:], First: s.First, Ended: s.Ended, Able: s.Able, Load: uint32(s.Load),
		ClaimFirst: uint32(s.Claim.First), ClaimEnd: uint32(s.Claim.End), Received: uint64(s.Received), UnderWay: s.UnderWay,
	}
	for _, span := range s.Have {
		m.Have = append(m.Have, uint32(span.First), uint32(span.End))
	}
	return m
}
