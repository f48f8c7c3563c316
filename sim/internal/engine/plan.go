package engine

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"passalong/internal/text/problem"
	"passalong/pricing"
	"passalong/sim/internal/contacts"
	"passalong/sim/internal/scenario"
	"passalong/sim/internal/workload"
)

const (
	// longestRun, in seconds, is what the caches' clock can count to with room to spare.
	longestRun = 150 * 365 * 24 * 3600
	// maxMoves bounds devices × steps in one run.
	maxMoves = 1e11
)

// Plan is a row that is ready to run: its traces are read, and its Config has
// numbers in place of "auto" and "best". Runs can share it.
type Plan struct {
	Config     scenario.Config
	contacts   *contacts.Trace
	replay     *workload.Replay
	script     *Script
	retunes    bool // λ follows the tags during a run
	prefetches bool
}

// Planner reads each trace once, however many rows name it. Its zero value is ready.
type Planner struct {
	contacts map[string]*contacts.Trace
	requests map[traceKey]*workload.Trace
	replays  map[replayKey]*workload.Replay
}

// Notes says how each trace was read.
func (pl *Planner) Notes() (notes []string) {
	for _, t := range pl.contacts {
		notes = append(notes, t.Summary)
	}
	for _, t := range pl.requests {
		notes = append(notes, t.Summary)
	}
	slices.Sort(notes)
	return slices.Compact(notes)
}

type traceKey struct {
	path    string
	columns scenario.Columns
}

type replayKey struct {
	traceKey
	tags    string
	devices int
	once    bool
}

func once[K comparable, V any](known *map[K]*V, key K, load func() (*V, error)) (*V, error) {
	if v := (*known)[key]; v != nil {
		return v, nil
	}
	v, err := load()
	if err != nil {
		return nil, err
	}
	if *known == nil {
		*known = map[K]*V{}
	}
	(*known)[key] = v
	return v, nil
}

// Plan completes a row, or says why it cannot run.
func (pl *Planner) Plan(config scenario.Config) (*Plan, error) {
	p := &Plan{Config: config}
	c := &p.Config
	var err error
	if c.Contacts != "" {
		if p.contacts, err = once(&pl.contacts, c.Contacts, func() (*contacts.Trace, error) { return contacts.Load(c.Contacts) }); err != nil {
			return nil, err
		}
		c.Devices = p.contacts.Devices
	}
	if c.Trace != "" {
		file := traceKey{c.Trace, c.Columns}
		t, err := once(&pl.requests, file, func() (*workload.Trace, error) { return workload.Load(c.Trace, c.Columns) })
		if err != nil {
			return nil, err
		}
		if err := p.countDevices(t); err != nil {
			return nil, problem.Usage(err)
		}
		p.replay, _ = once(&pl.replays, replayKey{file, c.Tags, c.Devices, c.BuyOnce}, func() (*workload.Replay, error) {
			if c.BuyOnce {
				t = t.FirstRequests(c.Devices)
			}
			return workload.NewReplay(t, c.Devices, c.Tags), nil
		})
		p.adopt(p.replay.Trace())
	} else {
		p.settleLength()
	}
	if c.Transfers == "auto" {
		c.Transfers = "instant"
		if c.Moving() && (p.replay == nil || p.replay.Trace().Sized) {
			c.Transfers = "timed"
		}
	}
	p.prefetches = c.Devices > fewDevices
	if err := c.CheckScale(); err != nil {
		return nil, problem.Usage(err)
	}
	if err := p.checkLength(); err != nil {
		return nil, problem.Usage(err)
	}
	return p, nil
}

// countDevices takes the number of devices from a request trace.
func (p *Plan) countDevices(t *workload.Trace) error {
	c := &p.Config
	switch {
	case c.Fold > 0:
		c.Devices = c.Fold
	case p.contacts == nil:
		c.Devices = t.Users
	}
	if c.Devices > scenario.MaxDevices {
		return errTooManyUsers.With(problem.Values{"file": c.Trace, "users": strconv.Itoa(c.Devices), "limit": strconv.Itoa(scenario.MaxDevices)})
	}
	if c.CacheSize > 0 && !t.Sized {
		return errNoSizes.With(problem.Values{"file": c.Trace})
	}
	return nil
}

// adopt takes the items and the length of the run from a request trace.
func (p *Plan) adopt(t *workload.Trace) {
	c := &p.Config
	c.Items = len(t.Sizes)
	c.SizeMin = t.MeanSize() // the best λ needs only the mean
	c.SizeMax = c.SizeMin
	c.Interval = t.Span() * float64(c.Devices) / float64(len(t.Requests))
	switch {
	case c.Duration > 0:
		c.Duration = min(c.Duration, t.Span()+1e-6)
	case c.Requests == 0 || c.Requests > int64(len(t.Requests)):
		c.Requests = int64(len(t.Requests))
	}
}

