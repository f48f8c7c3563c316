package node

import (
	"context"
	"errors"

	"passalong/internal/device/settings"
)

// Settings returns the settings in force, which are the same for every provider.
func (n *Node) Settings() settings.Settings {
	n.sharedMu.Lock()
	defer n.sharedMu.Unlock()
	return n.settings
}

// Set changes a setting and applies it at once, unless it is one that only a start reads.
func (n *Node) Set(ctx context.Context, key settings.Key, value string) error {
	n.first.dir.makeRoom()
	defer n.first.dir.holdReserve()
	saveErr, err := n.store(key, value)
	if err != nil {
		return err
	}
	defer n.watches.notify()
	err = n.eachJoined(ctx, func(ctx context.Context, m *membership) error {
		m.announce()
		m.downloads.Wake()
		return tune(ctx, m)
	})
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
	saveErr = s.Save(n.first.dir.settings())
	n.sharedMu.Lock()
	defer n.sharedMu.Unlock()
	n.settings = s
	return saveErr, nil
}
