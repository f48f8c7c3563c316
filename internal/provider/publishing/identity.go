package publishing

import (
	"context"
	"os"
	"slices"
	"strings"

	"passalong/internal/text/problem"
)

// A matcher decides which item each file is. The evidence, from the strongest:
// its bytes, the place that the item came from, and its place in a folder that has moved.
// Where that leaves a doubt, the file is unclear, and the operator must say.
type matcher struct {
	*index
	sources []*source
	// allNew says that no file is a new version of anything.
	allNew bool
	note   func(Note)
	// ownTitle returns the title inside a file.
	ownTitle func(*source) string

	byOrigin map[string]*source
	byBytes  map[digest]*source // the sources that will be listed
	moves    *moves
	nearby   map[string]map[int64][]string // the files in a folder, by size
	unclear  []Note
}

// identify sets each source's item, or skips it, and returns a note for each that is unclear.
func (m *matcher) identify(ctx context.Context) []Note {
	m.byOrigin, m.byBytes, m.nearby = map[string]*source{}, map[digest]*source{}, map[string]map[int64][]string{}
	m.moves = newMoves(m.index)
	for _, s := range m.sources {
		m.byOrigin[s.origin] = s
	}
	m.eachOpen(m.matchUnchanged)
	m.eachOpen(m.matchChosen)
	m.eachOpen(func(s *source) { m.matchBytes(ctx, s, true) })
	m.eachOpen(func(s *source) { m.matchBytes(ctx, s, false) })
	m.eachOpen(m.skipEarlierVersion)
	if !m.allNew {
		m.eachPossibleVersion(m.moves.propose)
		m.eachPossibleVersion(func(s *source) { m.matchPlace(ctx, s) })
		m.eachPossibleVersion(m.matchMove)
		m.eachPossibleVersion(m.namesakes().check)
	}
	m.eachOpen(func(s *source) {
		if !m.skipRepeat(s) {
			m.byBytes[s.digest] = s
		}
	})
	return m.unclear
}

// eachOpen calls decide for each source that is not yet decided.
func (m *matcher) eachOpen(decide func(*source)) {
	for _, s := range m.sources {
		if s.item == nil && !s.skipped {
			decide(s)
		}
	}
}

// eachPossibleVersion is eachOpen, less the sources that the operator has called new.
func (m *matcher) eachPossibleVersion(decide func(*source)) {
	m.eachOpen(func(s *source) {
		if !s.choice.New {
			decide(s)
		}
	})
}

func (m *matcher) claim(s *source, k *knownItem) {
	s.item, k.source, m.byBytes[s.digest] = k, s, s
}

func (m *matcher) skip(s *source, why error) {
	s.skipped = true
	m.note(skipped(s.file, why))
}

func (m *matcher) doubt(s *source, k *knownItem, reason string) {
	s.skipped, s.unclear = true, true
	values := problem.Values{"file": s.file, "title": k.title, "item": string(k.id), "reason": reason}
	m.unclear = append(m.unclear, Note{Kind: Unclear, Path: s.file, Err: errUnclear.With(values)})
}

func (m *matcher) matchUnchanged(s *source) {
	for _, k := range m.at(s) {
		if k.source == nil && k.digest == s.digest {
			m.claim(s, k)
			return
		}
	}
}

// wantsOwnItem reports whether s is to be listed though another item has its bytes.
// Empty files are all alike, and a file that is named as new is the operator's choice.
func (m *matcher) wantsOwnItem(s *source) bool { return s.size == 0 || m.allNew && s.named }