// settleLength chooses the number of requests and their interval where those are "auto".
func (p *Plan) settleLength() {
	c := &p.Config
	if c.Requests == 0 && c.Duration == 0 {
		c.Requests = enoughRequests(c)
	}
	switch {
	case c.Interval != 0:
	case p.contacts != nil && c.Requests > 0:
		c.Interval = max(p.contacts.Span, 1) * float64(c.Devices) * workload.MeanRate(c) / float64(c.Requests)
	default:
		c.Interval = 60
	}
}

// enoughRequests is a length whose first half lets a fixed group of split caches settle:
// each device has to ask for each of its duplicates, and the last unique items have
// to be asked for by a device that holds something worse.
func enoughRequests(c *scenario.Config) int64 {
	const least, most = 1e6, 2e8
	if c.BuyOnce { // nothing settles: each device fills its cache eight times, or buys half of the items
		return int64(c.Devices) * int64(max(min(8*c.Held(), c.Items/2), 1))
	}
	if c.Mobility != "together" || c.Contacts != "" {
		return int64(max(least, 200*float64(c.Devices)))
	}
	n, slots := float64(c.Items), float64(c.Held())
	mass := math.Log(n) + 1 // about the sum of k^−zipf
	if math.Abs(c.Zipf-1) > 1e-6 {
		mass = (math.Pow(n, 1-c.Zipf)-1)/(1-c.Zipf) + 1
	}
	// The mean number of requests between two for the item of a rank. Where that is over
	// 500 times the rank, the items around it have too little share of the cost to matter.
	gap := func(rank float64) float64 {
		rank = min(rank, n)
		return min(mass*math.Pow(rank, c.Zipf), 500*rank)
	}
	settle := 8*float64(c.Devices)*gap(slots) + 25*gap(slots*float64(c.Devices))
	return int64(min(max(math.Ceil(2*settle/least)*least, least), most))
}

func (p *Plan) checkLength() error {
	c := &p.Config
	rate := float64(c.Devices) / c.Interval
	if p.replay == nil {
		rate *= workload.MeanRate(c)
	}
	length := max(c.Duration, float64(c.Requests)/rate) + c.Patience
	moving := c.Placed() && c.Mobility != "static"
	switch {
	case c.Duration*rate > scenario.MaxRequests:
		return fmt.Errorf("duration: a run would make more than %d requests", int64(scenario.MaxRequests))
	case c.BuyOnce && p.replay == nil && max(c.Duration*rate, float64(c.Requests)) > min(float64(c.Devices)*float64(c.Items), scenario.MaxCopies):
		return errTooManyPurchases.With(problem.Values{"limit": strconv.Itoa(int(min(int64(c.Devices)*int64(c.Items), scenario.MaxCopies)))})
	case length > longestRun:
		return errRunTooLong
	case moving && length/c.Step*float64(c.Devices) > maxMoves:
		return errTooManyMoves.With(problem.Values{"limit": fmt.Sprintf("%.0e", maxMoves)})
	}
	return nil
}

// Lambda returns the λ that the row runs with. "best" is the cost model's optimum for
// the plain fixed group that it describes. Elsewhere it is what a real device would
// choose from the popularity tags and its usual number of neighbours.
func (p *Plan) Lambda() (float64, error) {
	c := &p.Config
	if c.Lambda != scenario.Best {
		return c.Lambda, nil
	}
	if c.Tags == "past" {
		return 1, nil // until the first tags are counted
	}
	neighbours := p.usualNeighbours()
	if c.Tags == "none" {
		return pricing.DeviceLambda(c.RebateRatio, make([]float64, c.Items), int64(c.Held()), neighbours), nil
	}
	if p.replay == nil && c.Workload == "zipf" && c.Tastes == "same" && c.AccessRange == 0 && neighbours == float64(c.Devices-1) {
		best, err := pricing.SplitModel{Devices: c.Devices, Slots: c.Held(), Items: c.Items, Zipf: c.Zipf, RebateRatio: c.RebateRatio}.Best()
		return best.Lambda, err
	}
	_, demand := p.workload(0, nil)
	return pricing.DeviceLambda(c.RebateRatio, workload.Tags(demand, c.Items), int64(c.Held()), neighbours), nil
}

func (p *Plan) usualNeighbours() float64 {
	c := &p.Config
	others := float64(c.Devices - 1)
	switch {
	case c.Scheme == "none":
		return 0
	case p.contacts != nil:
		return 2 * p.contacts.Seconds / max(p.contacts.Span, 1) / float64(c.Devices)
	case !c.Placed():
		return others
	}
	g := p.graph(0)
	links := 0
	for d := range int32(c.Devices) {
		links += len(g.Neighbours(d))
	}
	return float64(links) / float64(c.Devices)
}
