package cli

import (
	"fmt"
	"io"
	"strconv"
	"time"

	"github.com/schollz/progressbar/v3"

	"passalong/internal/provider"
	"passalong/internal/text/plain"
	"passalong/internal/text/units"
)

type providerPublishCmd struct {
	Price   string         `required:"" help:"The price of each item, such as 2.99." placeholder:"AMOUNT"`
	Title   string         `help:"The title, for one file. The default is an EPUB's own, or else the file's name." placeholder:"T"`
	TTL     units.Duration `help:"How long devices may cache and serve a copy, such as 30d. The default is no limit. Purchases never expire." placeholder:"DURATION"`
	Replace string         `help:"Make the one file a new version of this item, whatever its path." placeholder:"ITEM"`
	Paths   []string       `arg:"" name:"path" help:"Files or folders. Hidden files in folders are skipped."`
}

func (providerPublishCmd) Help() string {
	return "An item is known by its path from the last part of PATH on. New bytes there are a new version, which owners get free; the same bytes only update the listing."
}

func (c providerPublishCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		price, err := s.amount(c.Price)
		if err != nil {
			return err
		}
		var bar *progressbar.ProgressBar
		published, err := s.Publish(e.ctx, provider.Publication{
			Price: price, Title: c.Title, TTL: time.Duration(c.TTL), Replace: c.Replace,
			Progress: func(done, total int64) {
				if bar == nil {
					bar = e.progress("Sealing", total, true)
				}
				_ = bar.Set64(done) // it is only a picture
			},
		}, c.Paths...)
		if bar != nil {
			_ = bar.Finish()
		}
		if err != nil {
			return err
		}
		return emitList(e, published, "", []string{"ID", "TITLE", "SIZE", "PRICE", "VERSION", "PATH"}, func(p provider.Published) []string {
			version := strconv.FormatInt(p.Version, 10)
			if !p.Sealed {
				version += " (same bytes)"
			}
			return []string{string(p.ID), p.Title, units.Size(p.Size).String(), s.currency.Format(p.Price), version, p.Path}
		})
	})
}

type providerItemsCmd struct{}

func (providerItemsCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		items, err := s.Items(e.ctx)
		if err != nil {
			return err
		}
		return emitList(e, items, `No items yet. Add some with "passalong provider publish".`, []string{"ID", "TITLE", "SIZE", "PRICE", "VERSION", "SOLD", "SALES", "PATH"},
			func(i provider.Seller) []string {
				price := s.currency.Format(i.Price)
				if i.Withdrawn {
					price = "withdrawn"
				}
				return []string{string(i.ID), i.Title, units.Size(i.Size).String(), price, fmt.Sprint(i.Version), fmt.Sprint(i.Sold), s.currency.Format(i.Sales), i.Path}
			})
	})
}

type providerWithdrawCmd struct {
	Item string `arg:"" help:"An id, the start of one, or a title."`
}

func (c providerWithdrawCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		item, err := s.Withdraw(e.ctx, c.Item)
		if err != nil {
			return err
		}
		return emit(e, item, func(w io.Writer) {
			fmt.Fprintf(w, "\"%s\" is off sale. Its owners keep it, and publishing it again puts it back.\n", plain.Line(item.Title))
		})
	})
}
