package cli

import (
	"fmt"
	"io"
	"time"

	"passalong/internal/provider"
	"passalong/internal/system/durable"
	"passalong/internal/text/plain"
	"passalong/internal/text/units"
)

type providerReportCmd struct {
	HTML string `help:"Also write the report as a web page, with the busiest items." placeholder:"FILE"`
}

func (c providerReportCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		report, err := s.Report(e.ctx)
		if err == nil && c.HTML != "" {
			err = durable.Write(c.HTML, 0o644, func(w io.Writer) error { return report.WriteHTML(w, time.Now()) })
		}
		if err != nil {
			return err
		}
		return emit(e, report, func(w io.Writer) { writeProviderReport(w, report) })
	})
}

func writeProviderReport(w io.Writer, r provider.Report) {
	money := r.Currency.Format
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

type providerAuditCmd struct{}

func (providerAuditCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		a, err := s.Audit(e.ctx)
		if err != nil {
			return err
		}
		return emit(e, a, func(w io.Writer) {
			fmt.Fprintf(w, "The books balance, and every money rule holds. Accounts: %d, entries: %d, tickets: %d, receipts: %d.\n", a.Accounts, a.Entries, a.Tickets, a.Receipts)
			if a.Recovered > 0 {
				fmt.Fprintf(w, "Since a restore, devices have shown %s that the books had lost. Their prices were not charged again.\n", plain.Count(a.Recovered, "purchase"))
			}
		})
	})
}
