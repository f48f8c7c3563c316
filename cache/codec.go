package cache

import (
	"encoding/binary"
	"math"
)

// codec writes a snapshot or reads one. Both use the same calls, on pointers,
// so that a layout is stated once.
type codec struct {
	data    []byte // written so far, or left to read
	version byte
	reading bool
	damaged bool
}

func integer[T ~int32 | ~int64 | ~uint64](x *codec, v *T) {
	if !x.reading {
		x.data = binary.AppendUvarint(x.data, uint64(*v))
		return
	}
	u, n := binary.Uvarint(x.data)
	x.require(n > 0)
	*v, x.data = T(u), x.data[max(n, 0):]
}

func (x *codec) float(v *float64) {
	u := math.Float64bits(*v)
	integer(x, &u)
	*v = math.Float64frombits(u)
	x.require(!math.IsNaN(*v) && !math.IsInf(*v, 0))
}

// bounded codes a number that no cache could have outside these bounds.
func (x *codec) bounded(v *float64, least, most float64) {
	x.float(v)
	x.require(*v >= least && *v <= most)
}

func (x *codec) flags(flags ...*bool) {
	var u uint64
	for i, f := range flags {
		if *f {
			u |= 1 << i
		}
	}
	integer(x, &u)
	for i, f := range flags {
		*f = u&(1<<i) != 0
	}
}

// count codes the length of a list, which cannot exceed the bytes that are left.
func (x *codec) count(n int) int {
	u := uint64(n)
	integer(x, &u)
	if x.reading && u > uint64(len(x.data)) {
		x.damaged = true
		return 0
	}
	return int(u)
}

func (x *codec) text(s *string) {
	if n := x.count(len(*s)); x.reading {
		*s, x.data = string(x.data[:n]), x.data[n:]
	} else {
		x.data = append(x.data, *s...)
	}
}

func (x *codec) require(ok bool) { x.damaged = x.damaged || !ok }

// codeList codes a list, each element by code.
func codeList[T any](x *codec, list *[]T, code func(*T)) {
	n := x.count(len(*list))
	for i := 0; i < n && (!x.reading || !x.damaged); i++ {
		if x.reading {
			*list = append(*list, *new(T))
		}
		code(&(*list)[i])
	}
}

func (x *codec) keys(keys *[]Key) { codeList(x, keys, func(k *Key) { integer(x, k) }) }
