package downloads

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/ids"
)

const (
	retryEvery = 5 * time.Second
	// maxMoving is how many downloads that nobody waits for run at once, stuck ones aside.
	maxMoving     = 3
	maxBackground = 32
)

// Queue has Run fetch an item, across restarts, holding out for a neighbour for wait.
func (s *Downloads) Queue(id ids.ItemID, wait time.Duration) error {
	err := s.marks.edit(id, func(k *mark) {
		k.Wanted, k.Paused, k.HoldOut = true, false, time.Now().Add(wait).Unix()
	})
	if err != nil {
		return err
	}
	s.mu.Lock()
	delete(s.failed, id)
	s.mu.Unlock()
	for _, d := range s.all() {
		if d.Item == id {
			d.fetch.Retry(wait)
		}
	}
	s.Wake()
	s.cfg.Changed()
	return nil
}

// Pause stops an item's download until the next Queue. What has arrived is kept.
func (s *Downloads) Pause(id ids.ItemID) error {
	err := s.marks.edit(id, func(k *mark) { k.Paused = true })
	for _, d := range s.all() {
		if d.Item == id {
			d.cancel()
		}
	}
	s.cfg.Changed()
	return err
}

// Incomplete has Run fetch the rest of a purchase.
func (s *Downloads) Incomplete(root ids.Root) {
	s.mu.Lock()
	s.parts[root] = true
	s.mu.Unlock()
	s.Wake()
}

// Wake tells Run that something which it could not start may be possible now.
func (s *Downloads) Wake() { s.wake.Send() }

// Run fetches the purchases that are queued or half fetched, until the tasks close.
func (s *Downloads) Run() {
	for {
		wait := time.Hour // an idle phone should sleep
		if s.startDue() {
			wait = retryEvery
		}
		if !s.cfg.Tasks.Wait(wait, s.wake) {
			return
		}
	}
}

// startDue reports whether anything is wanted at all.
func (s *Downloads) startDue() (wanted bool) {
	due := map[ids.ItemID]bool{}
	for id, mark := range s.marks.all() {
		due[id] = mark.Wanted
		wanted = wanted || mark.Wanted && !mark.Paused
	}
	s.mu.Lock()
	parts := slices.Collect(maps.Keys(s.parts))
	background := slices.DeleteFunc(slices.Collect(maps.Values(s.running)), func(d *Download) bool { return !d.background })
	s.mu.Unlock()
	for _, root := range parts {
		if l, err := s.cfg.Wallet.LicenceFor(s.cfg.Tasks.Context(), root); err == nil {
			due[l.Item] = true
		}
	}
	running, moving := len(background), 0
	for _, d := range background {
		due[d.Item] = false
		if p := d.Progress(); p.Stuck == nil && !p.HoldingOut {
			moving++
		}
	}
	for _, id := range slices.Sorted(maps.Keys(due)) {
		if due[id] && !s.marks.of(id).Paused && moving < maxMoving && running < maxBackground && s.startInBackground(id) {
			moving, running = moving+1, running+1
		}
	}
	return wanted || len(parts) > 0 || running > 0
}

func (s *Downloads) startInBackground(id ids.ItemID) (started bool) {
	ctx := s.cfg.Tasks.Context()
	l, err := s.cfg.Wallet.Licence(ctx, id)
	if err != nil { // its order is waiting, or was refused
		return false
	}
	l = s.cfg.Upgrade(ctx, l)
	s.dropOlderParts(ctx, l)
	if s.cfg.Inventory.Has(l.Root) {
		s.mu.Lock()
		delete(s.parts, l.Root)
		s.mu.Unlock()
		s.cfg.Tasks.Warn("noting a finished download", s.marks.edit(id, (*mark).arrived))
		return false
	}
	d, err := s.Start(ctx, TargetOf(l), s.HoldOut(id))
	if err != nil {
		s.recordFailure(id, err)
		return false
	}
	s.mu.Lock()
	d.background = true
	s.mu.Unlock()
	s.cfg.Tasks.Fork(func() { s.finishInBackground(d, l.Title) })
	return true
}

func (s *Downloads) recordFailure(id ids.ItemID, err error) {
	s.mu.Lock()
	isNews := s.failed[id] == nil
	s.failed[id] = err
	s.mu.Unlock()
	if isNews {
		s.cfg.Changed()
	}
}

func (s *Downloads) finishInBackground(d *Download, title string) {
	<-d.done
	failure := d.err
	if errors.Is(failure, context.Canceled) {
		failure = nil
	}
	if d.err == nil {
		_, _ = s.cfg.Inventory.Opened().Access(d.Root) // the request that the policy has not heard of yet
		s.cfg.Tasks.Log.Info("downloaded", "title", title)
	}
	s.cfg.Tasks.Warn("downloading "+title, errors.Join(failure, d.Release()))
	if failure == nil {
		s.Wake()
	}
}

// dropOlderParts deletes what was fetched of versions that l has superseded.
func (s *Downloads) dropOlderParts(ctx context.Context, l wallet.Licence) {
	versions, _ := s.cfg.Wallet.Versions(ctx, l.Item)
	s.files.Lock()
	defer s.files.Unlock()
	for _, old := range versions {
		s.mu.Lock()
		unused := old.Root != l.Root && s.parts[old.Root] && s.running[old.Root] == nil
		if unused {
			delete(s.parts, old.Root)
		}
		s.mu.Unlock()
		if unused {
			s.cfg.Tasks.Warn("deleting an unfinished old version", s.cfg.Store.Remove(old.Root))
		}
	}
}
