package demo

import (
	"context"
	"errors"
	"slices"
	"time"

	"passalong/internal/device/node"
	"passalong/pricing"
)

const (
	pocketMoney = 10 * pricing.Unit
	// gentleUpload makes transfers last long enough to be seen.
	gentleUpload = "200kB"
)

// A Visit is a market with a device in it for a visitor. Its neighbours buy
// whatever it holds, and fetch that from it.
type Visit struct {
	Device *node.Node

	market     *market
	neighbours []*node.Node
	leave      func()
}

// Begin opens the market. The visitor has credit and one purchase, and some
// samples are nearby. Once each pace, a neighbour goes shopping.
func Begin(ctx context.Context, pace time.Duration) (*Visit, error) {
	m, err := open(ctx)
	if err != nil {
		return nil, err
	}
	v := &Visit{market: m}
	if err := v.populate(ctx); err != nil {
		return nil, errors.Join(err, m.close())
	}
	life, cancel := context.WithCancel(context.WithoutCancel(ctx))
	done := make(chan struct{})
	v.leave = func() { cancel(); <-done }
	go func() {
		defer close(done)
		for {
			select {
			case <-life.Done():
				return
			case <-time.After(pace):
				v.shop(life)
			}
		}
	}()
	return v, nil
}

func (v *Visit) populate(ctx context.Context) (err error) {
	m := v.market
	if err := m.publishSamples(ctx, samples); err != nil {
		return err
	}
	if v.Device, err = m.addDevice(ctx, "", pocketMoney); err != nil {
		return err
	}
	// Each neighbour reaches only the visitor, so it is the visitor who serves.
	for _, name := range []string{"Library kiosk", "Classroom tablet", "Kitchen laptop"} {
		neighbour, err := m.addDevice(ctx, name, m.everything(), v.Device)
		if err != nil {
			return err
		}
		v.neighbours = append(v.neighbours, neighbour)
	}
	for i, device := range m.devices {
		if _, err := acquire(ctx, device, node.Want{Item: string(m.items[i].ID)}, func(node.Step) {}); err != nil {
			return err
		}
		if err := device.Set(ctx, "upload_limit", gentleUpload); err != nil {
			return err
		}
	}
	return nil
}

// shop has one neighbour fetch something that the visitor holds and it lacks.
func (v *Visit) shop(ctx context.Context) {
	held, err := v.Device.Cache(ctx)
	if err != nil || v.Device.NotSharing() != nil {
		return
	}
	for _, neighbour := range v.neighbours {
		theirs, _ := neighbour.Cache(ctx)
		for _, item := range held {
			if !slices.ContainsFunc(theirs, func(c node.Cached) bool { return c.ID == item.ID }) {
				// A fetch that the visitor interrupts is tried again on a later round.
				_, _ = acquire(ctx, neighbour, node.Want{Item: string(item.ID), Wait: holdOut}, func(node.Step) {})
				return
			}
		}
	}
}

// Voucher issues a code that the visitor can redeem.
func (v *Visit) Voucher(ctx context.Context) (string, error) {
	return v.market.voucher(ctx, pocketMoney)
}

// Close stops the market and removes its folder.
func (v *Visit) Close() error {
	v.leave()
	return v.market.close()
}
