package downloads

import (
	"encoding/json"
	"errors"
	"io/fs"
	"maps"
	"os"
	"sync"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/durable"
	"passalong/internal/text/problem"
)

const marksFormat = 1

var errMarks = problem.Define("device.marks-damaged", "reading {path}: {cause}")

// A mark is what the owner has asked of one item.
type mark struct {
	Wanted bool `json:"wanted,omitempty"` // download it when possible
	Paused bool `json:"paused,omitempty"`
	Pinned bool `json:"pinned,omitempty"` // keep it even once it is saved
	// HoldOut is the Unix time until which a wanted item waits for a neighbour.
	HoldOut int64 `json:"hold_out,omitempty"`
}

// HoldOut returns how much longer a queued item waits for a neighbour.
func (s *Downloads) HoldOut(id ids.ItemID) time.Duration {
	return max(time.Until(time.Unix(s.marks.of(id).HoldOut, 0)), 0)
}

// Pinned reports whether the owner has said to keep an item even once it is saved.
func (s *Downloads) Pinned(id ids.ItemID) bool { return s.marks.of(id).Pinned }

// SetPinned records that, or takes it back.
func (s *Downloads) SetPinned(id ids.ItemID, pinned bool) error {
	return s.marks.edit(id, func(k *mark) { k.Pinned = pinned })
}

func (k *mark) arrived() { *k = mark{Pinned: k.Pinned} }

type marksFile struct {
	Format int                 `json:"format"`
	Items  map[ids.ItemID]mark `json:"items"`
}

type marks struct {
	path  string
	mu    sync.Mutex // also orders the writes of the file
	items map[ids.ItemID]mark
}

func loadMarks(path string) (*marks, error) {
	file := marksFile{Items: map[ids.ItemID]mark{}}
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	if file.Format > marksFormat {
		return nil, durable.Newer(path, int64(file.Format), marksFormat)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, errMarks.Wrap(err, problem.Values{"path": path})
	}
	return &marks{path: path, items: file.Items}, nil
}

func (m *marks) of(id ids.ItemID) mark {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.items[id]
}

func (m *marks) all() map[ids.ItemID]mark {
	m.mu.Lock()
	defer m.mu.Unlock()
	return maps.Clone(m.items)
}

// edit changes an item's mark, on disk first.
func (m *marks) edit(id ids.ItemID, change func(*mark)) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	edited := m.items[id]
	change(&edited)
	if edited == m.items[id] {
		return nil
	}
	items := map[ids.ItemID]mark{}
	maps.Copy(items, m.items)
	items[id] = edited
	if edited == (mark{}) {
		delete(items, id)
	}
	data, err := json.Marshal(marksFile{Format: marksFormat, Items: items})
	if err == nil {
		err = durable.WriteFile(m.path, data, 0o600)
	}
	if err == nil {
		m.items = items
	}
	return err
}
