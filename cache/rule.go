package cache

import (
	"fmt"
	"regexp"
	"slices"
	"sync"
	"time"
)

// Rule is a policy that another program supplies through [Register]. The cache sees to
// sizes, expiry and kept items, and tells the rule only of what may be evicted.
//
// A Rule may also be an [Admitter], an [Observer] or a [Retagger]. Its methods must not
// call the cache. After a restart it is given the items again, the least recently used first.
type Rule interface {
	// Add says that the cache now holds the item.
	Add(it Item, now time.Duration)
	// Use says that a held item was used.
	Use(key Key, now time.Duration)
	// Remove says that an item has gone, as a victim or for any other cause.
	Remove(key Key)
	// Victim names the held item to evict next. It is called until newcomer fits, and only
	// while something is held. newcomer is the zero Item when the cache shrinks.
	Victim(newcomer Item, now time.Duration) Key
}

// Admitter is a Rule that may turn an item away.
type Admitter interface {
	// Admit is asked before anything is evicted. full says that something would have to be.
	Admit(it Item, full bool, now time.Duration) bool
}

// Observer is a Rule that learns from requests, whether the item is held or not.
type Observer interface {
	// Observe reports a request of the device's own, or a neighbour's lookup.
	Observe(key Key, own bool, now time.Duration)
}

// Retagger is a Rule that follows the provider's popularity tags.
type Retagger interface {
	// Retag gives a held item its present tag.
	Retag(key Key, popularity float64)
}

var (
	policyName = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[a-z][a-z0-9]*(-[a-z0-9]+)*$`) })

	registry   = builtIn
	registryMu sync.RWMutex
)

func registrations() []registration {
	registryMu.RLock()
	defer registryMu.RUnlock()
	return registry
}

// Register adds a policy to this program, for caches, scenarios, sweeps and replays. start
// returns a new Rule for each cache, and may be called from several goroutines at once.
// It is given the cache's settings, of which Neighbours says who is near.
func Register(name Policy, summary string, start func(Config) Rule) error {
	registryMu.Lock()
	defer registryMu.Unlock()
	switch {
	case !policyName().MatchString(string(name)):
		return fmt.Errorf("a policy's name is lower-case letters, digits and hyphens, such as s3-fifo, not %q", name)
	case start == nil:
		return fmt.Errorf("the policy %s has no function to start it", name)
	case slices.ContainsFunc(registry, func(r registration) bool { return r.name == name }):
		return fmt.Errorf("there is already a policy called %s", name)
	}
	begin := func(c *Cache) evictor { return &outside{lru: lru{c: c}, rule: start(c.cfg)} }
	registry = append(slices.Clip(registry), registration{name: name, start: begin, summary: summary})
	return nil
}

// Registered reports whether the policy was added by [Register].
func (p Policy) Registered() bool {
	return slices.ContainsFunc(registrations()[len(builtIn):], func(r registration) bool { return r.name == p })
}

// Err returns the first mistake of a registered Rule: a victim that it had not been given.
// The cache evicted its least recently used item instead, so its decisions are not the rule's.
func (c *Cache) Err() error { return c.err }

// outside runs a Rule. The order of use is for restarts, and for a rule that fails.
type outside struct {
	lru
	rule Rule
}

func (p *outside) link(s slot) {
	p.lru.link(s)
	p.rule.Add(p.c.entries[s].item(), p.c.now)
}

func (p *outside) unlink(s slot) {
	p.lru.unlink(s)
	p.rule.Remove(p.c.entries[s].key)
}

func (p *outside) touch(s slot) {
	p.lru.touch(s)
	p.rule.Use(p.c.entries[s].key, p.c.now)
}

func (p *outside) victim(newcomer *entry) slot {
	c := p.c
	key := p.rule.Victim(newcomer.item(), c.now)
	if s := c.index.find(key); s != 0 && !c.entries[s].kept {
		return s
	}
	if c.err == nil {
		c.err = fmt.Errorf("the policy %s chose to evict item %d, which it was never given or was told to remove", c.cfg.Policy, key)
	}
	return p.lru.victim(newcomer)
}

func (p *outside) admit(newcomer *entry, need int64) bool {
	if a, ok := p.rule.(Admitter); ok && !a.Admit(newcomer.item(), need > 0, p.c.now) {
		return false
	}
	p.c.shrink(newcomer)
	return true
}

func (p *outside) observe(key Key, own bool, now time.Duration) {
	if o, ok := p.rule.(Observer); ok {
		o.Observe(key, own, now)
	}
}

func (*outside) arrived(*entry) {}

func (p *outside) revalue(s slot) {
	if r, ok := p.rule.(Retagger); ok {
		r.Retag(p.c.entries[s].key, p.c.entries[s].popularity)
	}
}

func (e *entry) item() Item {
	return Item{
		Key: e.key, Size: e.size, Expires: e.expires, Kept: e.kept, Popularity: e.popularity, OwnRate: e.own, OthersRate: e.others,
		FromNeighbour: e.fromNeighbour, CompanionHolds: e.companion, Awaited: e.awaited, Hops: int(e.hops),
	}
}
