package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/schollz/progressbar/v3"

	"passalong/internal/demo"
	"passalong/internal/device/node"
	"passalong/internal/text/plain"
	"passalong/internal/text/units"
)

// itemsTold is how many items the demo's story follows one by one.
const itemsTold = 5

type demoCmd struct {
	Paths []string `arg:"" optional:"" name:"path" help:"Files or folders to trade. The default is built-in samples."`
}

func (c demoCmd) Run(e *env) error {
	var bar *progressbar.ProgressBar
	var shown node.Step
	wipe := func() {
		if bar != nil {
			_ = bar.Clear()
		}
	}
	story, err := demo.Trade(e.ctx, c.Paths, func(step node.Step) {
		if bar == nil || step.What != shown.What || step.Done < shown.Done {
			wipe()
			bar = e.progress(step.What, step.Total, true)
		}
		shown = step
		_ = bar.Set64(step.Done)
	})
	if wipe(); err != nil {
		return err
	}
	return emit(e, story.Report, func(w io.Writer) { tellStory(w, story) })
}

func tellStory(w io.Writer, s demo.Story) {
	money := s.Report.Currency.Format
	fmt.Fprintf(w, "Three devices on this computer each bought %s from %s.\n", plain.Count(len(s.Items), "item"), s.Report.Name)
	fmt.Fprintf(w, "A download from its origin costs it %s. A device that serves instead earns %s.\n\n", money(s.DownloadCost), money(s.Rebate))
	for _, item := range s.Items[:min(len(s.Items), itemsTold)] {
		fmt.Fprintf(w, "%s (%s)\n", plain.Line(item.Title), units.Size(item.Size))
		for _, f := range item.Fetches {
			sources := slices.Clone(f.Neighbours)
			if f.Origin {
				sources = append(sources, "the origin")
			}
			fmt.Fprintf(w, "  %-6s fetched it from %s\n", f.Device, strings.Join(sources, " and "))
		}
	}
	if more := len(s.Items) - itemsTold; more > 0 {
		fmt.Fprintf(w, "and %d more.\n", more)
	}
	var earnings []string
	for _, d := range s.Devices {
		earnings = append(earnings, d.Name+" earned "+money(d.Earned))
	}
	fmt.Fprintf(w, "\n%s.\n\nThe provider's books, which pass their audit:\n", strings.Join(earnings, ", "))
	writeProviderReport(w, s.Report)
}
