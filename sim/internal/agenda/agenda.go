// Package agenda is a queue of things to do, the earliest first.
package agenda

import "math"

// Queue is a binary heap by time. Unlike container/heap it makes no call through
// an interface, and a simulation spends much of its time here.
type Queue[T any] struct {
	events []event[T]
}

type event[T any] struct {
	at   float64
	what T
}

// Due returns the earliest time, or +Inf if the queue is empty.
func (q *Queue[T]) Due() float64 {
	if len(q.events) == 0 {
		return math.Inf(1)
	}
	return q.events[0].at
}

// Push adds something to do at a time.
func (q *Queue[T]) Push(at float64, what T) {
	q.events = append(q.events, event[T]{})
	q.rise(len(q.events)-1, event[T]{at, what})
}

func (q *Queue[T]) rise(i int, e event[T]) {
	for i > 0 && e.at < q.events[(i-1)/2].at {
		q.events[i] = q.events[(i-1)/2]
		i = (i - 1) / 2
	}
	q.events[i] = e
}

// Pop removes the earliest thing from a queue that is not empty.
func (q *Queue[T]) Pop() T {
	events := q.events
	first, n := events[0].what, len(events)-1
	// The hole sinks to a leaf along the earlier children, and the last event rises from there.
	i := 0
	for child := 1; child < n; child = 2*i + 1 {
		later := 0
		if events[child+1].at < events[child].at {
			later = 1
		}
		child += later
		events[i], i = events[child], child
	}
	if i < n {
		q.rise(i, events[n])
	}
	q.events = events[:n]
	return first
}

// Len returns the number of things to do.
func (q *Queue[T]) Len() int { return len(q.events) }

// Near returns the ith thing from the front. Only the first is sure to be in its turn.
func (q *Queue[T]) Near(i int) T { return q.events[i].what }
