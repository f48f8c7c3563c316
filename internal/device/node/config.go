package node

import (
	"context"
	"errors"

	"passalong/internal/device/settings"
)

// Settings returns the settings in force.
func (n *Node) Settings() settings.Settings {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.settings
}

// Set changes a setting and applies it at once, unless it is one that only a start reads.
func (n *Node) Set(ctx context.Context, key settings.Key, value string) error {
	n.dir.makeRoom()
	defer n.dir.holdReserve()
	saveErr, err := n.store(key, value)
	if err != nil {
		return err
	}
	defer n.watches.notify()
	err = do(ctx, n, func(ctx context.Context, m *member) error {
		m.announce()
		signal(m.resume)
		_, err := m.tuned(ctx)
		return err
	})
	if errors.Is(err, ErrNotJoined) {
		err = nil
	}
	if saveErr != nil && err == nil {
		// On a full disk, a smaller cache has just made the room to write this down.
		saveErr, err = n.store(key, value)
	}
	return n.explain(errors.Join(saveErr, err))
}

func (n *Node) store(key settings.Key, value string) (saveErr, err error) {
	n.storing.Lock()
	defer n.storing.Unlock()
	s := n.Settings()
	if err := s.Set(key, value); err != nil {
		return nil, err
	}
	saveErr = s.Save(n.dir.settings())
	n.mu.Lock()
	defer n.mu.Unlock()
	n.settings = s
	return saveErr, nil
}
