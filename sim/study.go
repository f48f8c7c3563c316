package sim

import (
	"context"
	"math"
	"runtime"
	"strconv"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"passalong/pricing"
	"passalong/sim/internal/engine"
	"passalong/sim/internal/measure"
	"passalong/sim/internal/scenario"
	"passalong/sim/internal/shop"
)

// Shop is a provider's rates, and what its books say of every delivery.
type Shop struct {
	Name                 string
	Currency             pricing.Currency
	DownloadCost, Rebate pricing.Rate
	// Cost is what the downloads and rebates really came to.
	Cost       pricing.Money
	Deliveries []Delivery
}

// Delivery is how one version of an item reached one device. Each pair has at most one.
type Delivery struct {
	Device, Item string
	Size         int64
	// Time is the earliest at which it can have happened. The Unix epoch or zero means that it is not known.
	Time time.Time
	// OriginBytes counts repeated downloads too. With no bytes from either source, a delivery is left out.
	OriginBytes, NearbyBytes int64
	// Carried says that the device fetched it for others.
	Carried bool
	// MostRebate caps what serving all of it can earn.
	MostRebate pricing.Money
	// Holders and Relays are the devices that its receipts name.
	Holders, Relays []string
}

// StudyOptions says what to change, each as "KEY=VALUE". The keys are rebate, which is a
// rate such as 0.30/GB, and those of a scenario that a device or its provider can choose.
type StudyOptions struct {
	// Set is the changes to try. "KEY=A,B,C" sweeps a key.
	Set []string
	// Assume is what the devices use today, where that is not a new device's setting.
	Assume []string
	// Progress is called as [Options.Progress] is.
	Progress func(done, total int)
}

// Study is what a shop's deliveries would have cost under other settings.
type Study struct {
	Swept []string
	Rows  []StudyRow
	// Today is the replay with nothing changed, to set beside Real, which is what the books have.
	Today StudyRow
	Real  pricing.Money
	// RealAtTodaysRates differs from Real where the rates have changed.
	RealAtTodaysRates pricing.Money
	Basis             Basis

	shop    Shop
	changed []string
	idle    []string
}

// Basis is what a study rests on, and what it had to assume.
type Basis struct {
	Deliveries, Devices int
	From, Until         time.Time
	// Sites counts the groups of devices that receipts connect, and Alone the devices in none.
	Sites, Alone int
	// OutOfReach counts the deliveries from the origin of an item that the buyer's site held.
	OutOfReach int
	// LeftOut counts the purchases with no bytes on record.
	LeftOut int
	// FixedBytes were carried or fetched again. They cost the same in every row.
	FixedBytes int64
}

// StudyRow is one combination of settings, and its cost for the whole period.
type StudyRow struct {
	Row
	Rebate    pricing.Rate
	CacheSize int64 // 0 where a cache has slots
	Patience  time.Duration
	// Cost is Downloads and Rebates.
	Cost, Downloads, Rebates pricing.Money
}

// RunStudy replays a shop's deliveries under today's settings, and under each combination of the changes.
func RunStudy(ctx context.Context, books Shop, opts StudyOptions) (*Study, error) {
	plan, err := planStudy(books, opts)
	if err != nil {
		return nil, err
	}
	s := &Study{Swept: plan.swept, Real: books.Cost, shop: books, changed: plan.changed, idle: plan.idle}
	deliveries, items := s.Basis.number(books.Deliveries)
	if len(deliveries) == 0 {
		return nil, ErrNoDeliveries
	}
	replayed, err := shop.New(ctx, deliveries, s.Basis.Devices, items, books.DownloadCost, plan.rows[0].Config)
	if err != nil {
		return nil, err
	}
	s.Basis.Sites, s.Basis.Alone, s.Basis.OutOfReach = replayed.Sites, replayed.Alone, replayed.OutOfReach
	real := replayed.AsDelivered(books.Rebate)
	s.RealAtTodaysRates = real.Downloads + real.Rebates

	rows, err := s.replay(ctx, replayed, plan.rows, opts.Progress)
	if err != nil {
		return nil, err
	}
	for i := range rows {
		rows[i].addMoney(books, rows[0].Cost)
	}
	s.Today, s.Rows = rows[0], rows[min(1, len(rows)-1):]
	return s, nil
}

