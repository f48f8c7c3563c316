package downloads

import (
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
)

// A Copy is a blob that is filled by other means than a download: by a relay, or from a stick.
type Copy struct {
	*content.Blob
	owner *Downloads
	hops  int
}

// BeginCopy returns an empty copy of an item whose holder is hops away. It
// returns nil if there is no room, or if the item is being fetched or copied already.
func (s *Downloads) BeginCopy(root ids.Root, size int64, hops int) *Copy {
	s.files.Lock()
	defer s.files.Unlock()
	s.mu.Lock()
	taken := s.copying[root] > 0 || s.running[root] != nil || s.parts[root]
	s.mu.Unlock()
	if taken {
		return nil
	}
	c, _ := s.newCopy(root, size, hops) // a relay can do without
	return c
}

// BeginImport returns a copy that has whatever a download has brought so far.
// Once it is whole, it completes that download.
func (s *Downloads) BeginImport(root ids.Root, size int64) (*Copy, error) {
	s.files.Lock()
	defer s.files.Unlock()
	return s.newCopy(root, size, 0)
}

// newCopy needs s.files.
func (s *Downloads) newCopy(root ids.Root, size int64, hops int) (*Copy, error) {
	blob, err := s.createBlob(root, size)
	if err != nil {
		return nil, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.copying[root]++
	return &Copy{Blob: blob, owner: s, hops: hops}, nil
}

// Close offers a whole copy to the policy, and deletes one that nobody will finish.
func (c *Copy) Close() error {
	s, root := c.owner, c.Root()
	whole := c.Held() == c.Size() && c.Finish() == nil
	s.files.Lock()
	s.mu.Lock()
	s.copying[root]--
	last, download := s.copying[root] == 0, s.running[root]
	if last {
		delete(s.copying, root)
	}
	if whole {
		delete(s.parts, root)
	}
	abandoned := last && download == nil && !s.parts[root]
	s.mu.Unlock()
	if abandoned && !c.Whole() {
		s.cfg.Tasks.Warn("deleting an unfinished copy", s.cfg.Store.Remove(root))
	}
	s.files.Unlock()
	if whole {
		s.cfg.Tasks.Warn("caching a copy", s.cfg.Inventory.Add(root, c.Size(), c.hops))
		if download != nil {
			download.cancel()
		}
		s.Wake()
	}
	return c.Blob.Close()
}
