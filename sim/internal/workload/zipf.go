package workload

import (
	"math"

	"passalong/sim/internal/random"
	"passalong/sim/internal/scenario"
)

// gridSide is the number of cells along each side of the field when tastes go by place.
const gridSide = 5

// zipf makes independent requests. In the common ranking item k has rank k. A
// taste is the same law over a window of items that starts somewhere else.
type zipf struct {
	sizes
	c      *scenario.Config
	places []scenario.Point
	items  int32

	common, own           []float64 // probabilities by rank
	commonTable, ownTable alias
	ownShare              float64
	starts                []int32 // where each device's window starts, unless by grid

	rates  []float64
	total  float64
	tastes []taste
	tags   []float64 // by unshifted item; 0 until asked for

	shifts int64
	offset int32 // how far popularity has shifted
}

// taste is a window and the share of all requests that come from its devices.
type taste struct {
	start  int32
	weight float64
}

func zipfLaw(n int, skew float64) []float64 {
	p := make([]float64, n)
	for i := range p {
		p[i] = math.Pow(float64(i+1), -skew)
	}
	return normalise(p)
}

func newZipf(c *scenario.Config, run int, places []scenario.Point) *zipf {
	z := &zipf{sizes: newSizes(c, run), c: c, places: places, items: int32(c.Items), common: zipfLaw(c.Items, c.Zipf)}
	z.commonTable = newAlias(z.common)
	z.own, z.ownTable = z.common, z.commonTable
	if c.AccessRange > 0 {
		z.own = zipfLaw(c.AccessRange, c.Zipf)
		z.ownTable = newAlias(z.own)
	}
	rng := random.New(c.Seed, run, random.Tastes)
	z.dealRates(rng.Fork(0))
	if c.Tastes == "same" && c.AccessRange == 0 {
		z.tags = z.common
		return z
	}
	z.ownShare, z.tags = c.TasteShare, make([]float64, c.Items)
	z.dealTastes(rng.Fork(1))
	return z
}

// sharing returns how many consecutive devices share a taste or a rate.
func (z *zipf) sharing(who string) int {
	switch who {
	case "device":
		return 1
	case "group":
		return z.c.GroupSize
	}
	return z.c.Devices
}

// dealRates spreads the rates evenly on a logarithmic scale, and keeps their mean at 1/Interval.
func (z *zipf) dealRates(rng random.Stream) {
	z.rates = make([]float64, z.c.Devices)
	z.total = float64(z.c.Devices) / z.c.Interval
	for d := range z.rates {
		r := rng.Fork(uint64(d / z.sharing(z.c.Rates)))
		z.rates[d] = math.Pow(z.c.RateSpread, r.Float())
	}
	for d, share := range normalise(z.rates) {
		z.rates[d] = share * z.total
	}
}

func (z *zipf) dealTastes(rng random.Stream) {
	if z.c.Tastes == "grid" {
		for cell := range int32(gridSide * gridSide) {
			z.tastes = append(z.tastes, taste{(cell + 1) % z.items, 1.0 / (gridSide * gridSide)})
		}
		return
	}
	z.starts = make([]int32, z.c.Devices)
	for d := range z.starts {
		if d%z.sharing(z.c.Tastes) == 0 {
			z.tastes = append(z.tastes, taste{})
			if z.c.Tastes != "same" {
				z.tastes[len(z.tastes)-1].start = int32(rng.IntN(z.c.Items))
			}
		}
		t := &z.tastes[len(z.tastes)-1]
		z.starts[d], t.weight = t.start, t.weight+z.rates[d]/z.total
	}
}

// start returns the first item of a device's window. Grid cells are numbered from 1
// in a snake, so that the next cell's taste is nearly the same. Devices that have
// no place are dealt out over the cells.
func (z *zipf) start(d int32) int32 {
	if z.starts != nil {
		return z.starts[d]
	}
	if z.places == nil {
		return z.tastes[int(d)%len(z.tastes)].start
	}
	col := min(int(z.places[d].X/z.c.Width*gridSide), gridSide-1)
	row := min(int(z.places[d].Y/z.c.Height*gridSide), gridSide-1)
	if row%2 == 1 {
		col = gridSide - 1 - col
	}
	return z.tastes[row*gridSide+col].start
}

// wrap brings a number from (−items, 2·items) into [0, items).
func (z *zipf) wrap(i int32) int32 {
	switch {
	case i < 0:
		return i + z.items
	case i >= z.items:
		return i - z.items
	}
	return i
}

func (z *zipf) item(d int32, rng *random.Stream) int32 {
	if z.ownShare == 0 || z.ownShare < 1 && rng.Float() >= z.ownShare {
		return z.wrap(z.commonTable.draw(rng.Uint64()) - z.offset)
	}
	return z.wrap(z.wrap(z.ownTable.draw(rng.Uint64())+z.start(d)) - z.offset)
}

func (z *zipf) pause(d int32, rng *random.Stream) float64 { return rng.Exp(1 / z.rates[d]) }

// chance returns the probability of an unshifted item under the taste that begins at start.
func (z *zipf) chance(start, item int32) float64 {
	p := (1 - z.ownShare) * z.common[item]
	if rank := z.wrap(item - start); int(rank) < len(z.own) {
		p += z.ownShare * z.own[rank]
	}
	return p
}

func (z *zipf) Tag(item int32) float64 {
	item = z.wrap(item + z.offset)
	if z.tags[item] == 0 {
		for _, t := range z.tastes {
			z.tags[item] += t.weight * z.chance(t.start, item)
		}
	}
	return z.tags[item]
}

func (z *zipf) Rate(d, item int32) float64 {
	if z.tastes == nil {
		return z.rates[d] * z.Tag(item)
	}
	return z.rates[d] * z.chance(z.start(d), z.wrap(item+z.offset))
}

func (z *zipf) TotalRate(item int32) float64 { return z.total * z.Tag(item) }

// Shift turns the ranking so that the least popular items come out on top, as new
// releases do, and every other item falls by that many places.
func (z *zipf) Shift(t float64) bool {
	if z.c.ShiftEvery == 0 || int64(t/z.c.ShiftEvery) == z.shifts {
		return false
	}
	z.shifts = int64(t / z.c.ShiftEvery)
	z.offset = int32(z.shifts % int64(z.items) * int64(z.c.ShiftBy) % int64(z.items))
	return true
}
