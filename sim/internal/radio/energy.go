package radio

import (
	"math"

	"passalong/sim/internal/mobility"
)

// The energy of a message in µJ, after Feeney and Nilsson's measurements as tables 2
// and 3 of the GroCoca paper give them. The data centre's own energy is not counted.
const (
	sendByte, sendFixed       = 1.9, 454
	receiveByte, receiveFixed = 0.5, 356
	broadcastFixed, hearFixed = 266, 56

	// What a bystander spends to discard a message, by which ends it can hear.
	discardBoth, discardSender, discardReceiver = 70, 24, 56

	// powerStep is the step, in metres, in which a radio lowers its range to reach just the other end.
	powerStep = 10
)

func sending(bytes float64) float64   { return sendByte*bytes + sendFixed }
func receiving(bytes float64) float64 { return receiveByte*bytes + receiveFixed }

func (n *Network) broadcastEnergy(from int32, bytes float64) float64 {
	listeners := n.Centre - 1
	if !n.together {
		listeners = int32(len(n.graph.Neighbours(from)))
	}
	return sendByte*bytes + broadcastFixed + float64(listeners)*(receiveByte*bytes+hearFixed)
}

func (n *Network) sendEnergy(from, to int32, bytes float64) float64 {
	if n.together {
		return sending(bytes) + receiving(bytes) + discardBoth*float64(n.Centre-2)
	}
	var energy float64
	if from != n.Centre {
		energy += sending(bytes)
	}
	if to != n.Centre {
		energy += receiving(bytes)
	}
	if n.places == nil {
		return energy + n.discardsByLink(from, to)
	}
	return energy + n.discardsByDistance(from, to)
}

func discards(nearSender, nearReceiver, nearBoth int) float64 {
	return float64(discardSender*(nearSender-nearBoth) + discardReceiver*(nearReceiver-nearBoth) + discardBoth*nearBoth)
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}

func (n *Network) discardsByDistance(from, to int32) float64 {
	places := n.places
	a, b := places[from], places[to]
	reach := max(math.Ceil(math.Sqrt(mobility.Squared(a, b))/powerStep), 1) * powerStep
	reach *= reach
	var nearSender, nearReceiver, nearBoth int
	for _, d := range n.graph.Neighbours(from) {
		hears := one(d != to) & one(mobility.Squared(places[d], a) <= reach)
		nearSender += hears
		nearBoth += hears & one(mobility.Squared(places[d], b) <= reach)
	}
	for _, d := range n.graph.Neighbours(to) {
		nearReceiver += one(d != from) & one(mobility.Squared(places[d], b) <= reach)
	}
	return discards(nearSender, nearReceiver, min(nearBoth, nearReceiver))
}

func (n *Network) discardsByLink(from, to int32) float64 {
	var nearSender, nearReceiver, nearBoth int
	for _, d := range n.graph.Neighbours(from) {
		nearSender += one(d != to)
		nearBoth += one(n.graph.Linked(to, d))
	}
	for _, d := range n.graph.Neighbours(to) {
		nearReceiver += one(d != from)
	}
	return discards(nearSender, nearReceiver, nearBoth)
}
