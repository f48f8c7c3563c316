package node

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"sync"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/durable"
	"passalong/internal/text/hint"
)

const marksFormat = 1

// A mark is what the owner has asked of one item.
type mark struct {
	Wanted bool `json:"wanted,omitempty"` // download it when possible
	Paused bool `json:"paused,omitempty"`
	Pinned bool `json:"pinned,omitempty"` // keep it even once it is saved
	// HoldOut is the Unix time until which a wanted item waits for a neighbour.
	HoldOut int64 `json:"hold_out,omitempty"`
}

func (k mark) wait() time.Duration { return max(time.Until(time.Unix(k.HoldOut, 0)), 0) }

func (k *mark) arrived() { *k = mark{Pinned: k.Pinned} }

type marksFile struct {
	Format int                 `json:"format"`
	Items  map[ids.ItemID]mark `json:"items"`
}

type marks struct {
	path  string
	mu    sync.Mutex
	items map[ids.ItemID]mark
}

func loadMarks(path string) (*marks, error) {
	file := marksFile{Items: map[ids.ItemID]mark{}}
	data, err := os.ReadFile(path)
	if err == nil {
		err = json.Unmarshal(data, &file)
	}
	if file.Format > marksFormat {
		return nil, hint.With(fmt.Errorf("%s has format %d, from a newer Passalong", path, file.Format), "install the newer version")
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, hint.With(fmt.Errorf("reading %s: %w", path, err), "delete that file; it only lists queued, paused and pinned items")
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
	if change(&edited); edited == m.items[id] {
		return nil
	}
	items := map[ids.ItemID]mark{}
	maps.Copy(items, m.items)
	if items[id] = edited; edited == (mark{}) {
		delete(items, id)
	}
	data, err := json.Marshal(marksFile{marksFormat, items})
	if err == nil {
		err = durable.WriteFile(m.path, data, 0o600)
	}
	if err == nil {
		m.items = items
	}
	return err
}
