package app

import (
	"context"
	"fmt"
	"reflect"
	"sync/atomic"
	"time"

	"passalong/internal/device/node"
)

const (
	// redrawGap keeps a burst of changes from redrawing the window for each.
	redrawGap = 100 * time.Millisecond
	// The device signals neither progress nor the battery, so they are polled.
	pollFast, pollSlow = 500 * time.Millisecond, 5 * time.Second
)

// later runs f on the window's goroutine, unless ctx has ended by then. Any goroutine may call it.
func (u *ui) later(ctx context.Context, f func()) {
	u.post(func() {
		if ctx.Err() == nil {
			f()
		}
	})
}

// background runs work off the window's goroutine, and then, unless ctx has ended, done on it.
func background[T any](ctx context.Context, u *ui, work func(context.Context) (T, error), done func(T, error)) {
	u.tasks.Go(func() {
		result, err := work(ctx)
		u.later(ctx, func() { done(result, err) })
	})
}

type nothing struct{}

// attempt is background for work with no result. A failure is shown in a toast.
func (u *ui) attempt(ctx context.Context, work func(context.Context) error) {
	background(ctx, u, func(ctx context.Context) (nothing, error) { return nothing{}, work(ctx) }, func(_ nothing, err error) {
		if err != nil {
			u.toast.fail(err)
		}
	})
}

// A feed keeps a part of the window up to date with the device, while that part is on show.
type feed struct {
	wake    chan struct{}
	resting atomic.Bool
	stale   atomic.Bool // what is on show must be replaced even by the same data
}

// reload has the data read and shown again at once.
func (f *feed) reload() {
	f.stale.Store(true)
	select {
	case f.wake <- struct{}{}:
	default:
	}
}

// follow calls load in the background after each change in the device, and at
// least once in every period. Whenever the result is new, it calls show.
// While nobody sees the window it does nothing, and sets no timer.
func follow[T any](ctx context.Context, u *ui, device *node.Node, period time.Duration, load func(context.Context) (T, error), show func(T, error)) *feed {
	f := &feed{wake: make(chan struct{}, 1)}
	f.stale.Store(true)
	u.tasks.Go(func() {
		changed, stop := device.Watch()
		defer stop()
		var shown T
		var shownErr string
		for u.seen.wait(ctx) {
			if f.resting.Load() {
				select {
				case <-f.wake:
				case <-ctx.Done():
				}
				continue
			}
			stale := f.stale.Swap(false)
			if data, err := load(ctx); stale || fmt.Sprint(err) != shownErr || !reflect.DeepEqual(data, shown) {
				shown, shownErr = data, fmt.Sprint(err)
				u.later(ctx, func() { show(data, err) })
			}
			if !sleep(ctx, redrawGap, nil, f.wake) {
				sleep(ctx, period-redrawGap, changed, f.wake)
			}
		}
	})
	return f
}

// sleep reports whether it was cut short.
func sleep(ctx context.Context, d time.Duration, changed, wake <-chan struct{}) bool {
	select {
	case <-time.After(d):
		return false
	case <-ctx.Done():
	case <-wake:
	case <-changed:
	}
	return true
}