// matchBytes finds the item of a file that was moved or copied, with its name or without.
func (m *matcher) matchBytes(ctx context.Context, s *source, sameName bool) {
	for _, k := range m.byDigest[s.digest] {
		samePath := placeOf(s.name) == placeOf(k.path)
		if k.source != nil || sameName && k.place().base() != placeOf(s.origin).base() || s.size == 0 && !samePath {
			continue
		}
		copied := m.keepsItsFile(ctx, k, s)
		if copied && m.allNew && s.named {
			continue
		}
		// A copy of a folder under the same name stands for that folder from now on.
		s.copied = copied && (s.named || !samePath)
		m.claim(s, k)
		m.moves.witness(k.place(), placeOf(s.origin))
		return
	}
}

// keepsItsFile reports whether k's bytes are still where they came from, in another file than s.
func (m *matcher) keepsItsFile(ctx context.Context, k *knownItem, s *source) bool {
	if there := m.byOrigin[k.origin]; there != nil {
		return there.digest == k.digest
	}
	if k.uploaded() {
		return s.uploaded && s.named // an upload of a folder stands for that folder from now on
	}
	old, errOld := os.Stat(k.origin)
	now, errNow := os.Stat(s.origin)
	if errOld == nil && errNow == nil && os.SameFile(old, now) && strings.EqualFold(string(k.place()), string(placeOf(s.origin))) {
		return false // the file system takes both spellings for one name
	}
	return hasBytes(ctx, k.origin, k.size, k.digest)
}

// skipEarlierVersion keeps an old copy from being sold beside its item, or from undoing a correction.
func (m *matcher) skipEarlierVersion(s *source) {
	k := m.earlier[s.digest]
	switch {
	case k == nil, m.allNew && s.named, s.size == 0 && s.name != k.path:
	case k.source == nil && slices.Contains(m.at(s), k): // the item's own file was put back
	default:
		m.skip(s, errEarlierVersion.With(problem.Values{"file": s.file, "title": k.title, "item": string(k.id)}))
	}
}

// skipRepeat skips a file whose bytes another file of this publication has.
func (m *matcher) skipRepeat(s *source) bool {
	first := m.byBytes[s.digest]
	if first == nil || m.wantsOwnItem(s) {
		return false
	}
	m.skip(s, errRepeat.With(problem.Values{"file": s.file, "other": first.file}))
	return true
}

// matchPlace takes new bytes where an item came from for a new version, unless something speaks against it.
func (m *matcher) matchPlace(ctx context.Context, s *source) {
	here := m.at(s)
	i := slices.IndexFunc(here, func(k *knownItem) bool {
		return k.source == nil || !slices.Contains(m.at(k.source), k)
	})
	if i < 0 || m.skipRepeat(s) {
		return
	}
	k := here[i]
	switch {
	case k.source != nil:
		m.doubt(s, k, "it is where that item was, whose bytes are now in "+k.source.file)
	case k.missing:
		m.doubt(s, k, "it is where that item was before its file went missing")
	case m.moves.contest(s, k):
		m.doubt(s, k, "it is where that item was, but the files around it have moved")
	case k.origin == "" && k.place().isTop() && !m.sharesOwnTitle(s, k):
		m.doubt(s, k, "it has the same name, and the folder that the item came from was not recorded")
	default:
		if other := m.bytesNearby(ctx, s, k); other != "" {
			m.doubt(s, k, "it is where that item was, whose bytes are now in "+other)
		} else {
			m.claimVersion(s, k)
		}
	}
}

func (m *matcher) claimVersion(s *source, k *knownItem) {
	if k.ownTitle != "" && titlesDiffer(k.ownTitle, m.ownTitle(s)) {
		m.doubt(s, k, "it is in that item's place, but calls itself \""+m.ownTitle(s)+"\"")
		return
	}
	m.claim(s, k)
}

// matchMove finds the item of a file that was changed, in a folder that was moved or copied.
func (m *matcher) matchMove(s *source) {
	k, sure := m.moves.verdict(s)
	switch {
	case k == nil || m.skipRepeat(s):
	case sure && k.source == nil:
		m.claimVersion(s, k)
	default:
		m.doubt(s, k, "it has that item's name, in a folder that is partly the same")
	}
}
