package console

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"
	"time"

	"passalong/internal/text/lang"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

// Studies is the simulator, which a provider does not import.
type Studies struct {
	Policies []string // the first is a new device's
	// Run answers with no deliveries if the books have none.
	Run func(context.Context, StudyQuestion) (StudyAnswer, error)
}

// StudySettings are what a study can change.
type StudySettings struct {
	Rebate    pricing.Rate
	CacheSize int64
	Policy    string
	Patience  time.Duration
}

// A StudyQuestion asks what the shop's deliveries would have cost under other settings than today's.
type StudyQuestion struct{ Today, Tried StudySettings }

// A StudyCost is that of the whole period.
type StudyCost struct {
	Downloads, Rebates, Total pricing.Money
	NearbyShare               float64
}

// A StudyAnswer sets two replays beside the books, and says what they rest on.
type StudyAnswer struct {
	Today, Tried StudyCost
	Real         pricing.Money
	// Revalued is Real at today's rates, if they have changed, and otherwise 0.
	Revalued pricing.Money
	Gap      float64 // of Today above the books, as a share
	Rough    bool    // the gap is too wide to trust the rest

	Deliveries, Sites, Alone, OutOfReach, LeftOut int64
	FixedBytes                                    int64
}

// newCacheSize is a new device's.
const newCacheSize = 2e9

var studySizes = []int64{100e6, 250e6, 500e6, 1e9, newCacheSize, 4e9, 8e9, 16e9, 64e9}

type studyWait struct {
	Wait time.Duration
	Name string
}

var studyWaits = []studyWait{
	{0, lang.Mark("Not at all")}, {10 * time.Minute, lang.Mark("Ten minutes")}, {time.Hour, lang.Mark("An hour")},
	{24 * time.Hour, lang.Mark("A day")}, {7 * 24 * time.Hour, lang.Mark("A week")},
}

type studyPage struct {
	StudyQuestion
	Rebate   string // as it was typed
	Sizes    []int64
	Waits    []studyWait
	Policies []string

	Answer       *StudyAnswer
	Saved, Extra pricing.Money // by the settings that were tried; one is 0
	Gap          float64       // with no sign
}

// showStudy runs nothing until its form is sent, since large books take a while.
func (c *Console) showStudy(v *visit) error {
	studies := c.options.Studies
	p := studyPage{Sizes: studySizes, Waits: studyWaits, Policies: studies.Policies}
	p.Rebate = cmp.Or(v.Param("rebate"), v.Shop.Currency.Number(v.Shop.Rebate.Amount))
	policy := func(name string) string {
		if len(p.Policies) == 0 {
			return ""
		}
		return p.Policies[max(slices.Index(p.Policies, v.Param(name)), 0)]
	}
	size := func(name string) int64 {
		i := slices.IndexFunc(studySizes, func(n int64) bool { return strconv.FormatInt(n, 10) == v.Param(name) })
		if i < 0 {
			return newCacheSize
		}
		return studySizes[i]
	}
	wait := slices.IndexFunc(studyWaits, func(w studyWait) bool { return w.Wait.String() == v.Param("patience") })
	p.Today = StudySettings{Rebate: v.Shop.Rebate, CacheSize: size("size_today"), Policy: policy("policy_today")}
	p.Tried = StudySettings{Rebate: v.Shop.Rebate, CacheSize: size("size"), Policy: policy("policy"), Patience: studyWaits[max(wait, 0)].Wait}
	if v.Query.Has("rebate") && studies.Run != nil {
		if err := c.study(v, &p); err != nil {
			v.fail(err)
		}
	}
	return v.show("study", p)
}

func (c *Console) study(v *visit, p *studyPage) (err error) {
	tried := v.Shop
	if tried.Rebate.Amount, err = tried.Currency.Parse(p.Rebate); err != nil {
		return problem.Usage(err)
	}
	if err := tried.Check(); err != nil {
		return err
	}
	p.Tried.Rebate = tried.Rebate
	c.studyMu.Lock()
	defer c.studyMu.Unlock()
	answer, err := c.options.Studies.Run(v.ctx, p.StudyQuestion)
	if err != nil {
		return err
	}
	change := answer.Tried.Total - answer.Today.Total
	p.Answer, p.Saved, p.Extra, p.Gap = &answer, max(-change, 0), max(change, 0), math.Abs(answer.Gap)
	return nil
}
