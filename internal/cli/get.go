package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/internal/text/units"
	"passalong/pricing"
)

type getCmd struct {
	itemArg
	Output string         `short:"o" help:"Also save it opened: to this file, or under a free name in this folder." placeholder:"PATH"`
	Force  bool           `help:"Overwrite the file."`
	Wait   units.Duration `help:"Hold out this long for a neighbour before using the origin, such as 90s or 1h." placeholder:"DURATION"`
	reachFlags
}

func (c getCmd) Run(e *env) error {
	want := control.Want{Item: c.Item, Force: c.Force, Wait: time.Duration(c.Wait)}
	if c.Output == "-" {
		return problem.Usage(advise(errors.New("an item cannot be written to standard output"), `name a file or a folder, such as "-o ."`))
	}
	if c.Output != "" {
		path, err := filepath.Abs(c.Output)
		if err != nil {
			return err
		}
		if os.IsPathSeparator(c.Output[len(c.Output)-1]) {
			path += string(filepath.Separator)
		}
		want.Output = control.Path(path)
	}
	return reportFor(e, c.reachFlags, c.chooseSeller, control.Get, want, func(w io.Writer, g node.Got, _ pricing.Currency) {
		fmt.Fprintf(w, "Got %q: %s.\n", g.Title, sources(g))
		if g.Outdated {
			fmt.Fprintln(w, "A newer version could not be fetched now. Get it again later, free of charge.")
		}
		if g.Path != "" {
			fmt.Fprintln(w, "Saved as", plain.Line(g.Path))
		} else if !g.Cached {
			fmt.Fprintf(w, "It was released, and the cache did not take it. Save it with -o, or first run: passalong keep %s\n", g.ID)
		}
	})
}

// sources says where the bytes came from.
func sources(g node.Got) string {
	var parts []string
	add := func(bytes int64, where string) {
		if bytes > 0 {
			parts = append(parts, units.Size(bytes).String()+" "+where)
		}
	}
	add(g.Local, "already here")
	add(g.Nearby, "from "+plain.Count(len(g.Holders), "neighbour"))
	add(g.Origin, "from the origin")
	return strings.Join(parts, ", ")
}
