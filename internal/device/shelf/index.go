package shelf

import (
	"bytes"
	"encoding/json"
	"errors"
	"os"
	"slices"

	"passalong/cache"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/durable"
	"passalong/internal/text/problem"
)

var errNewerIndex = problem.Define("device.newer-index", "{path} is from a newer Passalong")

const indexFormat = 1

// The index is one line of JSON, then the policy's snapshot.
type indexHead struct {
	Format int    `json:"format"`
	Tuning Tuning `json:"tuning"`
	Reach  reach  `json:"reach"`
}

// Open takes stock of the store. The blobs are the truth: an index that is
// missing, damaged or out of date costs only what the policy had learnt.
// It also returns the roots of unfinished blobs.
func Open(opts Options) (s *Shelf, parts []ids.Root, err error) {
	files, err := opts.Store.List()
	if err != nil {
		return nil, nil, err
	}
	s = &Shelf{opts: opts, roots: map[cache.Key]ids.Root{}, tuning: Tuning{Lambda: 1}}
	s.opts.Kept, s.opts.Changed = nil, func(ids.Root, bool) {}
	if err := s.readIndex(); err != nil {
		return nil, nil, err
	}

	var unknown []content.File
	for _, f := range files {
		e, indexed := s.cache.Peek(keyOf(f.Root))
		switch {
		case !f.Whole:
			parts = append(parts, f.Root)
		case indexed && e.Size == f.Size:
			s.roots[e.Key] = f.Root
		default:
			unknown = append(unknown, f)
		}
	}
	var released []cache.Key
	for _, e := range slices.Collect(s.cache.All()) {
		root, onDisk := s.roots[e.Key]
		switch kept, owned := opts.Kept[root]; {
		case !onDisk:
			s.cache.Remove(e.Key)
		case kept:
			s.cache.Keep(e.Key)
		case owned && e.Kept:
			released = append(released, e.Key)
		}
	}
	// Only now that every kept purchase is marked may anything be evicted.
	for _, key := range released {
		err = errors.Join(err, s.drop(s.cache.Release(key, now())))
	}
	slices.SortFunc(unknown, func(a, b content.File) int { return a.Written.Compare(b.Written) })
	for _, f := range unknown {
		c := opts.Describe(f.Root)
		c.Root, c.Size = f.Root, f.Size
		_, offerErr := s.offer(c, at(f.Written))
		err = errors.Join(err, offerErr)
	}
	err = errors.Join(err, s.drop(s.cache.Expire(now())))
	s.opts.Changed = opts.Changed
	return s, parts, err
}

func (s *Shelf) readIndex() (err error) {
	data, _ := os.ReadFile(s.opts.Index)
	line, snapshot, _ := bytes.Cut(data, []byte("\n"))
	var head indexHead
	if json.Unmarshal(line, &head) == nil && head.Tuning.Lambda >= 0 && head.Tuning.Lambda <= 1 {
		s.tuning, s.reach = head.Tuning, head.Reach
	}
	if s.reach.Near == nil {
		s.reach.Near = map[ids.Account]float64{}
	}
	if s.cache, err = cache.New(s.complete(s.opts.Config)); err != nil {
		return err
	}
	// What Restore drops is still on disk, and is offered again like any unknown blob.
	_, err = s.cache.Restore(snapshot)
	if head.Format > indexFormat || errors.Is(err, cache.ErrNewer) {
		return errNewerIndex.With(problem.Values{"path": s.opts.Index})
	}
	if err != nil {
		s.tuning.Serial = 0 // so that the next Tune tags everything
	}
	return nil
}

// Save writes the index, if there is news.
func (s *Shelf) Save() error {
	s.mu.Lock()
	if !s.dirty && s.reach.updated.IsZero() {
		s.mu.Unlock()
		return nil
	}
	s.reach.advance()
	line, err := json.Marshal(indexHead{indexFormat, s.tuning, s.reach})
	data := slices.Concat(line, []byte("\n"), s.cache.Snapshot())
	s.dirty = false
	s.mu.Unlock()
	if err != nil {
		return err
	}
	return durable.WriteFile(s.opts.Index, data, 0o600)
}
