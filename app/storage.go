package app

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/text/units"
)

const largestShown = 30

// showCache lists what fills the cache, and offers to drop whatever is not kept.
func (sh *shell) showCache() {
	list := kit.Column(8, kit.Body.In(kit.Muted).Text("Loading…"))
	d := sh.sheet("What fills the cache", list)
	background(d.ctx, sh.ui, sh.device.Cache, func(cached []node.Cached, err error) {
		if list.Objects = nil; err != nil {
			d.refuse(explain(err))
			return
		}
		slices.SortStableFunc(cached, func(a, b node.Cached) int { return cmp.Compare(b.Bytes, a.Bytes) })
		var spare int64
		for i, c := range cached {
			why := "Kept until you release it in Library"
			if !c.Kept {
				why, spare = "Cached to share", spare+c.Bytes
			}
			if i < largestShown {
				list.Add(historyRow(c.Title, why, kit.Strong.Text(units.Size(c.Bytes).String())))
			}
		}
		if len(cached) == 0 {
			list.Add(kit.Body.In(kit.Muted).Text("Nothing yet."))
		} else if len(cached) > largestShown {
			list.Add(kit.Note.Text(fmt.Sprintf("and %d smaller ones", len(cached)-largestShown)))
		}
		if d.refresh(); spare > 0 {
			d.offer("Free "+units.Size(spare).String(), func() {
				submit(d, "Freeing…", sh.emptyCache, func(nothing) { sh.toast.say("Only kept purchases are left. You can download the others again, free.") })
			})
			d.dismiss.SetLabel("Close")
			kit.Focus(sh.window.Canvas(), d.dismiss)
		}
	})
}

func (sh *shell) emptyCache(ctx context.Context) (nothing, error) {
	return nothing{}, sh.device.EmptyCache(ctx)
}
