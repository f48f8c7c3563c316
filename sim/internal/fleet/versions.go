package fleet

import (
	"math"
	"time"

	"passalong/sim/internal/agenda"
	"passalong/sim/internal/random"
	"passalong/sim/internal/scenario"
)

// Copy is what travels with an item: which version it is, and when it expires.
type Copy struct {
	version int64
	expires time.Duration // 0 is never
}

// versions follows updates at the origin, and which version each device holds.
type versions struct {
	c                  *scenario.Config
	lifetimes, updates random.Stream
	items              map[int32]itemVersion
	copies             []map[int32]Copy
	expiries           agenda.Queue[int32] // of devices that validate; an entry may outlive its copy
}

type itemVersion struct {
	version int64
	until   float64
}

func newVersions(c *scenario.Config, run int) *versions {
	return &versions{
		c: c, lifetimes: random.New(c.Seed, run, random.Lifetimes), updates: random.New(c.Seed, run, random.Updates),
		items: map[int32]itemVersion{}, copies: make([]map[int32]Copy, c.Devices),
	}
}

// current returns an item's version. Updates have no memory, so the next one can be
// drawn whenever somebody looks, and several that nobody saw count as one.
func (v *versions) current(item int32, now float64) int64 {
	if v.c.UpdateEvery == 0 {
		return 0
	}
	e := v.items[item]
	if now >= e.until {
		e = itemVersion{e.version + 1, now + v.updates.Exp(v.c.UpdateEvery)}
		v.items[item] = e
	}
	return e.version
}

// keep records a copy that d has taken, unless it has one that lasts longer.
func (v *versions) keep(d, item int32, c Copy) {
	if v.copies[d] == nil {
		v.copies[d] = map[int32]Copy{}
	}
	if c.expires >= v.copies[d][item].expires {
		v.copies[d][item] = c
		if v.c.Validate && c.expires != 0 {
			v.expiries.Push(c.expires.Seconds()*(1+1e-15)+1e-6, d) // late enough for any rounding
		}
	}
}

// Original returns the copy that the origin would send now. Its time to live counts from when it was asked for.
func (f *Fleet) Original(item int32, asked float64) Copy {
	if f.versions == nil {
		return Copy{}
	}
	return f.versions.issue(item, f.now, asked)
}

// latestExpiry keeps a time to live within what a time.Duration can hold.
const latestExpiry = 250 * 365 * 24 * 3600

func (v *versions) issue(item int32, now, asked float64) Copy {
	c := Copy{version: v.current(item, now)}
	if v.c.TTL > 0 {
		c.expires = clock(min(asked+v.lifetimes.Exp(v.c.TTL), latestExpiry)) + 1
	}
	return c
}

// CopyAt returns a device's copy of an item, and whether the origin has a newer version.
func (f *Fleet) CopyAt(d, item int32) (c Copy, stale bool) {
	if f.versions == nil {
		return Copy{}, false
	}
	return f.versions.at(d, item, f.now)
}

func (v *versions) at(d, item int32, now float64) (Copy, bool) {
	c := v.copies[d][item]
	return c, c.version != v.current(item, now)
}

// Refresh replaces a device's copy of an item, if it has one, with a fresher one that passes by.
func (f *Fleet) Refresh(d, item int32, c Copy) {
	if f.versions == nil {
		return
	}
	if _, held := f.versions.copies[d][item]; held {
		f.caches[d].Refresh(f.keys.of(item), c.expires)
		f.versions.keep(d, item, c)
	}
}

// NextValidation returns when Validate is next due, or +Inf.
func (f *Fleet) NextValidation() float64 {
	if f.versions == nil {
		return math.Inf(1)
	}
	return f.versions.expiries.Due()
}

// Validate has the device whose turn it is ask the origin about its expired copies. It
// renews those that are still current, drops the rest, and returns how many it asked about.
func (f *Fleet) Validate() (d int32, asked int) {
	d = f.versions.expiries.Pop()
	c := f.caches[d]
	if at, ok := c.NextExpiry(); !ok || at > f.clock {
		return d, 0
	}
	for e := range c.All() {
		if item := f.keys.item(e.Key); e.Expires <= f.clock {
			asked++
			if _, stale := f.CopyAt(d, item); !stale {
				f.Refresh(d, item, f.Original(item, f.now))
			}
		}
	}
	for _, key := range c.Expire(f.clock) {
		f.dropped(d, f.keys.item(key))
	}
	return d, asked
}
