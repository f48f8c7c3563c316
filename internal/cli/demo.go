package cli

import (
	"bufio"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/schollz/progressbar/v3"

	"passalong/internal/demo"
	"passalong/internal/device/node"
	"passalong/internal/provider"
	"passalong/internal/text/plain"
	"passalong/internal/text/units"
	"passalong/pricing"
)

// itemsTold is how many items the demo's story follows one by one.
const itemsTold = 5

type demoCmd struct {
	Paths   []string `arg:"" optional:"" name:"path" help:"Files or folders of your own, for three devices to trade in turn."`
	Console bool     `help:"Then serve the shop's console on this computer, until Enter is pressed."`
}

func (c demoCmd) Run(e *env) (err error) {
	story, err := c.play(e)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, story.Close()) }()
	err = emit(e, story.Report, func(w io.Writer) {
		if len(c.Paths) == 0 {
			tellLesson(w, story)
		} else {
			tellTrade(w, story)
		}
		fmt.Fprintln(w, "\nThe provider's books, which pass their audit:")
		writeProviderReport(w, story.Report)
		if !c.Console {
			fmt.Fprintln(w, "\nTo see the shop as its operator does, in a browser, run \"passalong demo --console\".")
		}
	})
	if err != nil || !c.Console {
		return err
	}
	return showConsole(e, story.Provider())
}

func (c demoCmd) play(e *env) (*demo.Story, error) {
	var bar *progressbar.ProgressBar
	var shown node.Step
	wipe := func() {
		if bar != nil {
			_ = bar.Clear()
		}
	}
	defer wipe()
	progress := func(step node.Step) {
		if bar == nil || step.What != shown.What || step.Done < shown.Done {
			wipe()
			bar = e.progress(step.What, step.Total, true)
		}
		shown = step
		_ = bar.Set64(step.Done)
	}
	if len(c.Paths) > 0 {
		return demo.Trade(e.ctx, c.Paths, progress)
	}
	if !e.json {
		fmt.Fprintf(e.stdout, "A real provider and real devices are starting on this computer, with pretend money.\n\n")
	}
	return demo.Teach(e.ctx, progress)
}

func tellLesson(w io.Writer, s *demo.Story) {
	lesson, money := s.Items[0], s.Report.Currency.Format
	fmt.Fprintf(w, "A class of %d buys %q (%s) and fetches it at once, over one link of %d Mbit/s.\n",
		len(lesson.Fetches), lesson.Title, units.Size(lesson.Size), demo.LinkSpeed*8/1_000_000)
	fmt.Fprintf(w, "One at a time uses the link, and each passes on what arrives. Then the link is cut, and %s fetches it too.\n\n", s.Late.Device)
	const cent = pricing.Unit / 100
	rows := [][]string{{"PUPIL", "OVER THE LINK", "FROM CLASSMATES", "EARNED"}}
	for i, f := range append(slices.Clone(lesson.Fetches), s.Late) {
		rows = append(rows, []string{f.Device, units.Size(f.Origin).String(), units.Size(f.Nearby).String(), money((s.Devices[i].Earned + cent/2) / cent * cent)})
	}
	table(w, rows)
	fmt.Fprintf(w, "\n%d pupils have the lesson, and %.1f copies of it crossed the link.\n", len(s.Devices), float64(s.Report.OriginBytes)/float64(lesson.Size))
	fmt.Fprintf(w, "A copy over the link costs the provider %s. For a copy from classmates, it pays them %s.\n", money(s.DownloadCost), money(s.Rebate))
}

func tellTrade(w io.Writer, s *demo.Story) {
	money := s.Report.Currency.Format
	fmt.Fprintf(w, "Three devices on this computer each bought %s from %s.\n", plain.Count(len(s.Items), "item"), s.Report.Name)
	fmt.Fprintf(w, "A download from its origin costs it %s. A device that serves instead earns %s.\n\n", money(s.DownloadCost), money(s.Rebate))
	for _, item := range s.Items[:min(len(s.Items), itemsTold)] {
		fmt.Fprintf(w, "%s (%s)\n", plain.Line(item.Title), units.Size(item.Size))
		for _, f := range item.Fetches {
			sources := slices.Clone(f.Neighbours)
			if f.Origin > 0 {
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
	fmt.Fprintf(w, "\n%s.\n", strings.Join(earnings, ", "))
}

// showConsole serves p on loopback, until a line or the end of the input comes.
func showConsole(e *env, p *provider.Provider) (err error) {
	const operator = "demo"
	password := strings.ToLower(rand.Text()[:12])
	if err := p.Operators.Add(e.ctx, operator, password); err != nil {
		return err
	}
	at := &site{scheme: "http://"}
	if at.listener, err = listenTCP("127.0.0.1:0"); err != nil {
		return err
	}
	defer func() { _ = at.listener.Close() }() // in case it is never served
	if err := p.NoteURL(e.ctx, at.url()); err != nil {
		return err
	}
	p.Inspect = inspector()
	fmt.Fprintf(e.stderr, "\nThe operator's console is at %s/admin/\nSign in as %s, with the password %s\n"+
		"The page that pupils see is at %[1]s/\nPress Enter to end the demo, which deletes the shop.\n", at.url(), operator, password)
	ctx, stop := context.WithCancel(e.ctx)
	defer stop()
	go func() { // a read of the terminal cannot be stopped, so it ends with the process
		_, _ = bufio.NewReader(e.stdin).ReadString('\n')
		stop()
	}()
	return at.serve(ctx, p)
}
