// Package shelf runs a cache policy over a device's blobs: it deletes what the
// policy drops, and remembers what the policy has learnt.
package shelf

import (
	"cmp"
	"encoding/binary"
	"errors"
	"slices"
	"sync"
	"time"

	"passalong/cache"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
)

// Options say what a shelf stands on.
type Options struct {
	Store *content.Store
	Index string // the file that holds the policy's state; it can be lost
	// Config needs no Neighbours or Lambda: the shelf supplies them.
	Config cache.Config
	// Kept says, of each purchase, whether it must stay.
	Kept map[ids.Root]bool
	// Describe tells of a blob that the index does not know.
	Describe func(ids.Root) Copy
	// Holders returns the neighbours that hold an item. Only the root's first eight bytes are set.
	Holders func(ids.Root) []ids.Account
	// Changed is told of each item that comes or goes after Open. It must not call the shelf.
	Changed func(root ids.Root, held bool)
}

// A Copy is a whole blob that asks for a place.
type Copy struct {
	Root       ids.Root
	Size       int64
	TTL        time.Duration
	Popularity float64
	Kept       bool
	Hops       int // from a neighbour; 0 from the origin
}

// A Shelf is safe for concurrent use.
type Shelf struct {
	opts Options

	mu     sync.Mutex
	cache  *cache.Cache
	roots  map[cache.Key]ids.Root
	reach  reach
	tuning Tuning
	dirty  bool
}

func keyOf(root ids.Root) cache.Key { return cache.Key(binary.BigEndian.Uint64(root[:])) }

func at(t time.Time) time.Duration { return time.Duration(t.UnixNano()) }

func now() time.Duration { return at(time.Now()) }

// Access records a request of the device's own, and reports whether a fresh copy is here.
func (s *Shelf) Access(root ids.Root) (bool, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	err := s.drop(s.cache.Expire(now()))
	s.dirty = true
	return s.cache.Access(keyOf(root), now()), err
}

// Overhear records that a neighbour searched for an item.
func (s *Shelf) Overhear(root ids.Root) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cache.Overhear(keyOf(root), now())
	s.dirty = true
}

// Served records an upload. Under group admission, serving a companion counts as a use.
func (s *Shelf) Served(root ids.Root, to ids.Account) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.cache.Config().Admission == cache.AdmitGroup && s.reach.companion(to) {
		s.cache.Served(keyOf(root), now())
		s.dirty = true
	}
}

// Find returns the entry of a fresh copy.
func (s *Shelf) Find(root ids.Root) (Entry, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	e, _ := s.cache.Peek(keyOf(root))
	return Entry{root, e.Size, e.Kept}, s.roots[keyOf(root)] == root && s.cache.Holds(keyOf(root), now())
}

// Offer gives the policy a blob that has just arrived, and deletes it if it is not wanted.
func (s *Shelf) Offer(c Copy) (admitted bool, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.offer(c, now())
}

func (s *Shelf) offer(c Copy, arrived time.Duration) (bool, error) {
	key := keyOf(c.Root)
	item := cache.Item{
		Key: key, Size: c.Size, Kept: c.Kept, Popularity: c.Popularity, FromNeighbour: c.Hops > 0, Hops: c.Hops,
		CompanionHolds: slices.ContainsFunc(s.opts.Holders(c.Root), s.reach.companion),
	}
	if c.TTL > 0 && arrived+c.TTL > arrived {
		item.Expires = arrived + c.TTL
	}
	outcome := s.cache.Offer(item, now())
	s.dirty = true
	if !outcome.Admitted {
		return false, errors.Join(s.drop(outcome.Dropped), s.opts.Store.Remove(c.Root))
	}
	if _, known := s.roots[key]; !known {
		s.roots[key] = c.Root
		s.opts.Changed(c.Root, true)
	}
	return true, s.drop(outcome.Dropped)
}

// drop deletes the blobs of keys. The store spares one that is being read until that ends.
func (s *Shelf) drop(keys []cache.Key) (err error) {
	for _, key := range keys {
		if root, ok := s.roots[key]; ok {
			delete(s.roots, key)
			s.dirty = true
			s.opts.Changed(root, false)
			err = cmp.Or(err, s.opts.Store.Remove(root))
		}
	}
	return err
}

// Keep protects a copy from the policy, or hands it to the policy.
func (s *Shelf) Keep(root ids.Root, kept bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.dirty = true
	if kept {
		s.cache.Keep(keyOf(root))
		return nil
	}
	return s.drop(s.cache.Release(keyOf(root), now()))
}

// Remove deletes a copy, kept or not.
func (s *Shelf) Remove(root ids.Root) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cache.Remove(keyOf(root))
	return s.drop([]cache.Key{keyOf(root)})
}

// Expire deletes the copies whose time to live is over.
func (s *Shelf) Expire() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.drop(s.cache.Expire(now()))
}

// An Entry is a blob on the shelf.
type Entry struct {
	Root ids.Root
	Size int64
	Kept bool
}

// Entries returns what is on the shelf, in no stated order.
func (s *Shelf) Entries() []Entry {
	s.mu.Lock()
	defer s.mu.Unlock()
	list := make([]Entry, 0, s.cache.Len())
	for e := range s.cache.All() {
		list = append(list, Entry{s.roots[e.Key], e.Size, e.Kept})
	}
	return list
}

// Usage returns the bytes of all entries, and of the kept ones among them.
func (s *Shelf) Usage() (all, kept int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.cache.Bytes(), s.cache.KeptBytes()
}
