package cli

import (
	"fmt"
	"io"
	"strings"
	"time"

	"passalong/internal/provider/books"
	"passalong/internal/system/durable"
	"passalong/internal/text/plain"
	"passalong/internal/text/units"
	"passalong/pricing"
)

type providerReportCmd struct {
	periodFlags
	HTML string `help:"Also write the report as a web page, with the busiest items." placeholder:"FILE"`
}

func (c providerReportCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		period, err := c.period(e.ctx, s)
		if err != nil {
			return err
		}
		report, err := s.ReportOf(e.ctx, period)
		if err == nil && c.HTML != "" {
			err = durable.Write(c.HTML, 0o644, func(w io.Writer) error { return report.WriteHTML(w, time.Now()) })
		}
		if err != nil {
			return err
		}
		return emit(e, report, func(w io.Writer) { writeProviderReport(w, report) })
	})
}

func writeProviderReport(w io.Writer, r books.Report) {
	money := r.Currency.Format
	if r.Period.Account != "" {
		fmt.Fprintf(w, "%s, for %s:\n", r.Period, r.Period.Account)
	} else if !r.Period.IsAll() {
		fmt.Fprintf(w, "%s:\n", r.Period)
	}
	rows := [][]string{
		{"Sales", money(r.Sales), plain.Count(r.Purchases, "purchase") + ", " + plain.Count(r.Accounts, "account")},
		{"Download cost", money(r.DownloadCost), units.Size(r.OriginBytes).String() + " from the origin"},
	}
	if r.CarriedBytes > 0 {
		rows = append(rows, []string{"  for carrying", money(r.CarriedCost), units.Size(r.CarriedBytes).String() + " of those"})
	}
	table(w, append(rows,
		[]string{"Rebates", money(r.Rebates), fmt.Sprintf("%s from neighbours, %.0f%% of all", units.Size(r.NearbyBytes), r.NearbyPercent())},
		[]string{"Saved", money(r.Saved), "against serving every purchase from the origin"}))
	if r.UndatedBytes > 0 {
		fmt.Fprintf(w, "An earlier version delivered %s and kept no dates, so those bytes are in no period.\n", units.Size(r.UndatedBytes))
	}
	rows = nil
	for _, m := range r.Movements() {
		rows = append(rows, []string{m.What, money(m.Amount)})
	}
	section(w, rows)
	writeRecovery(w, r.Recovery, r.Currency)
	if len(r.Suspects) == 0 {
		return
	}
	fmt.Fprintln(w, "\nThese buyers' rebated purchases usually come from the origin as well:")
	rows = [][]string{{"ACCOUNT", "REBATED", "ALSO FROM THE ORIGIN", "REBATES ON THOSE"}}
	for _, s := range r.Suspects {
		rows = append(rows, []string{string(s.Account), fmt.Sprint(s.Rebated), fmt.Sprint(s.Doubled), money(s.Rebates)})
	}
	table(w, rows)
}

func writeRecovery(w io.Writer, r *books.Recovery, c pricing.Currency) {
	if r == nil {
		return
	}
	since := "the books went back"
	if !r.Restored.IsZero() {
		since = "the restore of " + r.Restored.Format(time.DateOnly)
	}
	if len(r.TakenBack) == 0 {
		fmt.Fprintf(w, "\nNothing has come back from devices since %s.\n", since)
	} else {
		fmt.Fprintf(w, "\nSince %s, these have come back from devices:\n", since)
		var rows [][]string
		for _, t := range r.TakenBack {
			rows = append(rows, []string{"  " + string(t.Kind), fmt.Sprint(t.Entries), c.Format(t.Amount)})
		}
		table(w, rows)
	}
	if len(r.Awaited)+len(r.MovedUnheard) == 0 {
		fmt.Fprintln(w, "Every account in the books has checked in.")
	}
	writeNamed(w, "Still to be heard from", r.Awaited)
	writeNamed(w, "Lost entries that their devices were too old to show, so book those again yourself", r.Unshown)
	writeNamed(w, "Moved after the backup, so give their earlier payments again to these old ids, not to their names", r.MovedUnheard)
}

// writeNamed lists the first accounts of many.
func writeNamed(w io.Writer, what string, accounts []books.Named) {
	const shown = 30
	if len(accounts) > 0 {
		fmt.Fprintf(w, "%s (%s):\n", what, plain.Count(len(accounts), "account"))
	}
	for _, a := range accounts[:min(len(accounts), shown)] {
		fmt.Fprintln(w, strings.TrimRight("  "+string(a.ID)+"  "+plain.Line(a.Name), " "))
	}
	if len(accounts) > shown {
		fmt.Fprintf(w, "  and %d more, which --json lists\n", len(accounts)-shown)
	}
}

type providerAuditCmd struct{}

func (providerAuditCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		a, err := s.FullAudit(e.ctx)
		if err != nil {
			return err
		}
		return emit(e, a, func(w io.Writer) {
			if a.Missing > 0 {
				fmt.Fprintf(w, "The sealed content of %s is missing, so no order is taken for that. ", plain.Count(a.Missing, "item"))
				fmt.Fprintln(w, `Copy the folder "content" back, or publish the files again.`)
			}
			fmt.Fprintf(w, "The books balance, and every money rule holds. Accounts: %d, entries: %d, tickets: %d, receipts: %d.\n",
				a.Accounts, a.Entries, a.Tickets, a.Receipts)
			if a.Recovered > 0 {
				fmt.Fprintf(w, "Since a restore, devices have shown the licences of %s without their entries. Those prices were not charged again.\n",
					plain.Count(a.Recovered, "purchase"))
			}
			writeRecovery(w, a.Recovery, s.currency)
		})
	})
}
