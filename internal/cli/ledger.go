package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/device/wallet"
	"passalong/internal/text/plain"
	"passalong/pricing"
)

type ledgerCmd struct {
	List   ledgerListCmd   `cmd:"" default:"withargs" help:"List the account's entries, oldest first."`
	Verify ledgerVerifyCmd `cmd:"" help:"Check the signatures, the hash chain and the sums."`
	Export ledgerExportCmd `cmd:"" help:"Write the entries for a spreadsheet or for hledger."`
}

type ledgerListCmd struct {
	Last uint `help:"Show only this many of the latest." placeholder:"N"`
}

func (c ledgerListCmd) Run(e *env) error {
	return e.onMembership(reachFlags{}, func(s session) error {
		entries, err := c.read(s)
		if err != nil {
			return err
		}
		currency, err := s.currency()
		if err != nil {
			return err
		}
		return emitList(e, entries, "No entries yet.", []string{"NO.", "TIME", "KIND", "AMOUNT", "BALANCE", "ITEM"}, func(n node.Entry) []string {
			return []string{strconv.FormatInt(n.Seq, 10), n.Time.Local().Format(time.DateTime), string(n.Kind), currency.Format(n.Amount), currency.Format(n.Balance), n.Title}
		})
	})
}

func (c ledgerListCmd) read(s session) ([]node.Entry, error) {
	const pageSize = 5000
	var entries []node.Entry
	for page := (control.Page{Limit: pageSize}); ; page.Before = entries[len(entries)-1].Seq {
		if c.Last > 0 {
			page.Limit = int(min(pageSize, c.Last-uint(len(entries))))
		}
		more, err := call(s, control.Entries, page)
		if entries = append(entries, more...); err != nil || len(more) < page.Limit || uint(len(entries)) == c.Last {
			slices.Reverse(entries)
			return entries, err
		}
	}
}

type ledgerVerifyCmd struct{}

func (ledgerVerifyCmd) Run(e *env) error {
	return report(e, reachFlags{}, control.Verify, control.None{}, func(w io.Writer, v wallet.Verified, _ pricing.Currency) {
		fmt.Fprintf(w, "The books verify: %s and %s.\n", plain.Count(v.Entries, "posting"), plain.Count(v.Licences, "licence"))
	})
}

type ledgerExportCmd struct {
	Format wallet.Format `default:"csv" enum:"csv,hledger" help:"csv or hledger."`
}

func (c ledgerExportCmd) Run(e *env) error {
	return e.onMembership(reachFlags{}, func(s session) error {
		if !e.json {
			w := bufio.NewWriter(e.stdout)
			_, err := control.Export.Call(e.ctx, s.device, c.Format, control.Feed{Data: w})
			return errors.Join(err, w.Flush())
		}
		var text strings.Builder
		if _, err := control.Export.Call(e.ctx, s.device, c.Format, control.Feed{Data: &text}); err != nil {
			return err
		}
		return emit(e, struct {
			Format wallet.Format `json:"format"`
			Text   string        `json:"text"`
		}{c.Format, text.String()}, nil)
	})
}
