package node

import (
	"errors"
	"math/rand/v2"
	"time"

	"passalong/internal/protocol/client"
)

const (
	// settleDelay lets the receipts of one transfer, or of a few, go in together.
	settleDelay = 2 * time.Second
	// longestDelay is how long receipts wait for the device's own downloads to end.
	longestDelay = time.Minute
	settleEvery  = 4 * time.Hour // with nothing to hand in
	// With the provider out of reach, tries slow down to the first two. After a refusal they slow down to the third.
	retryWithNews, retryIdle, retryRefused = 8 * time.Second, 30 * time.Second, 30 * time.Minute
)

// keepCheckingIn settles whenever that can work and may matter.
func (m *membership) keepCheckingIn() {
	ctx := m.tasks.Context()
	retry := time.Second
	var lastErr error
	for {
		_, err := m.earnings.Settle(ctx)
		wait := settleEvery/2 + rand.N(settleEvery) // spread over time, whenever the devices started
		if err != nil {
			retry = min(2*retry, m.longestRetry(err))
			wait = retry
		} else {
			retry = time.Second
		}
		m.logCheckIn(err, lastErr)
		lastErr = err
		if !m.tasks.Wait(wait-settleDelay, m.checkInDue) || !m.awaitLull() {
			return
		}
	}
}

func (m *membership) longestRetry(err error) time.Duration {
	if !errors.Is(err, client.ErrUnreachable) {
		return retryRefused
	}
	if news, _ := m.wallet.Unsettled(m.tasks.Context()); news {
		return retryWithNews
	}
	return retryIdle
}

// awaitLull leaves the link to a crowd's download, whose receipts then go in
// once. Orders do not wait. It reports whether the membership is still open.
func (m *membership) awaitLull() bool {
	for waited := settleDelay; m.tasks.Wait(settleDelay, nil); waited += settleDelay {
		if waiting, _ := m.wallet.Waiting(m.tasks.Context()); !m.downloads.Busy() || len(waiting) > 0 || waited >= longestDelay {
			select {
			case <-m.checkInDue: // this settlement answers it
			default:
			}
			return true
		}
	}
	return false
}

// logCheckIn tells of the first of a run of like failures.
func (m *membership) logCheckIn(err, before error) {
	unreachable := errors.Is(err, client.ErrUnreachable)
	switch {
	case err == nil, before != nil && unreachable == errors.Is(before, client.ErrUnreachable):
	case unreachable:
		m.tasks.Log.Info("the provider is out of reach; sharing goes on, and settling will follow")
	default:
		m.tasks.Warn("settling", m.node.explain(err))
	}
}
