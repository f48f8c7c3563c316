//go:build !android

package app

import (
	"context"
	"time"

	"passalong/internal/demo"
)

const hasDemo = true

func beginDemo(ctx context.Context, pace time.Duration) (*demoMarket, error) {
	visit, err := demo.Begin(ctx, pace)
	if err != nil {
		return nil, err
	}
	return &demoMarket{device: visit.Device, voucher: visit.Voucher, close: visit.Close}, nil
}
