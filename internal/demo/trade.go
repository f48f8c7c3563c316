package demo

import (
	"context"

	"passalong/internal/device/node"
	"passalong/internal/protocol/ids"
	"passalong/internal/provider"
)

// Trade has three devices buy the files at paths, and fetch them in turn.
func Trade(ctx context.Context, paths []string, progress func(node.Step)) (*Story, error) {
	return tell(ctx, func(m *market, story *Story) error {
		how := provider.Publication{Price: filePrice, Progress: func(done, total int64) {
			progress(node.Step{What: "Publishing", Done: done, Total: total})
		}}
		if err := m.publish(ctx, how, paths...); err != nil {
			return err
		}
		for _, name := range []string{"Laptop", "Phone", "Tablet"} {
			if _, err := m.addDevice(ctx, name, m.everything(), m.devices...); err != nil {
				return err
			}
		}
		for i, item := range m.items {
			fetches, err := m.passAround(ctx, item.ID, i, progress)
			if err != nil {
				return err
			}
			story.Items = append(story.Items, Item{Title: item.Title, Size: item.Size, Fetches: fetches})
		}
		return nil
	})
}

// passAround has every device acquire an item, starting with the one at index first.
func (m *market) passAround(ctx context.Context, id ids.ItemID, first int, progress func(node.Step)) (fetches []Fetch, _ error) {
	want := node.Want{Item: string(id)}
	for turn := range m.devices {
		buyer := m.devices[(first+turn)%len(m.devices)]
		got, err := acquire(ctx, buyer, want, progress)
		if err != nil {
			return nil, err
		}
		fetches, want.Wait = append(fetches, m.fetchOf(buyer, got)), holdOut
	}
	return fetches, nil
}
