package cli

import (
	"fmt"
	"io"
	"os"
	"strconv"
	"time"

	"github.com/schollz/progressbar/v3"

	"passalong/internal/provider/describe"
	"passalong/internal/provider/describe/inspect"
	"passalong/internal/provider/publishing"
	"passalong/internal/text/plain"
	"passalong/internal/text/units"
)

type providerPublishCmd struct {
	Price      *string         `help:"The price of each item, such as 2.99. Without it, known items keep theirs." placeholder:"AMOUNT"`
	Title      string          `help:"The title, for one file. The default is the file's own, or else its name." placeholder:"T"`
	Collection string          `help:"The collection to list them in. The default is the folder." placeholder:"NAME"`
	TTL        *units.Duration `help:"How long devices may cache and serve a copy, such as 30d. The default is no limit. Purchases never expire." placeholder:"DURATION"`
	Replace    string          `help:"Make the one file a new version of this item, whatever its path." placeholder:"ITEM"`
	New        bool            `help:"Take no file for a new version of an item."`
	DryRun     bool            `help:"Show what would happen, and change nothing."`
	Paths      []string        `arg:"" name:"path" help:"Files or folders. Hidden and temporary files in folders are skipped."`
}

func (providerPublishCmd) Help() string {
	return "An item is known by its bytes, and by where its file is. New bytes are a new version, which owners get free; " +
		"the same bytes only update the listing."
}

func (c providerPublishCmd) publication(s shop) (pub publishing.Publication, err error) {
	pub = publishing.Publication{
		KeepPrices: c.Price == nil, KeepTTL: c.Price == nil && c.TTL == nil,
		Title: c.Title, Collection: c.Collection, Replace: c.Replace, New: c.New, DryRun: c.DryRun,
	}
	if c.TTL != nil {
		pub.TTL = time.Duration(*c.TTL)
	}
	if c.Price != nil {
		pub.Price, err = s.amount(*c.Price)
	}
	return pub, err
}

func (c providerPublishCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		pub, err := c.publication(s)
		if err != nil {
			return err
		}
		var notes []publishing.Note
		var bar *progressbar.ProgressBar
		pub.Note = func(n publishing.Note) { notes = append(notes, n) }
		pub.Progress = func(done, total int64) {
			if bar == nil {
				bar = e.progress("Publishing", total, true)
			}
			_ = bar.Set64(done) // it is only a picture
		}
		published, err := s.Publish(e.ctx, pub, c.Paths...)
		if bar != nil {
			_ = bar.Finish()
		}
		if err != nil && len(published)+len(notes) == 0 {
			return err
		}
		if !e.json && len(published) > 0 {
			table(e.stdout, publishedRows(s, published))
		}
		words := e.stdout
		if e.json {
			words = e.stderr
		}
		writeNotes(words, notes)
		if err == nil || c.DryRun || len(published) > 0 {
			fmt.Fprintln(words, publishSummary(published, notes))
		}
		if c.DryRun {
			fmt.Fprintln(e.stderr, "This was a dry run: nothing was changed.")
		}
		if err != nil || !e.json {
			return err
		}
		return emit(e, append([]publishing.Published{}, published...), nil)
	})
}

func publishedRows(s shop, published []publishing.Published) [][]string {
	rows := [][]string{{"ID", "TITLE", "SIZE", "PRICE", "VERSION", "PATH"}}
	for _, p := range published {
		version := strconv.FormatInt(p.Version, 10)
		if !p.Sealed {
			version += " (same bytes)"
		}
		rows = append(rows, []string{string(p.ID), p.Title, units.Size(p.Size).String(), s.currency.Format(p.Price), version, p.Path})
	}
	return rows
}

func writeNotes(w io.Writer, notes []publishing.Note) {
	labels := map[publishing.NoteKind]string{
		publishing.Warning: "Warning", publishing.Skipped: "Skipped", publishing.Missing: "Missing", publishing.Unclear: "Unclear",
	}
	for _, n := range notes {
		if n.Kind == publishing.Litter {
			continue
		}
		what, next := tell(n.Err)
		fmt.Fprintf(w, "%s: %s\n", labels[n.Kind], plain.Line(what))
		if next != "" {
			fmt.Fprintf(w, "  hint: %s\n", plain.Line(next))
		}
	}
}

func publishSummary(published []publishing.Published, notes []publishing.Note) string {
	statuses, kinds := map[publishing.Status]int{}, map[publishing.NoteKind]int{}
	for _, p := range published {
		statuses[p.Status]++
	}
	for _, n := range notes {
		kinds[n.Kind]++
	}
	text := fmt.Sprintf("%d new, %d changed, %d unchanged, %d missing, %d skipped",
		statuses[publishing.StatusNew], statuses[publishing.StatusChanged], statuses[publishing.StatusUnchanged],
		kinds[publishing.Missing], kinds[publishing.Skipped]+kinds[publishing.Litter])
	if n := kinds[publishing.Litter]; n > 0 {
		text += fmt.Sprintf(" (%d hidden or left by other programs)", n)
	}
	if n := kinds[publishing.Unclear]; n > 0 {
		text += fmt.Sprintf(", %d unclear", n)
	}
	return text + "."
}

// inspectCmd reads one file's tags for "provider publish", in a process of its own.
type inspectCmd struct{}

func (inspectCmd) Run(e *env) error { return inspect.Work(e.ctx, e.stdin, e.stdout) }

// inspector runs this program's inspectCmd.
func inspector() describe.Inspector {
	self, err := os.Executable()
	if err != nil {
		self = os.Args[0]
	}
	return inspect.Through(self, "__inspect")
}
