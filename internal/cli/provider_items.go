package cli

import (
	"fmt"
	"io"

	"passalong/internal/provider/publishing"
	"passalong/internal/text/plain"
	"passalong/internal/text/units"
)

type providerItemsCmd struct {
	CSV string `help:"Also write them as a sheet for \"provider edit --from\". - prints only the sheet." placeholder:"FILE"`
}

func (c providerItemsCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		sheet := func(w io.Writer) error { return s.WriteSheet(e.ctx, w) }
		if c.CSV == "-" {
			return sheet(e.stdout)
		}
		if err := checkReportPaths(c.CSV); err != nil {
			return err
		}
		if err := saveReport(c.CSV, sheet); err != nil {
			return err
		}
		items, err := s.Items(e.ctx)
		if err != nil {
			return err
		}
		header := []string{"ID", "TITLE", "SIZE", "PRICE", "VERSION", "SOLD", "SALES", "PATH"}
		return emitList(e, items, `No items yet. Add some with "passalong provider publish".`, header,
			func(i publishing.ItemSales) []string {
				price := s.currency.Format(i.Price)
				if i.Withdrawn {
					price = "withdrawn"
				}
				return []string{
					string(i.ID), i.Title, units.Size(i.Size).String(), price,
					fmt.Sprint(i.Version), fmt.Sprint(i.Sold), s.currency.Format(i.Sales), i.Path,
				}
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
