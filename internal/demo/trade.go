package demo

import (
	"context"
	"errors"
	"slices"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/protocol/ids"
	"passalong/internal/provider"
	"passalong/pricing"
)

const (
	// holdOut is how long a later buyer looks for a neighbour, which it finds at once unless the machine is very busy.
	holdOut = 30 * time.Second
	// samplesTraded keeps the story short.
	samplesTraded = 3
)

// A Story is what happened in one run of the market.
type Story struct {
	DownloadCost, Rebate pricing.Money // of one item
	Items                []Item
	Devices              []Device
	Report               provider.Report
}

// An Item was bought and fetched by each device in turn.
type Item struct {
	Title   string
	Size    int64
	Fetches []Fetch
}

// A Fetch says where one device got an item.
type Fetch struct {
	Device     string
	Neighbours []string
	Origin     bool
}

// A Device is one of the buyers, after the last settlement.
type Device struct {
	Name   string
	Earned pricing.Money
}

// Trade has three devices buy and fetch the files at paths, or else some
// samples, and settle. It fails unless the provider's audit then passes.
func Trade(ctx context.Context, paths []string, progress func(node.Step)) (story Story, err error) {
	m, err := open(ctx, paths, progress)
	if err != nil {
		return Story{}, err
	}
	defer func() { err = errors.Join(err, m.close()) }()
	if len(paths) == 0 {
		m.items = m.items[:samplesTraded]
	}
	for _, name := range []string{"Laptop", "Phone", "Tablet"} {
		if _, err := m.addDevice(ctx, name, m.everything(), m.devices...); err != nil {
			return Story{}, err
		}
	}
	story = Story{DownloadCost: downloadCost, Rebate: rebate}
	for i, item := range m.items {
		fetches, err := m.passAround(ctx, item.ID, i, progress)
		if err != nil {
			return Story{}, err
		}
		story.Items = append(story.Items, Item{item.Title, item.Size, fetches})
	}
	for _, device := range m.devices {
		if _, err := device.Settle(ctx); err != nil {
			return Story{}, err
		}
		status, err := device.Status(ctx)
		if err != nil {
			return Story{}, err
		}
		story.Devices = append(story.Devices, Device{status.Name, status.Earned})
	}
	if _, err := m.provider.Audit(ctx); err != nil {
		return Story{}, err
	}
	story.Report, err = m.provider.Report(ctx)
	return story, err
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
		fetch := Fetch{Device: buyer.Name(), Origin: got.Origin > 0}
		for _, holder := range m.devices {
			if got.Holders[holder.Account()] > 0 {
				fetch.Neighbours = append(fetch.Neighbours, holder.Name())
			}
		}
		slices.Sort(fetch.Neighbours)
		fetches, want.Wait = append(fetches, fetch), holdOut
	}
	return fetches, nil
}
