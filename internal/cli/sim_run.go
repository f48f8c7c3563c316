package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/schollz/progressbar/v3"

	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/sim"
)

type simRunCmd struct {
	scenarioArgs
	CSV   string `placeholder:"FILE" help:"Also save every measure as CSV."`
	HTML  string `placeholder:"FILE" help:"Also save one page with tables, charts and the scenario."`
	Shard string `placeholder:"I/N" help:"Run only the Ith of N parts of a sweep, counted from 1."`
}

func (c *simRunCmd) Run(e *env) error {
	s, err := c.load()
	if err != nil {
		return err
	}
	var opts sim.Options
	if opts.Shard, opts.Shards, err = parseShard(c.Shard); err != nil {
		return err
	}
	if err := checkReportPaths(c.CSV, c.HTML); err != nil {
		return err
	}
	// A run makes little garbage, so collecting it early costs little, and a large one needs less memory.
	defer debug.SetGCPercent(debug.SetGCPercent(25))
	bar := runsBar{env: e}
	opts.Progress = bar.show
	result, err := sim.Run(e.ctx, s, opts)
	bar.clear()
	if err != nil {
		return err
	}
	if err := cmp.Or(saveReport(c.CSV, result.WriteCSV), saveReport(c.HTML, result.WriteHTML)); err != nil {
		return err
	}
	for _, note := range result.Notes {
		e.note(note)
	}
	return emit(e, result.Rows, func(w io.Writer) { table(w, result.Table()) })
}

// note says how a result came about. It goes to standard error, so that the result can be piped.
func (e *env) note(text string) { fmt.Fprintln(e.stderr, plain.Line(text)) }

func parseShard(text string) (shard, shards int, err error) {
	if text == "" {
		return 1, 1, nil
	}
	i, n, _ := strings.Cut(text, "/")
	shard, errI := strconv.Atoi(strings.TrimSpace(i))
	shards, errN := strconv.Atoi(strings.TrimSpace(n))
	if errI != nil || errN != nil || shard < 1 || shard > shards {
		return 0, 0, problem.Usage(advise(fmt.Errorf("--shard %q is not I/N with I from 1 to N", text), "for the second of four parts: --shard 2/4"))
	}
	return shard, shards, nil
}

// runsBar counts finished runs. It starts when their total is known.
type runsBar struct {
	env *env
	bar *progressbar.ProgressBar
}

func (b *runsBar) show(done, total int) {
	if b.bar == nil {
		b.bar = b.env.progress("Runs", int64(total), false)
	}
	_ = b.bar.Set(done) // a bar that cannot draw must not stop the study
}

func (b *runsBar) clear() {
	if b.bar != nil {
		_ = b.bar.Finish() // as above
	}
}

// checkReportPaths finds a mistyped path before a long study, not after it.
func checkReportPaths(paths ...string) error {
	for _, path := range paths {
		if path == "" {
			continue
		}
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			return fmt.Errorf("cannot save %s: it is a folder", path)
		}
		if info, err := os.Stat(filepath.Dir(path)); err != nil || !info.IsDir() {
			return fmt.Errorf("cannot save %s: there is no folder %s", path, filepath.Dir(path))
		}
	}
	return nil
}

// saveReport writes a report to path, unless that is empty. The path may be a pipe.
func saveReport(path string, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	var report bytes.Buffer
	if err := write(&report); err != nil {
		return err
	}
	return os.WriteFile(path, report.Bytes(), 0o666)
}
