package cli

import (
	"fmt"
	"io"
	"path/filepath"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/provider/publishing"
	"passalong/internal/text/plain"
	"passalong/internal/text/units"
)

type providerPackCmd struct {
	Folder string   `arg:"" help:"A folder on the stick. Other files there are left alone."`
	Items  []string `arg:"" optional:"" name:"item" help:"Ids or titles to add to the pack. With none, all that is on sale."`
}

func (c providerPackCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		bar := e.progress("Packing", 1, true)
		packed, err := s.Pack(e.ctx, publishing.Packing{Dir: c.Folder, Items: c.Items, Progress: func(done, total int64) {
			bar.ChangeMax64(total)
			_ = bar.Set64(done)
		}})
		_ = bar.Clear()
		if err != nil {
			return err
		}
		return emit(e, append([]publishing.Packed{}, packed...), func(w io.Writer) {
			var size, copied int64
			for _, item := range packed {
				size += item.SealedSize
				if item.Copied {
					copied++
				}
			}
			fmt.Fprintf(w, "The pack in %s holds %s, %s in all. Copied now: %d.\n",
				plain.Line(c.Folder), plain.Count(len(packed), "item"), units.Size(size), copied)
		})
	})
}

type unpackCmd struct {
	Folder string `arg:"" help:"The folder that \"provider pack\" wrote."`
}

func (c unpackCmd) Run(e *env) error {
	folder, err := filepath.Abs(c.Folder)
	if err != nil {
		return err
	}
	return e.onMembership(reachFlags{}, func(s session) error {
		result, err := call(s, control.Unpack, control.Path(folder))
		if err != nil {
			return err
		}
		err = emitList(e, result.Taken, "No item was taken.", []string{"ID", "SIZE", "TAKEN"}, func(c node.Carried) []string {
			return []string{string(c.ID), units.Size(c.Bytes).String(), c.Title}
		})
		if err != nil || len(result.Refused) == 0 {
			return err
		}
		last := len(result.Refused) - 1
		for _, refusal := range result.Refused[:last] {
			what, _ := tell(refusal)
			fmt.Fprintln(e.stderr, "passalong:", plain.Line(what))
		}
		return result.Refused[last]
	})
}
