package books

import (
	_ "embed"
	"html/template"
	"io"
	"slices"
	"time"

	"passalong/internal/text/lang"
	"passalong/internal/text/plain"
	"passalong/internal/text/units"
	"passalong/pricing"
)

//go:embed report.html
var reportPage string

// NearbyPercent returns the share of all bytes delivered that came from neighbours.
func (r Report) NearbyPercent() float64 { return percent(r.NearbyBytes, r.NearbyBytes+r.OriginBytes) }

// A Movement is one line of how the balances got from the start of a period to its end.
type Movement struct {
	What   string
	Amount pricing.Money
}

// Movements returns the balances at the start, what changed them, and their sum.
func (r Report) Movements() []Movement {
	changes := slices.DeleteFunc([]Movement{
		{What: lang.Mark("Credits"), Amount: r.Credits},
		{What: lang.Mark("Vouchers redeemed"), Amount: r.Vouchers},
		{What: lang.Mark("Purchases"), Amount: -r.Sales - r.Refunds},
		{What: lang.Mark("Refunds"), Amount: r.Refunds},
		{What: lang.Mark("Rebates earned"), Amount: r.Rebates},
		{What: lang.Mark("Payouts"), Amount: -r.Payouts},
		{What: lang.Mark("Moved"), Amount: r.Moved},
		{What: lang.Mark("Advanced after a restore"), Amount: r.Advances},
	}, func(m Movement) bool { return m.Amount == 0 })
	start := Movement{What: lang.Mark("Balances at the start"), Amount: r.Opening}
	end := Movement{What: lang.Mark("Balances at the end"), Amount: r.Balances}
	return slices.Concat([]Movement{start}, changes, []Movement{end})
}

func percent(part, whole int64) float64 { return 100 * float64(part) / float64(max(whole, 1)) }

// WriteHTML writes the report as one page that needs no other file.
func (r Report) WriteHTML(w io.Writer, made time.Time) error {
	var busiest int64
	for _, item := range r.Items {
		busiest = max(busiest, item.OriginBytes+item.NearbyBytes)
	}
	without, with := r.DownloadCost-r.CarriedCost+r.Avoided, r.DownloadCost+r.Rebates
	page, err := template.New("report").Funcs(template.FuncMap{
		"money":     r.Currency.Format,
		"size":      func(n int64) string { return units.Size(n).String() },
		"text":      plain.Line,
		"made":      func() string { return made.Format("2 January 2006, 15:04 MST") },
		"without":   func() pricing.Money { return without },
		"shared":    func() pricing.Money { return with },
		"costWidth": func(m pricing.Money) float64 { return percent(int64(m), int64(max(without, with))) },
		"byteWidth": func(n int64) float64 { return percent(n, busiest) },
	}).Parse(reportPage)
	if err != nil {
		return err
	}
	return page.Execute(w, r)
}
