package console

import (
	"context"
	"maps"
	"sync"
	"time"

	"passalong/internal/provider"
	"passalong/internal/provider/books"
)

const (
	// quick is how long a page waits for the sums of large books. Those that take longer are kept.
	quick = 100 * time.Millisecond
	// Kept sums are worked out again at most a twentieth of the time, and are not shown beyond keptFor.
	restFactor, keptFor = 20, 10 * time.Minute
)

// figures works out the sums of large books in the background, so that no page takes longer as they grow.
// Small books are summed for each page.
type figures struct {
	provider *provider.Provider
	life     context.Context
	stop     context.CancelFunc
	work     sync.WaitGroup

	mu            sync.Mutex
	kept, running map[question]*summing
}

// A summing is one working out of some sums. Its other fields are set once done is closed.
type summing struct {
	done         chan struct{}
	sums         sums
	err          error
	began, ended time.Time
}

// A question is a period, and whether to sum each of its days or months too.
type question struct {
	period books.Period
	step   step
}

type step int

const (
	whole step = iota
	daily
	monthly
)

type sums struct {
	books.Report
	Steps []books.Totals
	// AsOf is zero unless they were worked out for an earlier page.
	AsOf time.Time
	// Pending says that they are still being worked out.
	Pending bool
}

func newFigures(p *provider.Provider) *figures {
	f := &figures{provider: p, kept: map[question]*summing{}, running: map[question]*summing{}}
	f.life, f.stop = context.WithCancel(context.Background())
	return f
}

func (f *figures) close() {
	f.stop()
	f.work.Wait()
}

// of returns the sums for a page. Its query can ask for fresh ones.
func (f *figures) of(v *visit, q question) (sums, error) {
	fresh := v.Query.Has("fresh")
	v.Query.Del("fresh")
	if large, err := f.provider.AreLarge(v.ctx); err != nil {
		return sums{}, err
	} else if !large {
		return f.sum(v.ctx, q)
	}
	kept, running := f.recall(q, fresh)
	if kept != nil {
		earlier := kept.sums
		earlier.AsOf = kept.began
		return earlier, kept.err
	}
	select {
	case <-running.done:
		return running.sums, running.err
	case <-time.After(quick):
		return sums{Pending: true}, nil
	}
}

// recall returns the sums that are kept, if any, and starts on new ones if it is time.
func (f *figures) recall(q question, fresh bool) (kept, running *summing) {
	f.mu.Lock()
	defer f.mu.Unlock()
	maps.DeleteFunc(f.kept, func(other question, s *summing) bool { return time.Since(s.ended) > keptFor || fresh && other == q })
	kept, running = f.kept[q], f.running[q]
	if running != nil || kept != nil && kept.err == nil && time.Since(kept.ended) < restFactor*kept.ended.Sub(kept.began) {
		return kept, running
	}
	running = &summing{done: make(chan struct{}), began: time.Now()}
	f.running[q] = running
	f.work.Go(func() { f.run(q, running) })
	return kept, running
}

func (f *figures) run(q question, s *summing) {
	defer close(s.done)
	s.sums, s.err = f.sum(f.life, q)
	s.ended = time.Now()
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.running, q)
	delete(f.kept, q)
	if s.ended.Sub(s.began) >= quick {
		f.kept[q] = s
	}
}

func (f *figures) sum(ctx context.Context, q question) (s sums, err error) {
	if s.Report, err = f.provider.ReportOf(ctx, q.period); err != nil {
		return s, err
	}
	s.Steps, err = f.provider.TotalsOf(ctx, q.steps()...)
	return s, err
}

// steps returns the period's days or months.
func (q question) steps() (list []books.Period) {
	if q.step == whole {
		return nil
	}
	stepOf := books.DayOf
	if q.step == monthly {
		stepOf = books.MonthOf
	}
	for from := q.period.From; from.Before(q.period.Until); from = list[len(list)-1].Until {
		list = append(list, stepOf(from))
	}
	return list
}

// NearbyShare returns the part of all bytes that came from neighbours, from 0 to 1.
func (s sums) NearbyShare() float64 { return s.NearbyPercent() / 100 }
