package cli

import (
	"fmt"
	"io"
	"math"

	"passalong/internal/text/problem"
	"passalong/pricing"
)

type priceCmd struct {
	Split priceSplitCmd `cmd:"" default:"withargs" help:"What a rebate saves, and with which λ. This is what plain \"price\" does."`
	Zone  priceZoneCmd  `cmd:"" help:"Evaluate the Zone Cooperative model, as printed and corrected."`
}

type priceSplitCmd struct {
	Devices     int      `required:"" placeholder:"N" help:"Devices in reach of each other."`
	Slots       int      `required:"" placeholder:"N" help:"Items that one device can hold."`
	Items       int      `required:"" placeholder:"N" help:"Items in the catalogue."`
	Zipf        float64  `required:"" placeholder:"A" help:"How uneven popularity is: 0 is even, and 0.8 is usual."`
	RebateRatio float64  `required:"" placeholder:"B" help:"The rebate divided by the cost of a download, from 0 to 1."`
	Lambda      *float64 `placeholder:"L" help:"The share of each cache that holds duplicates. The default is the best one."`
}

func (c *priceSplitCmd) Run(e *env) error {
	model := pricing.SplitModel{Devices: c.Devices, Slots: c.Slots, Items: c.Items, Zipf: c.Zipf, RebateRatio: c.RebateRatio}
	best, err := model.Best()
	if err != nil {
		return problem.Usage(err)
	}
	cost := best
	if c.Lambda != nil {
		if cost, err = model.At(*c.Lambda); err != nil {
			return problem.Usage(err)
		}
	}
	model.Devices = 1
	alone, err := model.Best()
	if err != nil {
		return err
	}
	return emit(e, cost, func(w io.Writer) { c.explain(w, cost, best, alone) })
}

func (c *priceSplitCmd) explain(w io.Writer, cost, best, alone pricing.SplitCost) {
	fmt.Fprintf(w, "With a rebate of %s of a download, a request costs you %.5f of a download.\n", sharePercent(c.RebateRatio), cost.Cost)
	fmt.Fprintf(w, "That saves %s against serving every request yourself.\n", sharePercent(1-cost.Cost))
	switch gain := alone.Cost - cost.Cost; {
	case math.Abs(gain) < 5e-6:
		fmt.Fprintf(w, "Devices that cache but do not share would cost you the same.\n")
	case gain > 0:
		fmt.Fprintf(w, "Devices that cache but do not share would cost you %.5f, so sharing saves %s of that.\n", alone.Cost, sharePercent(gain/alone.Cost))
	default:
		fmt.Fprintf(w, "Devices that cache but do not share would cost you less: %.5f.\n", alone.Cost)
	}

	intro := "The best λ is"
	if c.Lambda != nil {
		intro = "At λ ="
	}
	fmt.Fprintf(w, "\n%s %.5g: each device gives %.0f of its %d slots to the most popular items,\nand the rest to items that no other device holds.\n",
		intro, cost.Lambda, math.Round(cost.Lambda*float64(c.Slots)), c.Slots)
	if cost.Cost-best.Cost >= 5e-6 {
		fmt.Fprintf(w, "The best λ is %.5g, where a request costs %.5f.\n", best.Lambda, best.Cost)
	}
	fmt.Fprintln(w)
	table(w, [][]string{
		{"Answered by", "Requests", "You pay"},
		{"the device's own cache", sharePercent(cost.LocalHit), "nothing"},
		{"a neighbour", sharePercent(cost.NearbyHit), "the rebate"},
		{"the origin", sharePercent(cost.Origin), "a download"},
	})
}

// The defaults are those of the paper's experiments.
type priceZoneCmd struct {
	Hit     float64 `required:"" placeholder:"P" help:"The chance that any one device holds the wanted item."`
	Devices int     `default:"70" help:"Devices in the field."`
	Field   float64 `default:"1500" help:"The side of the square field, in metres."`
	Range   float64 `default:"250" help:"The radio's range, in metres."`
	Hops    int     `default:"3" help:"Hops to the origin."`

	LocalTime     float64 `group:"Times in milliseconds, for the mean latency" placeholder:"MS" help:"To read from the device's own cache."`
	ZoneTime      float64 `group:"Times in milliseconds, for the mean latency" placeholder:"MS" help:"To fetch from a zone."`
	DiscoveryTime float64 `group:"Times in milliseconds, for the mean latency" placeholder:"MS" help:"To find a holder in a zone."`
	OriginTime    float64 `group:"Times in milliseconds, for the mean latency" placeholder:"MS" help:"To fetch from the origin."`
}

type zoneReport struct {
	ZoneDevices float64            `json:"zone_devices"`
	Printed     pricing.ZoneResult `json:"printed"`
	Corrected   pricing.ZoneResult `json:"corrected"`
}

func (c *priceZoneCmd) Run(e *env) error {
	if c.Devices < 1 {
		return problem.Usage(fmt.Errorf("devices must be at least 1, got %d", c.Devices))
	}
	if !(c.Field >= 1 && c.Field <= 1e7) {
		return problem.Usage(fmt.Errorf("field must be from 1 to 10000000 metres, got %v", c.Field))
	}
	model := pricing.ZoneModel{
		Hit: c.Hit, Density: float64(c.Devices) / (c.Field * c.Field), Range: c.Range, Hops: c.Hops,
		LocalTime: c.LocalTime, ZoneTime: c.ZoneTime, DiscoveryTime: c.DiscoveryTime, OriginTime: c.OriginTime,
	}
	report := zoneReport{ZoneDevices: model.ZoneDevices()}
	var err error
	if report.Printed, err = model.Printed(); err != nil {
		return problem.Usage(err)
	}
	if report.Corrected, err = model.Corrected(); err != nil {
		return problem.Usage(err)
	}
	return emit(e, report, report.explain)
}

func (r zoneReport) explain(w io.Writer) {
	fmt.Fprintf(w, "A zone holds %.1f devices, and a request travels %.3f hops on average.\n\n", r.ZoneDevices, r.Corrected.Hops)
	row := func(name string, corrected, printed float64) []string {
		return []string{name, fmt.Sprintf("%.5f", corrected), fmt.Sprintf("%.5f", printed)}
	}
	c, p := r.Corrected, r.Printed
	rows := [][]string{
		{"", "Corrected", "As printed"},
		row("Own cache", c.LocalHit, p.LocalHit),
		row("Own zone", c.ZoneHit, p.ZoneHit),
		row("A zone on the way", c.RemoteHit, p.RemoteHit),
		row("Origin", c.Origin, p.Origin),
		row("Sum of the chances", c.Total, p.Total),
		row("Mean hops", c.Hops, p.Hops),
	}
	if c.Latency > 0 {
		rows = append(rows, row("Mean latency, ms", c.Latency, p.Latency))
	}
	table(w, rows)
}

func sharePercent(share float64) string { return fmt.Sprintf("%.1f%%", 100*share) }
