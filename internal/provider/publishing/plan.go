package publishing

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"passalong/internal/protocol/catalog"
	"passalong/internal/provider/describe"
	"passalong/internal/text/problem"
)

// A plan is what a publication will do. Making it changes nothing.
type plan struct {
	sources []*source // to list
	missing []*knownItem
	// refusal says why the plan must not be carried out, or is nil.
	refusal error
}

func (r *run) plan(ctx context.Context, found *finder) (p plan, err error) {
	if r.Replace != "" {
		if found.found[0].choice.Replace, err = resolve(r.db.At(ctx), r.Replace); err != nil {
			return p, err
		}
	}
	if err := r.digestAll(ctx, found.found); err != nil {
		return p, err
	}
	x, err := loadIndex(ctx, r.db, cluesOf(found.found))
	if err != nil {
		return p, err
	}
	for _, s := range found.found {
		x.adopt(s)
	}
	m := &matcher{index: x, sources: found.found, allNew: r.New, note: r.note, ownTitle: r.ownTitles(ctx)}
	var unclear []Note
	if r.Replace == "" {
		unclear = m.identify(ctx)
	} else if err := matchReplaced(x, found.found[0]); err != nil {
		return p, err
	}
	p.sources = slices.DeleteFunc(slices.Clone(found.found), func(s *source) bool { return s.skipped })
	p.missing = missingItems(x, found, m.moves)
	for _, k := range p.missing {
		k.missing = true
	}
	choosePaths(x, p.sources)
	p.refusal = r.refusal(p.sources, unclear, x.count)
	return p, cmp.Or(ctx.Err(), x.err)
}

// ownTitles returns a function that reads the title inside a file, once.
func (r *run) ownTitles(ctx context.Context) func(*source) string {
	titles := map[*source]string{}
	return func(s *source) string {
		if title, ok := titles[s]; ok {
			return title
		}
		f, err := os.Open(s.file)
		if err != nil {
			return "" // sealing reports it
		}
		defer func() { _ = f.Close() }() // it is only read
		titles[s] = describe.File(ctx, s.file, f, s.size, describe.Options{Inspect: r.Inspect, NoCover: true}).OwnTitle
		return titles[s]
	}
}

// matchReplaced makes s the item that the operator named, unless it looks like a slip.
func matchReplaced(x *index, s *source) error {
	k := x.byID[s.choice.Replace]
	if k == nil {
		return errRaced
	}
	if k.place().base() != placeOf(s.origin).base() {
		for _, other := range x.items {
			if other != k && !other.missing && (other.place() == placeOf(s.origin) || other.path == s.name) {
				return errPathTaken.With(problem.Values{"path": s.name, "item": string(other.id), "replace": string(k.id)})
			}
		}
	}
	s.item, k.source = k, s
	return nil
}

// missingItems returns the items whose files are not in the published folders any more, or have become other items.
func missingItems(x *index, found *finder, moved *moves) (missing []*knownItem) {
	var folders []place
	for _, folder := range found.folders {
		origin := placeOf(folder.origin)
		folders = append(folders, origin, placeOf(folder.name))
		if moved == nil {
			continue
		}
		for from, move := range moved.into[origin] {
			if move.leftNothing() {
				folders = append(folders, from)
			}
		}
	}
	taken := map[*knownItem]bool{}
	for _, s := range found.found {
		for _, k := range x.at(s) {
			read := s.digest != digest{}
			taken[k] = read && !s.unclear && k.origin != "" && k.digest != s.digest
		}
	}
	check := func(k *knownItem) {
		if k.source == nil && (taken[k] || slices.ContainsFunc(folders, k.place().within) && k.gone()) {
			missing = append(missing, k)
		}
	}
	for _, k := range x.items {
		check(k)
	}
	if len(folders) > 0 {
		x.eachOther(check)
	}
	return missing
}

// choosePaths makes each source's name one that no other item has, by adding the folders above it.
func choosePaths(x *index, sources []*source) {
	taken := map[string]bool{}
	for _, k := range x.items {
		s := k.source
		if s == nil && k.missing && k.origin != "" {
			continue // it gives way to a file that is there
		}
		stays := s == nil || s.copied || s.origin == k.origin && s.folder == k.folder
		// The first format's name is the only record of the folder that a lone file is in.
		if stays || k.origin == "" && s.folder == "" && slices.Contains(x.at(s), k) {
			taken[k.path] = true
			if s != nil {
				s.path = k.path
			}
		}
	}
	for _, s := range sources {
		if s.path != "" {
			continue
		}
		s.path = s.name
		parts := strings.Split(strings.TrimPrefix(filepath.ToSlash(s.file), "/"), "/")
		if s.uploaded {
			parts = nil // its folders on this machine mean nothing
		}
		for n := strings.Count(s.name, "/") + 2; taken[s.path]; n++ {
			s.path = fmt.Sprintf("%s (%d)", s.name, n)
			if n <= len(parts) {
				s.path = strings.Join(parts[len(parts)-n:], "/")
			}
		}
		taken[s.path] = true
	}
}

func (r *run) refusal(sources []*source, unclear []Note, known int) error {
	if r.DryRun {
		for _, n := range unclear {
			r.note(n)
		}
	}
	if len(unclear) == 1 {
		return unclear[0].Err
	} else if len(unclear) > 1 {
		return errManyUnclear.Wrap(unclear[0].Err, problem.Values{"count": strconv.Itoa(len(unclear))})
	}
	var fresh []string
	for _, s := range sources {
		if s.item == nil {
			fresh = append(fresh, s.path)
		}
	}
	if known+len(fresh) > catalog.MaxItems {
		return errTooManyItems
	}
	if !r.KeepPrices || len(fresh) == 0 {
		return nil
	}
	const shown = 5
	names := strings.Join(fresh[:min(len(fresh), shown)], ", ")
	if len(fresh) > shown {
		names += fmt.Sprintf(" and %d more", len(fresh)-shown)
	}
	err := problem.Usage(errNoPrice.With(problem.Values{"files": names}))
	if r.DryRun {
		r.note(Note{Kind: Warning, Path: fresh[0], Err: err})
		return nil
	}
	return err
}
