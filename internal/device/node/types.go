package node

import (
	"passalong/internal/device/downloads"
	"passalong/internal/device/earnings"
	"passalong/internal/device/inventory"
	"passalong/internal/device/library"
	"passalong/internal/device/sharing"
	"passalong/internal/device/shop"
	"passalong/internal/device/uplink"
)

// The types that a node's parts take and give, so that a front end imports only node.
type (
	Bought   = shop.Bought
	Cached   = inventory.Cached
	Carried  = sharing.Carried
	Got      = library.Got
	Item     = shop.Item
	Owned    = library.Owned
	Query    = shop.Query
	Reader   = library.Reader
	Route    = uplink.Route
	Settled  = earnings.Settled
	State    = downloads.State
	Step     = downloads.Step
	Unpacked = sharing.Unpacked
	Want     = library.Want
)

// The states of a purchase.
const (
	Absent      = downloads.Absent
	Queued      = downloads.Queued
	Downloading = downloads.Downloading
	Paused      = downloads.Paused
	Failed      = downloads.Failed
	Ready       = downloads.Ready
)

// The routes to the provider.
const (
	Untried          = uplink.Untried
	Direct           = uplink.Direct
	ThroughNeighbour = uplink.ThroughNeighbour
	OutOfReach       = uplink.OutOfReach
)
