package uploads

import (
	"cmp"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/publishing"
	"passalong/internal/system/durable"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

// An Outcome is what publishing does with a file.
type Outcome string

// The outcomes.
const (
	Unclear   Outcome = "unclear"
	Changed           = Outcome(publishing.StatusChanged)
	New               = Outcome(publishing.StatusNew)
	Skipped   Outcome = "skipped"
	Unchanged         = Outcome(publishing.StatusUnchanged)
)

// outcomes lists them, the one that most needs a look first.
var outcomes = []Outcome{Unclear, Changed, New, Skipped, Unchanged}

// A Row is one file of an upload.
type Row struct {
	Path    string
	Outcome Outcome
	// Item and Title are of what the file is, or may be.
	Item  ids.ItemID
	Title string
	Size  int64
	Notes []*problem.Report
}

// Choices say what some files are, by their paths.
type Choices = map[string]publishing.Choice

// A Plan is what publishing an upload would do, or has done.
type Plan struct {
	Rows []Row
	// Hidden counts the files that are passed over as hidden or temporary.
	Hidden  int
	Choices Choices
}

// Count returns how many files have an outcome.
func (p Plan) Count(o Outcome) (n int) {
	for _, row := range p.Rows {
		if row.Outcome == o {
			n++
		}
	}
	return n
}

// Plan returns that of an upload. It is empty until a check has ended.
func (a *Area) Plan(id ID) (p Plan, err error) {
	if err = a.load(id, "plan.json", &p); errors.Is(err, ErrGone) {
		return Plan{}, nil
	}
	return p, err
}

// A job is one run of the publisher.
type job struct {
	choices Choices
	price   *pricing.Money
}

// Check starts to work out the plan again, with more choices.
func (a *Area) Check(id ID, choices Choices) error {
	return a.resume(id, Checking, job{choices: choices})
}

// Publish starts to carry out the plan, but for these choices. New items get price, and are refused if it is nil.
func (a *Area) Publish(id ID, choices Choices, price *pricing.Money) error {
	return a.resume(id, Publishing, job{choices: choices, price: price})
}

func (a *Area) resume(id ID, stage Stage, j job) error {
	s, err := a.State(id)
	if err != nil {
		return err
	} else if s.Stage != Ready {
		return errBusy
	}
	plan, err := a.Plan(id)
	if err != nil {
		return err
	}
	choices := Choices{}
	maps.Copy(choices, plan.Choices)
	// What the operator was shown holds, even if another upload has changed the evidence since.
	for _, row := range plan.Rows {
		if stage == Publishing && row.Outcome == Changed {
			choices[row.Path] = publishing.Choice{Replace: row.Item}
		} else if stage == Publishing && row.Outcome == New {
			choices[row.Path] = publishing.Choice{New: true}
		}
	}
	maps.Copy(choices, j.choices)
	j.choices = choices
	return a.start(s, stage, j)
}

func (a *Area) start(s State, stage Stage, j job) error {
	s.Stage, s.Percent, s.Failure = stage, 0, nil
	if err := a.saveState(s); err != nil {
		return err
	}
	a.jobs.Go(func() {
		var err error
		a.while(s, func(percent *atomic.Int64) { err = a.work(s, j, percent) })
		if s.Stage, s.Failure = Ready, a.report(s.ID, err); stage == Publishing && err == nil {
			s.Stage = Published
			_ = durable.RemoveAll(a.files(s.ID)) // the sweep tries again
		}
		if err := a.saveState(s); err != nil {
			a.log.Warn("noting the end of an upload", "error", err)
		}
	})
	return nil
}

// work leaves a plan that says what has been done or, after a failure, what is still to do.
func (a *Area) work(s State, j job, percent *atomic.Int64) error {
	plan, err := a.run(s.ID, j, s.Stage == Checking, percent)
	if err != nil && s.Stage == Publishing {
		plan, _ = a.run(s.ID, j, true, percent) // the first failure is the one to tell
	}
	if a.life.Err() != nil && err != nil {
		return errInterrupted
	}
	return cmp.Or(err, a.save(s.ID, "plan.json", plan))
}

func (a *Area) run(id ID, j job, dry bool, percent *atomic.Int64) (Plan, error) {
	plan := Plan{Choices: j.choices}
	entries, err := os.ReadDir(a.files(id))
	if err != nil {
		return plan, err
	}
	var paths []string
	for _, entry := range entries {
		paths = append(paths, filepath.Join(a.files(id), entry.Name()))
	}
	var notes []publishing.Note
	pub := publishing.Publication{
		Upload: &publishing.Upload{Choices: j.choices}, DryRun: dry, KeepTTL: true, KeepPrices: j.price == nil && !dry,
		Note:     func(n publishing.Note) { notes = append(notes, n) },
		Progress: func(done, total int64) { percent.Store(100 * done / max(total, 1)) },
	}
	if j.price != nil {
		pub.Price = *j.price
	}
	published, err := a.publisher.Publish(a.life, pub, paths...)
	a.fill(&plan, id, published, notes)
	if dry && plan.Count(Unclear) > 0 {
		return plan, nil // its rows say so
	}
	return plan, err
}

func (a *Area) fill(plan *Plan, id ID, published []publishing.Published, notes []publishing.Note) {
	rows := map[string]Row{}
	for _, p := range published {
		rows[a.pathOf(id, p.File)] = Row{Outcome: Outcome(p.Status), Item: p.ID, Title: p.Title, Size: p.Size}
	}
	for path, choice := range plan.Choices {
		if choice.LeaveOut {
			rows[path] = Row{Outcome: Skipped}
		}
	}
	for _, n := range notes {
		path := a.pathOf(id, n.Path)
		row := rows[path]
		switch n.Kind {
		case publishing.Missing: // an upload need not have all of its folder
			continue
		case publishing.Litter:
			plan.Hidden++
			continue
		case publishing.Unclear:
			values := problem.All(n.Err)[0].Values
			row = Row{Outcome: Unclear, Item: ids.ItemID(values["item"]), Title: values["title"]}
		default:
			row.Outcome, row.Notes = cmp.Or(row.Outcome, Skipped), append(row.Notes, a.report(id, n.Err))
		}
		rows[path] = row
	}
	for path, row := range rows {
		row.Path = path
		plan.Rows = append(plan.Rows, row)
	}
	slices.SortFunc(plan.Rows, func(a, b Row) int {
		return cmp.Or(slices.Index(outcomes, a.Outcome)-slices.Index(outcomes, b.Outcome), strings.Compare(a.Path, b.Path))
	})
}

// pathOf returns a file's path as the operator knows it.
func (a *Area) pathOf(id ID, file string) string { return filepath.ToSlash(a.shorten(id, file)) }

func (a *Area) shorten(id ID, text string) string {
	return strings.ReplaceAll(text, a.files(id)+string(filepath.Separator), "")
}

// report captures err without the server's own folders, which mean nothing to the operator.
func (a *Area) report(id ID, err error) *problem.Report {
	r := problem.Capture(err)
	if r == nil {
		return nil
	}
	r.Text = a.shorten(id, r.Text)
	for i, p := range r.Problems {
		short := &problem.Problem{Code: p.Code, Text: a.shorten(id, p.Text), Values: problem.Values{}}
		for name, value := range p.Values {
			short.Values[name] = a.shorten(id, value)
		}
		r.Problems[i] = short
	}
	return r
}
