// Package random gives each part of a run a stream of its own, so that changing
// the policy or the scheme leaves movement and requests as they were.
package random

import (
	"math/bits"
	"math/rand/v2"
)

// Purpose names one of a run's independent streams.
type Purpose uint64

// The streams of a run.
const (
	Movement Purpose = iota + 1
	Requests
	Tastes
	Sizes
	Holders
	Lifetimes
	Updates
	Roles
	Keys
)

// Stream is Steele, Lea and Flood's SplitMix64. It is one word and inlines, which
// matters with a stream for each device and three draws for each request.
type Stream uint64

// New returns the stream for one purpose in one run.
func New(seed int64, run int, p Purpose) Stream {
	return Stream(0).Fork(uint64(seed)).Fork(uint64(run)).Fork(uint64(p))
}

// Fork returns the nth stream derived from s, and leaves s as it is.
func (s Stream) Fork(n uint64) Stream {
	t := Stream(s.Uint64() ^ n)
	return Stream(t.Uint64())
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 {
	*s += 0x9e3779b97f4a7c15
	z := uint64(*s)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// IntN returns a number in [0, n).
func (s *Stream) IntN(n int) int {
	hi, _ := bits.Mul64(s.Uint64(), uint64(n))
	return int(hi)
}

// Float returns a number in [0, 1).
func (s *Stream) Float() float64 { return float64(int64(s.Uint64()>>11)) / (1 << 53) }

// Between returns a number in [low, high).
func (s *Stream) Between(low, high float64) float64 { return low + (high-low)*s.Float() }

// Exp returns an exponentially distributed number with the given mean.
func (s *Stream) Exp(mean float64) float64 { return mean * rand.New(s).ExpFloat64() }
