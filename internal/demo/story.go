package demo

import (
	"context"
	"errors"
	"slices"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/provider"
	"passalong/internal/provider/books"
	"passalong/pricing"
)

// holdOut is how long a later buyer looks for a neighbour, which it finds at once unless the machine is very busy.
const holdOut = 30 * time.Second

// A Story is what happened in one run of the market. Its provider stays open until Close.
type Story struct {
	DownloadCost, Rebate pricing.Money // of one item
	Items                []Item
	// Late is the fetch of the pupil who came while the link was down. Only Teach has one.
	Late    Fetch
	Devices []Device
	Report  books.Report

	market *market
}

// An Item was bought and fetched by the devices.
type Item struct {
	Title   string
	Size    int64
	Fetches []Fetch
}

// A Fetch says where one device got an item.
type Fetch struct {
	Device         string
	Neighbours     []string
	Origin, Nearby int64 // bytes
}

// A Device is one of the buyers, after the last settlement.
type Device struct {
	Name   string
	Earned pricing.Money
}

// tell runs plot in a new market, and settles. It fails unless the provider's audit then passes.
func tell(ctx context.Context, plot func(*market, *Story) error) (*Story, error) {
	m, err := open(ctx)
	if err != nil {
		return nil, err
	}
	story := &Story{DownloadCost: downloadCost, Rebate: rebate, market: m}
	if err = plot(m, story); err == nil {
		err = story.end(ctx)
	}
	if err != nil {
		return nil, errors.Join(err, m.close())
	}
	return story, nil
}

func (s *Story) end(ctx context.Context) (err error) {
	m := s.market
	for _, device := range m.devices {
		if _, err := device.Settle(ctx); err != nil {
			return err
		}
		status, err := device.Status(ctx)
		if err != nil {
			return err
		}
		s.Devices = append(s.Devices, Device{Name: status.Name, Earned: status.Earned})
	}
	if err := m.halt(); err != nil {
		return err
	}
	if _, err := m.provider.FullAudit(ctx); err != nil {
		return err
	}
	s.Report, err = m.provider.Report(ctx)
	return err
}

// Provider returns the shop as the story left it. Nothing serves it any more.
func (s *Story) Provider() *provider.Provider { return s.market.provider }

// Close removes the market's folder.
func (s *Story) Close() error { return s.market.close() }

func (m *market) fetchOf(buyer *node.Node, got node.Got) Fetch {
	fetch := Fetch{Device: buyer.Name(), Origin: got.Origin, Nearby: got.Nearby}
	for _, holder := range m.devices {
		if got.Holders[holder.Account()] > 0 {
			fetch.Neighbours = append(fetch.Neighbours, holder.Name())
		}
	}
	slices.Sort(fetch.Neighbours)
	return fetch
}
