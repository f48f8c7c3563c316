// Package scenario holds a study's settings: their keys, their limits, the TOML
// that stores them, and the sweep that turns lists of values into single runs.
package scenario

import "passalong/cache"

// Limits on one row of a study, and on the study.
const (
	MaxDevices  = 100_000
	MaxItems    = 10_000_000
	MaxRequests = 10_000_000_000
	MaxRuns     = 1_000
	MaxRows     = 10_000
	// MaxCopies bounds the cached copies on all devices together, and so the memory.
	MaxCopies = 50_000_000
	// MaxClustered bounds GroCoca's devices: its server keeps two matrices of all pairs.
	MaxClustered = 2_000
	// MaxCorrelated bounds the items of the correlated workload: a session asks for 40% of them.
	MaxCorrelated = 2_000
)

// Best is the value of Config.Lambda that asks for the cost model's optimum.
const Best = -1

// Point is a place on the field, in metres.
type Point struct{ X, Y float64 }

// Columns says how to read a request trace. What is empty is found by its header.
type Columns struct{ Key, User, Size, Time, TimeFormat string }

// Config is one row of a study. Times are in seconds, distances in metres and
// sizes in bytes. The table in keys.go explains each field.
type Config struct {
	Scheme, Policy string
	Devices        int
	Slots          int
	CacheSize      int64
	RebateRatio    float64
	RelayShare     float64
	PerByte        bool

	Lambda       float64
	Segments     string
	SizeExponent float64
	SessionGap   float64
	Support      float64
	Pairs        string
	BenefitRates string
	NewsDelay    float64

	Workload         string
	Trace            string
	Fold             int
	Tags             string
	Columns          Columns
	BuyOnce          bool
	Items            int
	Zipf             float64
	SizeMin, SizeMax int64
	Interval         float64
	Tastes           string
	TasteShare       float64
	AccessRange      int
	Rates            string
	RateSpread       float64
	ShiftEvery       float64
	ShiftBy          int
	SessionShare     float64
	SessionOrder     string
	TTL, UpdateEvery float64
	Validate         bool

	Selfish, Rational, FreeRiders int
	SelfishLambda                 float64
	Holder                        string
	Patience                      float64

	Mobility           string
	Contacts           string
	Width, Height      float64
	Range              float64
	Positions          []Point
	SpeedMin, SpeedMax float64
	Pause, Step        float64
	GroupSize          int
	GroupRadius        float64

	Transfers                   string
	Channel                     string
	Bandwidth, Uplink, Downlink float64 // bits a second
	UplinkChannels              int
	MessageSize                 int64
	ServerTime                  float64

	Hops                           int
	Admission                      string
	Delta                          int
	Replies                        string
	TimeoutScale, TimeoutDeviation float64
	Groups                         string
	GroupDistance                  float64
	DistanceWeight                 float64
	SimilarityDeviation            float64
	RegroupEvery, ForgetAfter      float64

	Requests int64
	Duration float64
	Warmup   float64
	Runs     int
	Seed     int64
	ItemHits bool
}

// Placed reports whether devices have positions on a field.
func (c *Config) Placed() bool { return c.Contacts == "" && c.Mobility != "together" }

// Moving reports whether links come and go.
func (c *Config) Moving() bool { return c.Contacts != "" || c.Placed() && c.Mobility != "static" }

// OutsidePolicy reports whether another program added the policy, which may then read anything.
func (c *Config) OutsidePolicy() bool { return cache.Policy(c.Policy).Registered() }

// AsksNeighbours reports whether the policy is told who is near, and what they ask for.
func (c *Config) AsksNeighbours() bool {
	policy := cache.Policy(c.Policy)
	return c.Scheme != "none" && (policy == cache.Auto || policy == cache.Benefit || c.OutsidePolicy())
}

// MeanSize is the mean size of a generated item.
func (c *Config) MeanSize() float64 { return float64(c.SizeMin+c.SizeMax) / 2 }

// Held is how many items of the mean size fit a cache.
func (c *Config) Held() int {
	if c.CacheSize > 0 {
		return int(min(max(float64(c.CacheSize)/c.MeanSize(), 1), MaxItems))
	}
	return c.Slots
}
