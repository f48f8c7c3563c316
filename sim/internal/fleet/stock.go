package fleet

import (
	"slices"

	"passalong/sim/internal/scenario"
)

const (
	// maxBits bounds the table of who holds what at 128 MiB. Past it, caches are asked one by one.
	maxBits = 1 << 30
	// shortList is the number of devices up to which a list of holders is searched.
	shortList = 512
)

// stock indexes the copies that devices would serve, expired ones included.
type stock struct {
	bits  []uint64 // a row of devices for each item
	words int

	listOf   []int32 // by item, an index into lists; nil where no lists are kept
	lists    [][]int32
	position map[[2]int32]int32 // of a device in an item's list, where lists can be long
}

func newStock(c *scenario.Config, lists bool) stock {
	s := stock{words: (c.Devices + 63) / 64}
	if int64(s.words)*64*int64(c.Items) <= maxBits {
		s.bits = make([]uint64, s.words*c.Items)
	}
	if lists {
		s.listOf, s.lists = make([]int32, c.Items), [][]int32{nil}
		if c.Devices > shortList {
			s.position = map[[2]int32]int32{}
		}
	}
	return s
}

func (s *stock) word(d, item int32) *uint64 { return &s.bits[int(item)*s.words+int(d>>6)] }

func (s *stock) has(d, item int32) bool { return *s.word(d, item)>>(d&63)&1 != 0 }

func (s *stock) holders(item int32) []int32 { return s.lists[s.listOf[item]] }

func (s *stock) add(d, item int32) {
	if s.bits != nil {
		*s.word(d, item) |= 1 << (d & 63)
	}
	if s.listOf == nil {
		return
	}
	if s.listOf[item] == 0 {
		s.listOf[item], s.lists = int32(len(s.lists)), append(s.lists, nil)
	}
	list := &s.lists[s.listOf[item]]
	if s.position != nil {
		s.position[[2]int32{d, item}] = int32(len(*list))
	}
	*list = append(*list, d)
}

func (s *stock) remove(d, item int32) {
	if s.bits != nil {
		*s.word(d, item) &^= 1 << (d & 63)
	}
	if s.listOf == nil {
		return
	}
	list := s.holders(item)
	last := list[len(list)-1]
	if s.position == nil {
		list[slices.Index(list, d)] = last
	} else {
		i := s.position[[2]int32{d, item}]
		list[i], s.position[[2]int32{last, item}] = last, i
		delete(s.position, [2]int32{d, item})
	}
	s.lists[s.listOf[item]] = list[:len(list)-1]
}
