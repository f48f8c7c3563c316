package app

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"passalong/app/internal/kit"
	"passalong/internal/ids"
	"passalong/internal/node"
	"passalong/internal/units"
	"passalong/internal/wallet"
)

// patience is how long "wait for a neighbour" holds out before the origin is used.
const patience = 24 * time.Hour

func (sh *shell) price(item node.Item) string {
	if item.Price == 0 {
		return "Free"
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
			sh.menu(o.Title, sh.choices(o)...)
		}
	})
}

func (sh *shell) askToBuy(item node.Item) {
	cover := kit.NewCover(36)
	sh.covers.fill(cover, item.ID, item.MediaType, item.HasCover)
	kind, _ := kindOf(item.MediaType)
	source := kit.Note.Text("No neighbour has it now, so it comes from the provider.")
	if item.Nearby {
		source.SetIn("A neighbour has it, so it takes no mobile data.", kit.Accent)
	} else if item.Cached {
		source.SetIn("This device already carries it, so it takes no data.", kit.Accent)
	}
	wait := kit.NewSwitch("Wait for a neighbour", "Saves mobile data. Waits up to a day.", func(bool) {})
	wait.PadX = 4
	kit.ShowIf(wait, !item.Nearby && !item.Cached)
	sums := kit.Column(4, fact("Price", sh.price(item)))
	d := sh.sheet(item.Title,
		kit.Row(16, kit.Fixed(84, 84*kit.CoverShape, cover), kit.Grow(kit.Column(6, kit.Body.Text(kind+" · "+units.Size(item.Size).String()), source))),
		kit.NewPanel(kit.Background, 12, 10, sums), wait)

	if after := sh.status.Balance - item.Price; after < 0 && sh.status.Balance+sh.status.Pending < item.Price && sh.status.Waiting == 0 {
		sums.Add(fact("Your balance", sh.money(sh.status.Balance)))
		sums.Add(kit.Note.In(kit.Caution).Text("You need " + sh.money(-after) + " more."))
		wait.Hide()
		d.offer("Redeem a voucher", func() {
			d.close()
			sh.redeem(func() { sh.askToBuy(item) })
		})
		return
	} else if after < 0 {
		sums.Add(fact("Your balance", sh.money(sh.status.Balance)))
		sums.Add(kit.Note.In(kit.Caution).Text("It goes through only if what is pending or waiting covers the rest."))
	} else {
		sums.Add(fact("Balance after", sh.money(after)))
	}
	label := "Buy for " + sh.price(item)
	if item.Price == 0 {
		label = "Get it"
	}
	d.offer(label, func() {
		var holdOut time.Duration
		if wait.On() {
			holdOut = patience
		}
		submit(d, "Buying…", func(ctx context.Context) (string, error) { return sh.buy(ctx, item, holdOut) }, func(news string) {
			sh.open(libraryTab)
			sh.toast.say(news)
		})
	})
}

// buy pays no more than the price that was shown, and starts the download. It runs in the background.
func (sh *shell) buy(ctx context.Context, item node.Item, holdOut time.Duration) (news string, _ error) {
	bought, err := sh.device.Buy(ctx, string(item.ID), &item.Price)
	switch {
	case errors.Is(err, wallet.ErrWaiting):
		news = "The provider is out of reach. Your order waits, and is charged once only."
	case err != nil:
		return "", err
	default:
		news = fmt.Sprintf("Bought. Your balance is %s.", sh.money(bought.Balance))
	}
	if err := sh.device.Download(ctx, item.ID, holdOut); err != nil {
		news += " " + explain(err)
	}
	return news, nil
}
