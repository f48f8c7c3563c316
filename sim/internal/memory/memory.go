// Package memory brings data into the processor's cache ahead of its use.
//
// With a thousand devices, little of what an event needs is there. A read that depends on the one
// before waits twenty times as long as one that overlaps with others. So the Prefetch methods of the
// simulator take several events at once, and have a loop for each link of a chain of reads.
// None of them changes a result.
package memory

import "unsafe"

// Keep makes the compiler keep the reads behind a sum. A loop that did more than add them up would leave room for fewer at once.
//
//go:noinline
func Keep[T int | uint64 | float64](T) {}

// Lines adds up one value from each line of the processor's cache that a list covers.
func Lines[T ~int32 | float64](list []T) (sum T) {
	const line = 64 // bytes
	for i := 0; i < len(list); i += line / int(unsafe.Sizeof(sum)) {
		sum += list[i]
	}
	return sum
}
