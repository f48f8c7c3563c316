package app

import (
	"context"

	"passalong/internal/device/node"
)

// A demoMarket is a pretend provider and neighbours, around a device for the user.
type demoMarket struct {
	device  *node.Node
	voucher func(context.Context) (string, error)
	close   func() error
}
