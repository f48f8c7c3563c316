package app

import (
	"context"
	"errors"
	"slices"
	"time"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/device/wallet"
	"passalong/internal/system/platform"
)

const (
	lowDiskBytes = 16 << 20
	// wentBackShownFor is how long a statement that went back is pointed out.
	wentBackShownFor = 7 * 24 * time.Hour
)

// A summary is what the shell shows whatever the screen.
type summary struct {
	status   node.Status
	route    node.Route
	diskFull bool
	language string // the setting
	waiting  []wallet.Waiting
}

func (sh *shell) followSummary() {
	var waiting []wallet.Waiting
	follow(sh.ctx, sh.ui, sh.device, pollSlow, sh.loadSummary, func(g summary, err error) {
		if errors.Is(err, wallet.ErrCorrupt) {
			sh.showDamage()
		}
		if err != nil || sh.followLanguage() { // the screen says what is wrong
			return
		}
		if earned := g.status.Earned - sh.status.Earned; earned > 0 {
			sh.toast.mention(tr("You earned {amount} by sharing.", "amount", sh.money(earned)))
		}
		for _, w := range waiting {
			if !slices.Contains(g.waiting, w) && !sh.told[w.Item] && time.Since(w.Since) > time.Second && len(sh.sheets) == 0 {
				sh.reportOrder(w)
			}
		}
		waiting = g.waiting
		sh.showSummary(g)
	})
}

func (sh *shell) loadSummary(ctx context.Context) (g summary, err error) {
	g.status, err = sh.device.Status(ctx)
	if err != nil {
		return g, err
	}
	g.language = sh.device.Settings().Language
	free, unknown := platform.FreeSpace(sh.device.Dir())
	g.route, g.diskFull = sh.device.Route(), unknown == nil && free < lowDiskBytes
	g.waiting, err = sh.device.Waiting(ctx)
	return g, err
}

// reportOrder says what became of an order that had been waiting for the provider.
func (sh *shell) reportOrder(w wallet.Waiting) {
	if w.Voucher {
		sh.toast.mention(tr("Your voucher has reached the provider. History in Wallet shows what it added, if it was good."))
		return
	}
	sh.findOwned(w.Item, func(_ node.Owned, owned bool) {
		if owned {
			sh.toast.mention(tr("Your order for “{title}” went through.", "title", w.Title))
		} else {
			sh.sheet(tr("An order did not go through"), kit.Body.Text(tr(
				"The provider refused your order for “{title}”, and charged nothing. Your balance may have been too low, or the price may have risen.",
				"title", w.Title)))
		}
	})
}

func (sh *shell) showSummary(g summary) {
	sh.status, sh.lastSummary = g.status, g
	sh.balance.Set(sh.money(g.status.Balance))
	switch name := g.status.Provider; g.route {
	case node.OutOfReach:
		sh.subtitle.SetIn(tr("Out of reach: {provider}", "provider", name), kit.Caution)
	case node.ThroughNeighbour:
		sh.subtitle.SetIn(tr("Through a neighbour: {provider}", "provider", name), kit.Muted)
	default:
		sh.subtitle.SetIn(name, kit.Muted)
	}
	sh.showNotices()
}

func (sh *shell) showNotices() {
	g := sh.lastSummary
	sh.notices.Objects = nil
	notice := func(text, action string, act func()) {
		button := kit.NewTile(kit.Clear, 10, 8, kit.Strong.At(13).In(kit.Caution).Text(action), act)
		sh.notices.Objects = append(sh.notices.Objects,
			kit.NewPanel(kit.WarmTint, 2, 0, kit.Row(0, kit.Grow(kit.Pad(10, 6, kit.Note.In(kit.Ink).Text(text))), button)))
	}
	if sh.demo != nil {
		notice(tr("A demo, with pretend money."), tr("Leave demo"), func() { sh.startSession(false) })
	}
	if g.diskFull {
		notice(tr("The disk is full. Nothing is lost, and downloads go on once there is room."), tr("Free space"), sh.showCache)
	}
	dismissible := func(text string) {
		if !sh.dismissed[text] {
			notice(text, tr("OK"), func() {
				sh.dismissed[text] = true
				sh.showNotices()
			})
		}
	}
	if time.Since(g.status.WentBack) < wentBackShownFor {
		dismissible(tr("The provider's statement went back, as after a restore. Your purchases stay. Ask it about any missing credit."))
	}
	for _, text := range refusals(sh.phoneState) {
		dismissible(text)
	}
	if !g.status.Twin.IsZero() && !sh.twinSeen {
		notice(tr("Another device is using this account, so the two cannot share with each other."), tr("What to do"), func() { sh.explainTwin(g) })
	}
	kit.ShowIf(sh.notices, len(sh.notices.Objects) > 0)
	sh.main.Refresh()
}
