package sim

import "passalong/cache"

// recentSales stands in for a provider that computes popularity tags. It halves
// its counts after every period, so its memory follows the cache's size.
type recentSales struct {
	cache        *cache.Cache
	counts       map[cache.Key]int32
	period, left int
}

func newRecentSales(c *cache.Cache) *recentSales {
	return &recentSales{cache: c, counts: map[cache.Key]int32{}}
}

// sell counts a request, and returns the item's new tag, which the cache is told too.
func (s *recentSales) sell(key cache.Key) float64 {
	if s.left == 0 {
		s.age()
	}
	s.left--
	s.counts[key]++
	tag := s.tag(key)
	s.cache.Retag(key, tag)
	return tag
}

// tag divides by the most that the counts can add up to, so that it is steady within a period.
func (s *recentSales) tag(key cache.Key) float64 { return float64(s.counts[key]) / float64(2*s.period) }

func (s *recentSales) age() {
	s.period = max(s.period, 1024, 16*s.cache.Len())
	s.left = s.period
	for key, n := range s.counts {
		s.counts[key] = n / 2
		if n < 2 {
			delete(s.counts, key)
		}
	}
	for e := range s.cache.All() {
		s.cache.Retag(e.Key, s.tag(e.Key))
	}
}