// number numbers the devices and items of the deliveries that have bytes.
func (b *Basis) number(all []Delivery) (numbered []shop.Delivery, items int) {
	known := [2]map[string]int32{{}, {}}
	number := func(kind int, names ...string) (numbers []int32) {
		for _, name := range names {
			if _, ok := known[kind][name]; !ok {
				known[kind][name] = int32(len(known[kind]))
			}
			numbers = append(numbers, known[kind][name])
		}
		return numbers
	}
	for _, d := range all {
		if d.Time.Unix() > 0 && (b.From.IsZero() || d.Time.Before(b.From)) {
			b.From = d.Time
		}
		if d.Time.After(b.Until) {
			b.Until = d.Time
		}
	}
	const device, item = 0, 1
	for _, d := range all {
		if d.Size <= 0 || d.OriginBytes+d.NearbyBytes <= 0 {
			b.LeftOut++
			continue
		}
		if d.Carried {
			b.FixedBytes += d.OriginBytes
		} else {
			b.FixedBytes += max(d.OriginBytes+d.NearbyBytes-d.Size, 0)
		}
		var at float64
		if !b.From.IsZero() {
			at = max(d.Time.Sub(b.From).Seconds(), 0)
		}
		numbered = append(numbered, shop.Delivery{
			Device: number(device, d.Device)[0], Item: number(item, d.Item)[0], At: at, Size: d.Size,
			OriginBytes: d.OriginBytes, NearbyBytes: d.NearbyBytes, Carried: d.Carried, MostRebate: d.MostRebate,
			Holders: number(device, d.Holders...), Relays: number(device, d.Relays...),
		})
	}
	b.Deliveries, b.Devices = len(numbered), len(known[device])
	return numbered, len(known[item])
}

func (s *Study) replay(ctx context.Context, replayed *shop.Shop, planned []scenario.Row, progress func(done, total int)) ([]StudyRow, error) {
	var (
		mu   sync.Mutex
		done int
		rows = make([]StudyRow, len(planned))
	)
	report := func(finished int) {
		mu.Lock()
		defer mu.Unlock()
		done += finished
		if progress != nil {
			progress(done, len(rows))
		}
	}
	report(0)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, p := range planned {
		group.Go(func() error {
			c, rebate := p.Config, s.shop.DownloadCost
			rebate.Amount = pricing.Money(math.Round(c.RebateRatio * float64(rebate.Amount)))
			tally, bill, err := replayed.Replay(ctx, c, rebate)
			if err != nil {
				return err
			}
			c.Devices = s.Basis.Devices
			outcome := engine.Outcome{Config: c, Measures: measure.Summarise([]measure.Sample{tally.Sample(false)})}
			outcome.Config.Lambda = tally.Lambda
			rows[i] = StudyRow{
				Row: newRow(p.Settings, outcome), Rebate: rebate, CacheSize: c.CacheSize, Patience: time.Duration(c.Patience * 1e9),
				Cost: bill.Downloads + bill.Rebates, Downloads: bill.Downloads, Rebates: bill.Rebates,
			}
			report(1)
			return nil
		})
	}
	return rows, group.Wait()
}

// addMoney puts the amounts among the fields of the row's JSON.
func (r *StudyRow) addMoney(books Shop, today pricing.Money) {
	rebate := scenario.Setting{Key: "rebate", Value: books.Currency.FormatRate(r.Rebate)}
	r.Settings[rebate.Key], r.settings = rebate.Value, append(r.settings, rebate)
	for _, amount := range []struct {
		name  string
		money pricing.Money
	}{{"cost", r.Cost}, {"download_cost", r.Downloads}, {"rebates", r.Rebates}, {"today_cost", today}, {"real_cost", books.Cost}} {
		r.settings = append(r.settings, scenario.Setting{Key: amount.name + "_micros", Value: strconv.FormatInt(int64(amount.money), 10), Literal: true})
	}
}
