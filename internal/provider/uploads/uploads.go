// Package uploads holds the files that an operator has sent, until they are published or discarded.
//
// An upload is a folder: its files, its state, and what publishing them would do.
// Any server that sees that folder can show the work that another is doing.
package uploads

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"passalong/internal/provider/publishing"
	"passalong/internal/system/durable"
	"passalong/internal/text/problem"
)

const (
	// Work on an upload saves its state this often. One that has been silent for stalled has lost its server.
	beat, stalled = time.Second, 2 * time.Minute
	keptFor       = 24 * time.Hour
)

var (
	// ErrGone reports an upload that has been discarded, or never was.
	ErrGone        = problem.Define("provider.upload-gone", "this upload is no longer here")
	errBusy        = problem.Define("provider.upload-busy", "this upload is being checked or published, or has been published")
	errInterrupted = problem.Define("provider.upload-interrupted", "the server stopped while it was working on this upload")
	errCut         = problem.Define("provider.upload-cut", "the upload did not arrive whole, so nothing of it was kept")
	errEmpty       = problem.Define("provider.upload-empty", "no file was chosen")
	errName        = problem.Define("provider.upload-name", "{file:q} cannot be the name of an uploaded file, or two files have it")
	errNoRoom      = problem.Define("provider.upload-no-room", "publishing this upload needs {needed} of the server's disk, which has {free} free")
	errOverLimit   = problem.Define("provider.upload-limit", "an upload can have 200,000 files of up to 256 GiB each")
)

// An ID names an upload.
type ID string

var idForm = regexp.MustCompile(`^[A-Z2-7]{26}$`)

// A Stage is how far an upload has come.
type Stage string

// The stages.
const (
	Receiving  Stage = "receiving"
	Checking   Stage = "checking"
	Ready      Stage = "ready"
	Publishing Stage = "publishing"
	Published  Stage = "published"
)

// State is what is known of an upload.
type State struct {
	ID       ID
	Stage    Stage
	Operator string
	Updated  time.Time
	Files    int
	Size     int64
	// Percent is how much of the checking or the publishing is done.
	Percent int64
	// Failure says why the last of those stopped.
	Failure *problem.Report
}

// Busy reports whether a server is working on the upload.
func (s State) Busy() bool { return s.Stage != Ready && s.Stage != Published }

// An Area is the folder of all uploads. It is safe for concurrent use.
type Area struct {
	dir       string
	publisher *publishing.Publisher
	log       *slog.Logger

	life context.Context
	stop context.CancelFunc
	jobs sync.WaitGroup
}

// Open starts to look after the uploads in dir, which need not exist yet.
func Open(dir string, publisher *publishing.Publisher, log *slog.Logger) (*Area, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	a := &Area{dir: dir, publisher: publisher, log: log}
	a.life, a.stop = context.WithCancel(context.Background())
	a.jobs.Go(func() {
		for {
			a.sweep()
			select {
			case <-a.life.Done():
				return
			case <-time.After(stalled):
			}
		}
	})
	return a, nil
}

// Close stops all work, and waits for it. What was being published can be published again.
func (a *Area) Close() {
	a.stop()
	a.jobs.Wait()
}

func (a *Area) folder(id ID) string { return filepath.Join(a.dir, string(id)) }
func (a *Area) files(id ID) string  { return filepath.Join(a.folder(id), "files") }

func (a *Area) save(id ID, name string, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return durable.WriteFile(filepath.Join(a.folder(id), name), data, 0o600)
}

func (a *Area) load(id ID, name string, value any) error {
	if !idForm.MatchString(string(id)) {
		return ErrGone
	}
	data, err := os.ReadFile(filepath.Join(a.folder(id), name))
	if errors.Is(err, fs.ErrNotExist) {
		return ErrGone
	} else if err != nil {
		return err
	}
	return json.Unmarshal(data, value)
}

func (a *Area) saveState(s State) error {
	s.Updated = time.Now()
	return a.save(s.ID, "state.json", s)
}

// State returns that of one upload.
func (a *Area) State(id ID) (s State, err error) {
	if err := a.load(id, "state.json", &s); err != nil {
		return s, err
	}
	if s.Busy() && time.Since(s.Updated) > stalled {
		if s.Stage == Receiving {
			return s, ErrGone
		}
		s.Stage, s.Failure = Ready, problem.Capture(errInterrupted)
	}
	return s, nil
}

// while keeps the state fresh until work returns.
func (a *Area) while(s State, work func(percent *atomic.Int64)) {
	var percent atomic.Int64
	var beating sync.WaitGroup
	done := make(chan struct{})
	beating.Go(func() {
		for {
			select {
			case <-done:
				return
			case <-time.After(beat):
				s.Percent = percent.Load()
				_ = a.saveState(s) // the next beat tries again
			}
		}
	})
	defer beating.Wait()
	defer close(done)
	work(&percent)
}

// Waiting lists the uploads that have arrived and are not published yet, the latest first.
func (a *Area) Waiting() (list []State) {
	entries, _ := os.ReadDir(a.dir) // with no folder there are none
	for _, entry := range entries {
		if s, err := a.State(ID(entry.Name())); err == nil && s.Stage != Receiving && s.Stage != Published {
			list = append(list, s)
		}
	}
	slices.SortFunc(list, func(a, b State) int { return b.Updated.Compare(a.Updated) })
	return list
}

// Discard deletes an upload that no server is working on.
func (a *Area) Discard(id ID) error {
	if s, err := a.State(id); err != nil {
		return err
	} else if s.Busy() {
		return errBusy
	}
	return durable.RemoveAll(a.folder(id))
}

// sweep deletes the uploads that nobody has come back to, and those that a killed server was receiving.
func (a *Area) sweep() {
	entries, _ := os.ReadDir(a.dir) // with no folder there are none
	for _, entry := range entries {
		id := ID(entry.Name())
		s, err := a.State(id)
		info, statErr := entry.Info()
		broken := errors.Is(err, ErrGone) && statErr == nil && time.Since(info.ModTime()) > stalled
		if idForm.MatchString(string(id)) && (broken || err == nil && time.Since(s.Updated) > keptFor) {
			_ = durable.RemoveAll(a.folder(id)) // the next sweep tries again
		}
	}
}
