package cli

import (
	"context"
	"fmt"
	"io"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/books"
	"passalong/internal/text/plain"
	"passalong/sim"
)

type providerStudyCmd struct {
	Set    []string `sep:"none" placeholder:"KEY=VALUE" help:"Try another rebate, cache_size, policy or patience. KEY=a,b,c tries each."`
	Assume []string `sep:"none" placeholder:"KEY=VALUE" help:"The cache_size or policy that devices use today, if it is not a new device's."`
	HTML   string   `placeholder:"FILE" help:"Also save a page with the costs, a chart and the assumptions."`
}

func (c providerStudyCmd) Run(e *env) error {
	if err := checkReportPaths(c.HTML); err != nil {
		return err
	}
	return e.onProvider(func(s shop) error {
		bar := runsBar{env: e}
		study, err := runStudy(e.ctx, s.Books, sim.StudyOptions{Set: c.Set, Assume: c.Assume, Progress: bar.show})
		bar.clear()
		if err != nil {
			return err
		}
		if err := saveReport(c.HTML, study.WriteHTML); err != nil {
			return err
		}
		if e.json {
			for _, note := range append([]string{study.Summary()}, study.Assumptions()...) {
				e.note(note)
			}
		}
		return emit(e, study.Rows, func(w io.Writer) {
			fmt.Fprintf(w, "%s\n\n", study.Summary())
			table(w, study.Table())
			fmt.Fprintln(w, "\nAssumed:")
			for _, assumption := range study.Assumptions() {
				fmt.Fprintln(w, "- "+plain.Line(assumption))
			}
		})
	})
}

// runStudy hands the books to the simulator, neither of which knows the other.
func runStudy(ctx context.Context, b *books.Books, opts sim.StudyOptions) (*sim.Study, error) {
	history, err := b.Deliveries(ctx)
	if err != nil {
		return nil, err
	}
	names := func(accounts []ids.Account) (list []string) {
		for _, a := range accounts {
			list = append(list, string(a))
		}
		return list
	}
	settings := history.Settings
	market := sim.Shop{Name: settings.Name, Currency: settings.Currency, DownloadCost: settings.DownloadCost, Rebate: settings.Rebate, Cost: history.Cost}
	for _, d := range history.List {
		market.Deliveries = append(market.Deliveries, sim.Delivery{
			Device: string(d.Account), Item: d.Root.String(), Size: d.Size, Time: d.Time, OriginBytes: d.OriginBytes, NearbyBytes: d.NearbyBytes,
			Carried: d.Carried, MostRebate: d.MostRebate, Holders: names(d.Holders), Relays: names(d.Relays),
		})
	}
	return sim.RunStudy(ctx, market, opts)
}
