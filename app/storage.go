package app

import (
	"cmp"
	"context"
	"slices"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
)

const largestShown = 30

// showCache lists what fills the cache, and offers to drop whatever is not kept.
func (sh *shell) showCache() {
	list := kit.Column(8, kit.Body.In(kit.Muted).Text(tr("Loading…")))
	d := sh.sheet(tr("What fills the cache"), list)
	background(d.ctx, sh.ui, sh.device.Cache, func(cached []node.Cached, err error) {
		list.Objects = nil
		if err != nil {
			d.refuse(explain(err))
			return
		}
		slices.SortStableFunc(cached, func(a, b node.Cached) int { return cmp.Compare(b.Bytes, a.Bytes) })
		var spare int64
		for i, c := range cached {
			why := tr("Kept until you release it in Library")
			if !c.Kept {
				why, spare = tr("Cached to share"), spare+c.Bytes
			}
			if i < largestShown {
				list.Add(historyRow(c.Title, why, kit.Strong.Text(sizeText(c.Bytes))))
			}
		}
		if len(cached) == 0 {
			list.Add(kit.Body.In(kit.Muted).Text(tr("Nothing yet.")))
		} else if len(cached) > largestShown {
			list.Add(kit.Note.Text(trn(len(cached)-largestShown, "and {n} smaller one", "and {n} smaller ones")))
		}
		d.refresh()
		if spare > 0 {
			d.offer(tr("Free {size}", "size", sizeText(spare)), func() {
				submit(d, tr("Freeing…"), sh.emptyCache, func(nothing) {
					sh.toast.say(tr("Only kept purchases are left. You can download the others again, free."))
				})
			})
			d.dismiss.SetLabel(tr("Close"))
			kit.Focus(sh.window.Canvas(), d.dismiss)
		}
	})
}

func (sh *shell) emptyCache(ctx context.Context) (nothing, error) {
	return nothing{}, sh.device.EmptyCache(ctx)
}
