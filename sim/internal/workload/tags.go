package workload

import (
	"passalong/pricing"
)

// Tags returns the present tag of each item.
func Tags(d Demand, items int) []float64 {
	tags := make([]float64, items)
	for item := range tags {
		tags[item] = d.Tag(int32(item))
	}
	return tags
}

// Untagged returns a demand whose provider gives no tags.
func Untagged(d Demand) Demand { return untagged{d} }

type untagged struct{ Demand }

func (untagged) Tag(int32) float64 { return 0 }

// CountingSales returns a workload whose tags are counted as a real provider counts them: now
// and then, from the recent purchases. A purchase is a device's first request for an item.
func CountingSales(s Source, d Demand, devices, items int) (Source, Demand) {
	c := &countedSales{Source: s, Demand: d, bought: make(purchases, devices), counts: make([]int32, items)}
	return c, c
}

type countedSales struct {
	Source
	Demand
	bought purchases

	sales   []Request // the oldest first
	counted int       // how many of them are in counts
	counts  []int32   // by item
	next    float64   // the time of the next count
}

func (c *countedSales) Take() (device, item int32) {
	at := c.Due()
	device, item = c.Source.Take()
	if item != NoItem && c.bought.add(device, item) {
		c.sales = append(c.sales, Request{At: at, Item: item})
	}
	return device, item
}

func (c *countedSales) Tag(item int32) float64 {
	return float64(c.counts[item]) / float64(max(c.counted, 1))
}

func (c *countedSales) Shift(t float64) bool {
	c.Demand.Shift(t)
	if t < c.next {
		return false
	}
	changed := c.counted < len(c.sales)
	for _, sale := range c.sales[c.counted:] {
		c.counts[sale.Item]++
	}
	for len(c.sales) > pricing.TagSales || len(c.sales) > 0 && c.sales[0].At <= t-pricing.TagWindow.Seconds() {
		c.counts[c.sales[0].Item]--
		c.sales, changed = c.sales[1:], true
	}
	c.counted = len(c.sales)
	c.next = t + pricing.RetagPause(int64(c.counted)).Seconds()
	return changed
}
