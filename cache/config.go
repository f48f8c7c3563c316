package cache

import (
	"cmp"
	"errors"
	"fmt"
	"time"
)

// Config says how a cache decides. Only Policy and Capacity are needed, and
// Cache.Configure changes any of it while the cache runs.
type Config struct {
	Policy   Policy
	Capacity int64 // in the unit of Item.Size

	// Admission is asked before the policy. The default is AdmitAll.
	Admission Admission
	// ZoneHops is the Δ of AdmitZone.
	ZoneHops int

	// RebateRatio is β, the rebate divided by the cost of a download, from 0 to 1.
	RebateRatio float64
	// PerByte says that a download costs the provider in proportion to its
	// size. Otherwise each costs the same, and small items save more for their space.
	PerByte bool
	// Lambda is λ, the share of the space that Split gives to duplicates, from 0 to 1.
	Lambda float64
	// SplitByArrival has Split put an item in a segment by where it came from, as its paper does.
	SplitByArrival bool
	// Neighbours tells Benefit and Auto who is near. Nil means nobody.
	Neighbours Neighbours

	// SizeExponent is the power of the size by which LUV divides. The default is 2.
	SizeExponent float64
	// SessionGap is γ: for Correlation, a pause this long ends a session. The default is a minute.
	SessionGap time.Duration
	// Support is the share of sessions in which two items must meet for
	// Correlation to relate them. The default is 0.02.
	Support float64
	// ChancePairs has Correlation also relate items that meet less often than chance
	// would have it, as its paper does.
	ChancePairs bool

	// NextUse is the future that Belady needs: the position in the trace of
	// the next request for a key, or math.MaxInt64 if there is none.
	NextUse func(Key) int64
}

// Neighbours is what a device knows of the devices that it meets. Each has a
// reach: the chance, from 0 to 1, that a request can be put to it, at once or
// within the time that the device waits. The methods must not call the cache that is calling them.
type Neighbours interface {
	// Reach returns the sum of all reaches: the usual number of neighbours.
	Reach() float64
	// Holders appends the reach of each neighbour that is believed to hold
	// key, and returns the longer slice. The device itself is not a neighbour.
	Holders(key Key, reaches []float64) []float64
}

// validate returns an error that names the first value which New would refuse.
func (c Config) validate() error {
	if _, err := lookUp(c.Policy); err != nil {
		return err
	}
	switch c.Admission {
	case "", AdmitAll, AdmitZone, AdmitGroup:
	default:
		return unknownAdmission(string(c.Admission))
	}
	switch {
	case c.Policy == Belady && c.NextUse == nil:
		return errors.New("policy belady must know the future, so it works only in a replay")
	case c.Capacity < 0:
		return fmt.Errorf("capacity must not be negative, got %d", c.Capacity)
	case c.ZoneHops < 0:
		return fmt.Errorf("zone hops must not be negative, got %d", c.ZoneHops)
	case c.SessionGap < 0:
		return fmt.Errorf("session gap must not be negative, got %v", c.SessionGap)
	}
	return cmp.Or(
		within("rebate ratio", c.RebateRatio, 1),
		within("lambda", c.Lambda, 1),
		within("size exponent", c.SizeExponent, 4),
		within("support", c.Support, 1),
	)
}

func within(name string, x, most float64) error {
	if x >= 0 && x <= most {
		return nil
	}
	return fmt.Errorf("%s must be from 0 to %v, got %v", name, most, x)
}

func (c Config) withDefaults() Config {
	c.Admission = cmp.Or(c.Admission, AdmitAll)
	c.SizeExponent = cmp.Or(c.SizeExponent, 2)
	c.SessionGap = cmp.Or(c.SessionGap, time.Minute)
	c.Support = cmp.Or(c.Support, 0.02)
	return c
}

// Config returns the settings in force, with the defaults filled in.
func (c *Cache) Config() Config { return c.cfg }

// Configure changes the settings at once, and returns what no longer fits. A
// new policy takes over every entry, with its history of use. What the old one
// has learnt is set aside for its return.
func (c *Cache) Configure(cfg Config) (dropped []Key, err error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	old := c.cfg
	c.cfg, c.dropped = cfg.withDefaults(), c.dropped[:0]
	switch {
	case c.cfg.Policy != old.Policy, c.cfg.SplitByArrival != old.SplitByArrival:
		c.startPolicy()
		c.adopt()
	case c.cfg.RebateRatio != old.RebateRatio || c.cfg.PerByte != old.PerByte || c.cfg.SizeExponent != old.SizeExponent:
		for _, s := range c.evictable(func(e *entry) uint64 { return e.stamp }) {
			c.revalue(s)
		}
	}
	c.shrink(&entry{})
	return c.dropped, nil
}
