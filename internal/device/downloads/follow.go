package downloads

import (
	"context"
	"errors"
	"time"

	"passalong/internal/device/fetch"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/internal/text/problem"
)

const (
	progressEvery = 100 * time.Millisecond
	// A download that has brought something may be stuck for this many reports of
	// progress: 20 seconds, or 30 minutes while it waits for the link to come back.
	maxStuckTicks, maxOutageTicks = 200, 18_000
)

var (
	errCannotGet   = problem.Define("device.cannot-get", "cannot get {title:q}: {cause}")
	errInterrupted = problem.Define("device.download-interrupted", "{cause}")
)

// A Step is the progress of long work.
type Step struct {
	What        string
	Done, Total int64
}

// Follow waits for the download, and gives up when nothing is left to try.
func (d *Download) Follow(ctx context.Context, title string, progress func(Step)) error {
	ticker := time.NewTicker(progressEvery)
	defer ticker.Stop()
	stuckTicks := 0
	for {
		stuck := d.fetch.Stuck()
		p := d.Progress()
		step := Step{What: title, Done: min(p.Local+p.Nearby+p.Origin+p.Arriving, d.Size), Total: d.Size}
		if p.HoldingOut {
			step.What = "Waiting for a neighbour"
		}
		if p.Stuck != nil && d.awaitsLink(p) {
			step.What = "Waiting for the link to the provider"
		}
		progress(step)
		switch {
		case p.Stuck != nil:
			stuckTicks++
			stuck = nil
			if stuckTicks > d.patience(p) {
				return errCannotGet.Wrap(p.Stuck, problem.Values{"title": title})
			}
		case p.Speed > 1000:
			stuckTicks = 0
		}
		select {
		case <-d.done:
			return d.err
		case <-ctx.Done():
			return errInterrupted.Wrap(ctx.Err(), nil)
		case <-stuck:
		case <-ticker.C:
		}
	}
}

// awaitsLink reports whether a stuck download lacks only a link that has worked for it.
func (d *Download) awaitsLink(p fetch.Progress) bool {
	return errors.Is(p.Stuck, client.ErrUnreachable) && (d.reached || p.Origin > 0)
}

// patience returns for how many ticks waiting for a stuck download may help.
func (d *Download) patience(p fetch.Progress) int {
	_, refused := errors.AsType[*client.Refusal](p.Stuck)
	switch {
	case refused || errors.Is(p.Stuck, content.ErrCorrupt):
		return 0
	case d.awaitsLink(p):
		return maxOutageTicks
	case p.Nearby+p.Origin > 0:
		return maxStuckTicks
	}
	return 0
}
