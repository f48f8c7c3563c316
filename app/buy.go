package app

import (
	"context"
	"errors"
	"slices"
	"time"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/device/wallet"
	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
)

// neighbourWait is how long "wait for a neighbour" holds out before the origin is used.
const neighbourWait = 24 * time.Hour

func (sh *shell) price(item node.Item) string {
	if item.Price == 0 {
		return tr("Free")
	}
	return sh.money(item.Price)
}

// findOwned looks an item up in the library.
func (sh *shell) findOwned(id ids.ItemID, done func(o node.Owned, owned bool)) {
	background(sh.ctx, sh.ui, sh.device.Library, func(library []node.Owned, err error) {
		if i := slices.IndexFunc(library, func(o node.Owned) bool { return o.ID == id }); i >= 0 {
			done(library[i], true)
		} else if err != nil {
			sh.toast.fail(err)
		} else {
			done(node.Owned{}, false)
		}
	})
}

// showItem offers an item for sale, or what can be done with it if it is owned.
func (sh *shell) showItem(item node.Item) {
	if !item.Owned {
		sh.askToBuy(item)
		return
	}
	sh.findOwned(item.ID, func(o node.Owned, owned bool) {
		if owned {
			sh.showOwned(o)
		}
	})
}

func (sh *shell) askToBuy(item node.Item) *sheet {
	cover := kit.NewCover(36)
	sh.covers.fill(cover, item.ID, item.MediaType, item.Ext, item.HasCover)
	kind, _ := describeKind(catalog.KindOf(item.MediaType))
	format := kit.Body.Text(dotted(kind, formatOf(item.Ext), sizeText(item.Size)))
	source := kit.Note.Text(tr("No neighbour has it now, so it comes from the provider, over the link."))
	if item.Nearby {
		source.SetIn(tr("A neighbour has it, so it takes no mobile data."), kit.Accent)
	} else if item.Cached {
		source.SetIn(tr("This device already carries it, so it takes no data."), kit.Accent)
	}
	wait := kit.NewSwitch(tr("Wait for a neighbour"), tr("Saves mobile data. Waits up to a day."), func(bool) {})
	wait.PadX = 4
	kit.ShowIf(wait, !item.Nearby && !item.Cached)
	sums := kit.Column(4, fact(tr("Price"), sh.price(item)))
	d := sh.sheet(item.Title,
		kit.Row(16, kit.Fixed(84, 84*kit.CoverShape, cover), kit.Grow(kit.Column(6, about(item.Apart, item.Details), format, source))),
		kit.NewPanel(kit.Background, 12, 10, sums), wait, description(item.Details))

	if after := sh.status.Balance - item.Price; after < 0 && sh.status.Balance+sh.status.Pending < item.Price && sh.status.Waiting == 0 {
		sums.Add(fact(tr("Your balance"), sh.money(sh.status.Balance)))
		sums.Add(kit.Note.In(kit.Caution).Text(tr("You need {amount} more.", "amount", sh.money(-after))))
		wait.Hide()
		d.offer(tr("Redeem a voucher"), func() {
			d.close()
			sh.redeem(func() { sh.askToBuy(item) })
		})
		return d
	} else if after < 0 {
		sums.Add(fact(tr("Your balance"), sh.money(sh.status.Balance)))
		sums.Add(kit.Note.In(kit.Caution).Text(tr("It goes through only if what is pending or waiting covers the rest.")))
	} else {
		sums.Add(fact(tr("Balance after"), sh.money(after)))
	}
	label := tr("Buy for {price}", "price", sh.price(item))
	if item.Price == 0 {
		label = tr("Get it")
	}
	// Neither the second half of a double tap on the item nor a held Enter may buy it.
	shown := time.Now()
	d.offer(label, func() {
		if time.Since(shown) < sh.doubleTap {
			return
		}
		var holdOut time.Duration
		if wait.On() {
			holdOut = neighbourWait
		}
		sh.told[item.ID] = true
		submit(d, tr("Buying…"), func(ctx context.Context) (outcome, error) { return sh.buy(ctx, item, holdOut) }, func(o outcome) {
			sh.told[item.ID] = !o.waiting
			if o.dearer != nil {
				sh.askToBuy(*o.dearer).refuse(o.news)
				return
			}
			sh.showTab(libraryTab)
			sh.toast.say(o.news)
		})
	})
	kit.Focus(sh.window.Canvas(), d.dismiss)
	return d
}

// An outcome is what came of an order.
type outcome struct {
	news    string
	waiting bool
	dearer  *node.Item // the listing, if nothing was bought because its price has risen
}

// buy pays no more than the price that was shown, and starts the download. It runs in the background.
func (sh *shell) buy(ctx context.Context, item node.Item, holdOut time.Duration) (o outcome, _ error) {
	bought, err := sh.device.Buy(ctx, string(item.ID), &item.Price)
	if refusal, ok := errors.AsType[*client.Refusal](err); ok && refusal.Code == client.PriceRaised {
		found, _ := sh.device.Search(ctx, node.Words(string(item.ID)))
		if i := slices.IndexFunc(found, func(now node.Item) bool { return now.ID == item.ID && now.Price > item.Price }); i >= 0 {
			return outcome{news: cause(err) + " " + tr("Nothing was charged."), dearer: &found[i]}, nil
		}
	}
	switch {
	case errors.Is(err, wallet.ErrWaiting):
		o.waiting = true
		o.news = tr("The provider is out of reach. Your order waits, and is charged once only.")
	case err != nil:
		return o, err
	default:
		o.news = tr("Bought. Your balance is {amount}.", "amount", sh.money(bought.Balance))
	}
	if err := sh.device.Download(ctx, item.ID, holdOut); err != nil {
		o.news += " " + explain(err)
	}
	return o, nil
}
