package demo

import (
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"passalong/internal/device/node"
)

// LinkSpeed is that of the class's link, in bytes a second.
const LinkSpeed = 1_000_000

// The last pupil comes late.
var pupils = []string{"Amina", "Ben", "Chen", "Dara", "Eli", "Farah", "Gita", "Hugo", "Ines"}

// Teach has a class fetch one lesson at once over a slow link. Then the link is cut, and one more pupil fetches it.
func Teach(ctx context.Context, progress func(node.Step)) (*Story, error) {
	return tell(ctx, func(m *market, story *Story) error {
		if err := m.publishSamples(ctx, slices.Concat([]sample{lesson}, samples)); err != nil {
			return err
		}
		item := m.items[0]
		for _, name := range pupils {
			pupil, err := m.addDevice(ctx, name, pocketMoney, m.devices...)
			if err != nil {
				return err
			}
			if _, err := pupil.Buy(ctx, string(item.ID), nil); err != nil {
				return err
			}
		}
		class, late := m.devices[:len(pupils)-1], m.devices[len(pupils)-1]

		m.uplink.speed.SetLimit(LinkSpeed)
		fetches, err := m.fetchAtOnce(ctx, class, node.Want{Item: string(item.ID)}, progress)
		if err != nil {
			return err
		}
		story.Items = []Item{{Title: item.Title, Size: item.Size, Fetches: fetches}}

		m.uplink.down.Store(true)
		defer m.uplink.down.Store(false)
		got, err := late.Get(ctx, node.Want{Item: string(item.ID), Wait: holdOut}, progress)
		story.Late = m.fetchOf(late, got)
		return err
	})
}

// fetchAtOnce reports the progress of the first device.
func (m *market) fetchAtOnce(ctx context.Context, devices []*node.Node, want node.Want, progress func(node.Step)) ([]Fetch, error) {
	fetches := make([]Fetch, len(devices))
	group, ctx := errgroup.WithContext(ctx)
	for i, device := range devices {
		group.Go(func() error {
			got, err := device.Get(ctx, want, func(step node.Step) {
				if i == 0 {
					progress(step)
				}
			})
			fetches[i] = m.fetchOf(device, got)
			return err
		})
	}
	err := group.Wait()
	return fetches, err
}
