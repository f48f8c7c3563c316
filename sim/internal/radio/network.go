// Package radio carries messages: it counts them, charges their energy, and makes
// them queue for the air, the uplink and the server.
package radio

import (
	"passalong/sim/internal/mobility"
	"passalong/sim/internal/scenario"
)

// Network is the devices' radios, the data centre's if there is a field, and the
// base station through which any device can reach the origin.
type Network struct {
	graph    mobility.Graph
	places   []mobility.Point
	together bool

	// Centre is the data centre's number, which follows the devices'.
	Centre int32
	// Small is the size of a message that carries no item.
	Small int64

	queued, shared   bool
	perByte          float64 // seconds, between devices
	upByte, downByte float64
	serverTime       float64
	busy             []float64 // by radio
	air              float64   // the one channel of a group that is all in range
	up, down         channels
	server           float64

	// In a group that is all in range and has no queues, a lookup's messages are summed and not sent.
	simple                    bool
	lookupEnergy, smallEnergy float64
}

// channels are equal lines with one queue; each entry says when a line is free.
type channels []float64

func (c channels) hold(at, length float64) float64 {
	best := 0
	for i, free := range c {
		if free <= at {
			best = i
			break
		}
		if free < c[best] {
			best = i
		}
	}
	c[best] = max(at, c[best]) + length
	return c[best]
}

// New returns an idle network over g.
func New(c *scenario.Config, g mobility.Graph) *Network {
	_, together := g.(*mobility.Together)
	lines := float64(c.UplinkChannels)
	n := &Network{
		graph: g, places: g.Positions(), together: together,
		Centre: int32(c.Devices), Small: c.MessageSize,
		queued: c.Channel != "free", shared: c.Channel == "shared",
		perByte: 8 / c.Bandwidth, upByte: 8 * lines / c.Uplink, downByte: 8 * lines / c.Downlink,
		serverTime: c.ServerTime, busy: make([]float64, c.Devices+1),
		up: make(channels, c.UplinkChannels), down: make(channels, c.UplinkChannels),
	}
	n.simple = together && !n.queued
	if n.simple {
		n.lookupEnergy, n.smallEnergy = n.broadcastEnergy(0, float64(n.Small)), n.sendEnergy(0, 1, float64(n.Small))
	}
	return n
}

// RoundTrip is the time for a small message and its reply on an idle channel.
func (n *Network) RoundTrip() float64 { return 2 * float64(n.Small) * n.perByte }

// SendingTime is how long bytes take over that many hops between devices, on an idle channel.
func (n *Network) SendingTime(bytes float64, hops int) float64 {
	return bytes * n.perByte * float64(hops)
}

// SendingEnergy is what those bytes cost their senders and receivers.
func (n *Network) SendingEnergy(bytes float64, hops int) float64 {
	return (sendByte + receiveByte) * bytes * float64(hops)
}

// Send transmits from one radio to another as soon after at as both are free, and
// returns when it ends. The message counts towards t, whose clock does not move.
func (n *Network) Send(t *Trip, at float64, from, to int32, bytes int64) float64 {
	t.Messages++
	t.Energy += n.sendEnergy(from, to, float64(bytes))
	return n.occupy(at, from, to, bytes)
}

// Broadcast is Send to everyone in range.
func (n *Network) Broadcast(t *Trip, at float64, from int32, bytes int64) float64 {
	t.Messages++
	t.Energy += n.broadcastEnergy(from, float64(bytes))
	return n.occupy(at, from, from, bytes)
}

func (n *Network) occupy(at float64, from, to int32, bytes int64) float64 {
	length := float64(bytes) * n.perByte
	if !n.queued {
		return at + length
	}
	return n.reserve(at, length, from, to)
}

func (n *Network) reserve(at, length float64, from, to int32) float64 {
	if n.shared && n.together {
		n.air = max(at, n.air) + length
		return n.air
	}
	end := max(at, n.busy[from], n.busy[to]) + length
	n.busy[from], n.busy[to] = end, end
	if n.shared {
		for _, d := range n.graph.Neighbours(from) {
			n.busy[d] = max(n.busy[d], end)
		}
	}
	return end
}
