package cache

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
)

// A snapshot is the magic, the format's version, the policy's name, the
// counters, what has been learnt, the entries, the policy's own state, and a
// CRC-32 of all that.
const (
	snapshotMagic   = "passalong cache\n"
	snapshotVersion = 3
)

var (
	// ErrDamaged is returned for a snapshot that cannot be read.
	ErrDamaged = errors.New("the cache snapshot is damaged")
	// ErrNewer is returned for a snapshot in the format of a later release.
	ErrNewer = errors.New("the cache snapshot was written by a newer release")
)

// Snapshot returns the entries and what the policy has learnt, but not the Config.
func (c *Cache) Snapshot() []byte {
	x := &codec{data: append([]byte(snapshotMagic), snapshotVersion), version: snapshotVersion}
	name := string(c.cfg.Policy)
	x.text(&name)
	c.codeCounters(x)
	c.codeLearning(x)
	x.count(c.Len())
	for s := range c.entries {
		if e := &c.entries[s]; e.live {
			e.code(x)
		}
	}
	if p, ok := c.policy.(stateful); ok {
		p.code(x)
	}
	return binary.LittleEndian.AppendUint32(x.data, crc32.ChecksumIEEE(x.data))
}

// Restore replaces the cache's contents with a snapshot's, and returns those of
// its entries that do not fit the present Config. Under the Config that it was
// taken with, the cache goes on exactly as it would have. After an error the
// cache is as it was.
func (c *Cache) Restore(snapshot []byte) (dropped []Key, err error) {
	body, ok := bytes.CutPrefix(snapshot, []byte(snapshotMagic))
	if !ok || len(body) < 1+crc32.Size {
		return nil, ErrDamaged
	}
	end := len(snapshot) - crc32.Size
	if crc32.ChecksumIEEE(snapshot[:end]) != binary.LittleEndian.Uint32(snapshot[end:]) {
		return nil, ErrDamaged
	}
	if body[0] > snapshotVersion {
		return nil, fmt.Errorf("%w (format %d; this one reads %d)", ErrNewer, body[0], snapshotVersion)
	}

	before := *c
	*c = Cache{cfg: c.cfg}
	c.startPolicy()
	x := &codec{data: body[1 : len(body)-crc32.Size], version: body[0], reading: true}
	c.read(x)
	if x.damaged {
		*c = before
		return nil, ErrDamaged
	}
	c.shrink(&entry{})
	return c.dropped, nil
}

func (c *Cache) read(x *codec) {
	var name string
	x.text(&name)
	c.codeCounters(x)
	c.codeLearning(x)
	for range x.count(0) {
		var e entry
		e.code(x)
		x.require(e.size >= 0 && e.size <= math.MaxInt64-c.bytes && c.index.find(e.key) == 0)
		if x.damaged {
			return
		}
		c.store(&e)
	}
	if x.damaged {
		return
	}
	if Policy(name) != c.cfg.Policy {
		c.adopt()
		return
	}
	for _, s := range c.evictable(func(e *entry) uint64 { return e.stamp }) {
		c.policy.link(s)
	}
	if p, ok := c.policy.(stateful); ok {
		p.code(x)
	}
	x.require(len(x.data) == 0)
}

func (c *Cache) codeCounters(x *codec) {
	integer(x, &c.tick)
	integer(x, &c.now)
	integer(x, &c.requests)
	integer(x, &c.firstRequest)
}

func (e *entry) code(x *codec) {
	integer(x, &e.key)
	integer(x, &e.size)
	integer(x, &e.expires)
	integer(x, &e.used)
	integer(x, &e.uses)
	integer(x, &e.last)
	integer(x, &e.prev)
	integer(x, &e.stamp)
	integer(x, &e.hops)
	x.flags(&e.kept, &e.fromNeighbour, &e.companion, &e.mark, &e.awaited)
	x.float(&e.value)
	x.bounded(&e.popularity, 0, 1)
	x.bounded(&e.own, 0, huge)
	x.bounded(&e.others, 0, huge)
}
