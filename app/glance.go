package app

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"fyne.io/fyne/v2"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/device/wallet"
	"passalong/internal/system/platform"
)

const (
	fullDisk = 16 << 20
	// wentBackNews is how long a statement that went back is pointed out.
	wentBackNews = 7 * 24 * time.Hour
)

// A glance is what the shell shows whatever the screen.
type glance struct {
	status   node.Status
	route    node.Route
	diskFull bool
	waiting  []wallet.Waiting
}

func (sh *shell) followGlance() {
	var waiting []wallet.Waiting
	follow(sh.ctx, sh.ui, sh.device, seldom, sh.loadGlance, func(g glance, err error) {
		if errors.Is(err, wallet.ErrCorrupt) {
			sh.showDamage()
		}
		if err != nil { // the screen says what is wrong
			return
		}
		if earned := g.status.Earned - sh.status.Earned; earned > 0 {
			sh.toast.say("You earned " + sh.money(earned) + " by sharing.")
		}
		for _, w := range waiting {
			if !slices.Contains(g.waiting, w) && time.Since(w.Since) > time.Second && len(sh.sheets) == 0 {
				sh.tellOutcome(w)
			}
		}
		waiting = g.waiting
		sh.showGlance(g)
	})
	if fyne.CurrentDevice().IsMobile() {
		follow(sh.ctx, sh.ui, sh.device, seldom, sh.transferring, func(busy bool, _ error) { sh.driver.Driver().SetDisableScreenBlanking(busy) })
	}
}

func (sh *shell) loadGlance(ctx context.Context) (g glance, err error) {
	if g.status, err = sh.device.Status(ctx); err != nil {
		return g, err
	}
	free, unknown := platform.FreeSpace(sh.device.Dir())
	g.route, g.diskFull = sh.device.Route(), unknown == nil && free < fullDisk
	g.waiting, err = sh.device.Waiting(ctx)
	return g, err
}

// transferring runs in the background.
func (sh *shell) transferring(ctx context.Context) (bool, error) {
	uploads, _ := sh.device.Uploads(ctx)
	library, err := sh.device.Library(ctx)
	return len(uploads) > 0 || slices.ContainsFunc(library, func(o node.Owned) bool {
		return o.State == node.Downloading && !o.Progress.HoldingOut && o.Progress.Stuck == nil
	}), err
}

// tellOutcome says what became of an order that had been waiting for the provider.
func (sh *shell) tellOutcome(w wallet.Waiting) {
	if w.Voucher {
		sh.toast.say("Your voucher has reached the provider. History in Wallet shows what it added, if it was good.")
		return
	}
	sh.findOwned(w.Item, func(_ node.Owned, owned bool) {
		if owned {
			sh.toast.say(fmt.Sprintf("Your order for “%s” went through.", w.Title))
		} else {
			sh.sheet("An order did not go through", kit.Body.Text(fmt.Sprintf(
				"The provider refused your order for “%s”, and charged nothing. Your balance may have been too low, or the price may have risen.", w.Title)))
		}
	})
}

func (sh *shell) showGlance(g glance) {
	sh.status = g.status
	sh.balance.Set(sh.money(g.status.Balance))
	switch name := g.status.Provider; g.route {
	case node.OutOfReach:
		sh.subtitle.SetIn("Out of reach: "+name, kit.Caution)
	case node.ThroughNeighbour:
		sh.subtitle.SetIn("Through a neighbour: "+name, kit.Muted)
	default:
		sh.subtitle.SetIn(name, kit.Muted)
	}

	sh.notices.Objects = nil
	notice := func(text, action string, act func()) {
		button := kit.NewTile(kit.Clear, 10, 8, kit.Strong.At(13).In(kit.Caution).Text(action), act)
		sh.notices.Objects = append(sh.notices.Objects,
			kit.NewPanel(kit.WarmTint, 2, 0, kit.Row(0, kit.Grow(kit.Pad(10, 6, kit.Note.In(kit.Ink).Text(text))), button)))
	}
	if sh.demo != nil {
		notice("A demo, with pretend money.", "Leave demo", func() { sh.enter(false) })
	}
	if g.diskFull {
		notice("The disk is full. Nothing is lost, and downloads go on once there is room.", "Free space", sh.showCache)
	}
	if time.Since(g.status.WentBack) < wentBackNews && !sh.wentBackSeen {
		notice("The provider's statement went back, as after a restore. Your purchases stay. Ask it about any missing credit.", "OK", func() {
			sh.wentBackSeen = true
			sh.showGlance(g)
		})
	}
	kit.ShowIf(sh.notices, len(sh.notices.Objects) > 0)
	sh.main.Refresh()
}
