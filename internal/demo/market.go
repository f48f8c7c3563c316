// Package demo runs a small market on loopback, with a real provider and real
// devices. All of it lives in one temporary folder, which Close removes.
package demo

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"slices"
	"sync"

	"passalong/internal/device/node"
	"passalong/internal/provider"
	"passalong/internal/provider/server"
	"passalong/internal/system/durable"
	"passalong/internal/system/platform"
	"passalong/pricing"
)

const (
	cent = pricing.Unit / 100
	// The rates are per item, so that even a small file earns whole cents.
	downloadCost, rebate = 20 * cent, 8 * cent
	// filePrice is that of each of the user's own files.
	filePrice = 199 * cent
)

// A market is a provider that serves, and the devices that have joined it.
type market struct {
	dir      string
	provider *provider.Provider
	uplink   *uplink
	joinLink string
	items    []provider.Item
	devices  []*node.Node

	stop  context.CancelFunc
	tasks sync.WaitGroup
}

// open starts a provider that sells nothing yet.
func open(ctx context.Context) (_ *market, err error) {
	dir, err := os.MkdirTemp("", "passalong-demo-")
	if err != nil {
		return nil, fmt.Errorf("making a folder for the demo: %w", err)
	}
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	m := &market{dir: dir, stop: stop}
	defer func() {
		if err != nil {
			err = errors.Join(err, m.close())
		}
	}()

	terms := provider.Defaults("Demo Press")
	terms.DownloadCost, terms.Rebate = pricing.Rate{Amount: downloadCost, PerItem: true}, pricing.Rate{Amount: rebate, PerItem: true}
	if m.provider, err = provider.Init(ctx, filepath.Join(dir, "provider"), terms, ""); err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	m.uplink = newUplink(listener)
	m.joinLink = m.provider.LinkAt("http://" + listener.Addr().String()).String()
	m.tasks.Go(func() {
		_ = m.provider.Serve(life, m.uplink, server.Options{}) // devices report a provider that has gone
	})
	return m, nil
}

func (m *market) publish(ctx context.Context, how provider.Publication, paths ...string) error {
	published, err := m.provider.Publish(ctx, how, paths...)
	for _, p := range published {
		m.items = append(m.items, p.Item)
	}
	return err
}

// addDevice starts a device that has joined, holds credit, and connects to the given neighbours.
func (m *market) addDevice(ctx context.Context, name string, credit pricing.Money, neighbours ...*node.Node) (*node.Node, error) {
	// The real battery must not stop the demo's sharing.
	opts := node.Options{Serve: true, Loopback: true, Conditions: func() platform.Conditions { return platform.Conditions{} }}
	for _, neighbour := range neighbours {
		status, err := neighbour.Status(ctx)
		if err != nil {
			return nil, err
		}
		opts.Peers = append(opts.Peers, status.Addrs...)
	}
	device, err := node.Open(filepath.Join(m.dir, fmt.Sprint("device-", len(m.devices))), opts)
	if err != nil {
		return nil, err
	}
	m.devices = append(m.devices, device)
	if err := device.Set(ctx, "name", name); err != nil {
		return nil, err
	}
	if _, err := device.Join(ctx, m.joinLink); err != nil {
		return nil, err
	}
	if err := m.provider.NameAccount(ctx, device.Account(), name); err != nil {
		return nil, err
	}
	code, err := m.voucher(ctx, credit)
	if err == nil {
		_, err = device.Redeem(ctx, code)
	}
	return device, err
}

func (m *market) voucher(ctx context.Context, amount pricing.Money) (string, error) {
	codes, err := m.provider.Vouchers(ctx, amount, 1)
	if err != nil {
		return "", err
	}
	return codes[0], nil
}

// everything returns the price of one of each item.
func (m *market) everything() (total pricing.Money) {
	for _, item := range m.items {
		total += item.Price
	}
	return total
}

// acquire has a device buy an item and fetch it.
func acquire(ctx context.Context, device *node.Node, want node.Want, progress func(node.Step)) (node.Got, error) {
	if _, err := device.Buy(ctx, want.Item, nil); err != nil {
		return node.Got{}, err
	}
	return device.Get(ctx, want, progress)
}

// halt stops the devices and the server, and leaves the provider open.
func (m *market) halt() (err error) {
	for _, device := range slices.Backward(m.devices) {
		err = errors.Join(err, device.Close())
	}
	m.devices = nil
	m.stop()
	m.tasks.Wait()
	return err
}

func (m *market) close() error {
	err := m.halt()
	if m.provider != nil {
		err = errors.Join(err, m.provider.Close())
	}
	return errors.Join(err, durable.RemoveAll(m.dir))
}
