package cache

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"
)

// Policy names a rule for what to admit and what to evict.
type Policy string

// The policies.
const (
	Auto        Policy = "auto"
	Split       Policy = "split"
	Benefit     Policy = "benefit"
	LUV         Policy = "luv"
	Correlation Policy = "correlation"
	LFUMin      Policy = "lfu-min"
	LRUMin      Policy = "lru-min"
	LRU         Policy = "lru"
	LFU         Policy = "lfu"
	GDSF        Policy = "gdsf"
	Sieve       Policy = "sieve"
	Belady      Policy = "belady" // needs Config.NextUse
)

type registration struct {
	name    Policy
	start   func(*Cache) evictor
	summary string
}

var builtIn = []registration{
	{Auto, newAuto, "Keeps what saves the most downloads, by learning what you and your neighbours ask for."},
	{Split, newSplit, "Keeps the most popular items, and fills the rest with items that no neighbour has."},
	{Benefit, newBenefit, "Weighs your own tastes against your neighbours', and favours the only copy nearby."},
	{LUV, newLUV, "Keeps small, often used items that came from far away and stay fresh for long."},
	{Correlation, newCorrelation, "Keeps together the items that you tend to ask for together."},
	{LFUMin, newLFUMin, "Drops as few items as it can, the least often used first."},
	{LRUMin, newLRUMin, "Drops as few items as it can, the longest unused first."},
	{LRU, newLRU, "Drops the item that has gone unused for longest."},
	{LFU, newLFU, "Drops the item that has been used least often."},
	{GDSF, newGDSF, "Drops large, seldom used items first, and lets old favourites fade."},
	{Sieve, newSieve, "Soon drops items that were used only once."},
	{Belady, newBelady, "Knows the future, and drops the item that is needed last. A yardstick for replays."},
}

// Policies lists the policies that a device can run: all but Belady, and any that were registered.
func Policies() []Policy {
	var names []Policy
	for _, r := range registrations() {
		if r.name != Belady {
			names = append(names, r.name)
		}
	}
	return names
}

// ParsePolicy reads a policy's name in any letter case. Its error lists the known ones.
func ParsePolicy(name string) (Policy, error) {
	r, err := lookUp(Policy(strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "_", "-")))
	return r.name, err
}

// Summary says in one plain sentence what the policy does.
func (p Policy) Summary() string {
	r, _ := lookUp(p) // an unknown policy has no summary
	return r.summary
}

func lookUp(p Policy) (registration, error) {
	all := registrations()
	if i := slices.IndexFunc(all, func(r registration) bool { return r.name == p }); i >= 0 {
		return all[i], nil
	}
	var known []string
	for _, name := range Policies() {
		known = append(known, string(name))
	}
	return registration{}, fmt.Errorf("unknown policy %q: choose %s or, in a replay, belady", p, strings.Join(known, ", "))
}

// evictor orders the entries that are not kept. Every policy is one.
type evictor interface {
	// score sets an entry's value, stamp and mark from its history.
	score(e *entry)
	// link takes in a scored entry. Entries come in the order of their stamps
	// when a snapshot is restored.
	link(s slot)
	unlink(s slot)
	// touch follows a use, which the entry's history already shows.
	touch(s slot)
	// victim chooses what to evict for newcomer, which is empty when the cache
	// shrinks. It is called only while something is linked.
	victim(newcomer *entry) slot
}

// admitter is a policy that may refuse an item.
type admitter interface {
	// admit evicts at least need bytes for newcomer, or refuses it and evicts
	// nothing. need is zero or less if it fits already.
	admit(newcomer *entry, need int64) bool
}

// observer is a policy that learns from requests, whether it holds the item or not.
type observer interface {
	observe(key Key, own bool, now time.Duration)
	// arrived shows it a copy that is on offer, before any rule has judged it.
	arrived(e *entry)
}

// revaluer is a policy whose values follow the tags or the settings.
type revaluer interface {
	revalue(s slot)
}

// stateful is a policy with state of its own, beyond its entries and the cache's learning.
type stateful interface {
	// code writes that state, or reads it once the entries are linked.
	code(*codec)
}

func (c *Cache) startPolicy() {
	r, _ := lookUp(c.cfg.Policy) // the Config was validated
	c.policy = r.start(c)
	c.admitter, _ = c.policy.(admitter)
	c.observer, _ = c.policy.(observer)
}

// adopt hands every entry to a new policy, the least recently used first.
func (c *Cache) adopt() {
	for _, s := range c.evictable(func(e *entry) uint64 { return e.used }) {
		c.policy.score(&c.entries[s])
		c.policy.link(s)
	}
}

// evictable returns the entries that are not kept, in rising order.
func (c *Cache) evictable(order func(*entry) uint64) []slot {
	slots := make([]slot, 0, c.Len())
	for s := range c.entries {
		if e := &c.entries[s]; e.live && !e.kept {
			slots = append(slots, slot(s))
		}
	}
	slices.SortFunc(slots, func(a, b slot) int { return cmp.Compare(order(&c.entries[a]), order(&c.entries[b])) })
	return slots
}

func (c *Cache) revalue(s slot) {
	if p, ok := c.policy.(revaluer); ok && c.entries[s].live && !c.entries[s].kept {
		p.revalue(s)
	}
}
