package cli

import (
	"fmt"
	"io"
	"strings"
	"time"

	"passalong/internal/provider/books"
	"passalong/internal/text/plain"
)

type providerVoucherCmd struct {
	Amount string `arg:"" help:"What each voucher is worth, such as 5.00."`
	Count  int    `default:"1" help:"How many to issue."`
}

func (providerVoucherCmd) Help() string {
	return "The codes are shown only now: the books keep their hashes."
}

func (c providerVoucherCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		amount, err := s.amount(c.Amount)
		if err != nil {
			return err
		}
		issued, err := s.Issue(e.ctx, amount, c.Count)
		if err != nil {
			return err
		}
		result := struct {
			Codes []string `json:"codes"`
		}{issued.Codes}
		if err := emit(e, result, func(w io.Writer) { fmt.Fprintln(w, strings.Join(issued.Codes, "\n")) }); err != nil {
			return err
		}
		// This goes beside standard output, which is the codes alone.
		fmt.Fprintf(e.stderr, "Issued %s of %s, as the batch %s.\n", plain.Count(c.Count, "voucher"), s.currency.Format(amount), issued.Batch)
		return nil
	})
}

type providerVouchersCmd struct {
	Cancel *string `help:"Stop this code, or the unused ones of this batch, from being redeemed." placeholder:"CODE|BATCH"`
}

func (c providerVouchersCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		if c.Cancel != nil {
			return c.cancel(e, s)
		}
		batches, err := s.Batches(e.ctx)
		if err != nil {
			return err
		}
		header := []string{"BATCH", "ISSUED", "EACH", "COUNT", "USED", "CANCELLED", "OUTSTANDING"}
		return emitList(e, batches, `No vouchers yet. Issue some with "passalong provider voucher AMOUNT".`, header, func(b books.Batch) []string {
			return []string{
				b.Name, b.Issued.Format(time.DateTime), s.currency.Format(b.Amount),
				fmt.Sprint(b.Count), fmt.Sprint(b.Used), fmt.Sprint(b.Cancelled), fmt.Sprint(b.Outstanding),
			}
		})
	})
}

func (c providerVouchersCmd) cancel(e *env, s shop) error {
	cancelled, err := s.CancelVouchers(e.ctx, *c.Cancel)
	if err != nil {
		return err
	}
	return emit(e, cancelled, func(w io.Writer) {
		fmt.Fprintf(w, "Cancelled %s, worth %s.", plain.Count(cancelled.Count, "voucher"), s.currency.Format(cancelled.Worth))
		if cancelled.Used > 0 {
			fmt.Fprintf(w, " %d had already been used.", cancelled.Used)
		}
		fmt.Fprintln(w)
	})
}
