package scenario

import (
	"passalong/cache"
	"passalong/sim/internal/trace"
)

// Key is one setting of a scenario.
type Key struct {
	Name    string
	Default string
	Doc     string
	kind    kind
}

// Section is a group of keys, in the order in which they are shown.
type Section struct {
	Title string
	Keys  []Key
}

const year = 365 * 24 * 3600

// Sections lists every key.
func Sections() []Section {
	type C = Config
	return []Section{
		{"Devices and money", []Key{
			{"scheme", "partition", "How a device finds a holder.",
				choice(func(c *C) *string { return &c.Scheme }, "none", "partition", "zc", "cbcc", "coca", "grococa", "flood")},
			{"policy", "split", "What a device keeps.", choiceOf(func(c *C) *string { return &c.Policy }, policies)},
			{"devices", "40", "Number of devices. A contact or request trace brings its own.", whole(func(c *C) *int { return &c.Devices }, 1, MaxDevices)},
			{"slots", "50", "Items that one cache holds, whatever their size. Setting it clears cache_size.",
				whole(func(c *C) *int { return &c.Slots }, 0, MaxItems)},
			{"cache_size", "0", "Bytes that one cache holds, in place of slots. Setting it clears slots.",
				size(func(c *C) *int64 { return &c.CacheSize }, 0, 1<<50)},
			{"rebate_ratio", "0.5", "The rebate as a fraction of the download cost, Cr/Cd.", number(func(c *C) *float64 { return &c.RebateRatio }, 0, 1)},
			{"relay_share", "0.25", "The part of a rebate that the relays of a transfer divide.", number(func(c *C) *float64 { return &c.RelayShare }, 0, 1)},
			{"per_byte", "false", "Devices take a download to cost in proportion to its size, so they lower byte_cost rather than cost.",
				flag(func(c *C) *bool { return &c.PerByte })},
		}},
		{"Policies", []Key{
			{"lambda", "best", "split: the part of a cache that may hold duplicates, or \"best\" for the cost model's optimum.",
				orWord(number(func(c *C) *float64 { return &c.Lambda }, 0, 1), "best", func(c *C) *float64 { return &c.Lambda }, Best)},
			{"segments", "by-popularity", "split: the duplicate segment is the most popular items held, " +
				"or, as in the paper, those that came from neighbours.",
				choice(func(c *C) *string { return &c.Segments }, "by-popularity", "by-arrival")},
			{"size_exponent", "2", "luv: the power of an item's size that divides its utility.",
				number(func(c *C) *float64 { return &c.SizeExponent }, 0.01, 4)},
			{"session_gap", "1s", "correlation: requests closer than this form one transaction.",
				duration(func(c *C) *float64 { return &c.SessionGap }, 1e-3, year)},
			{"support", "0", "correlation: the share of transactions in which related items must meet; 0 takes the policy's default.",
				number(func(c *C) *float64 { return &c.Support }, 0, 1)},
			{"pairs", "above-chance", "correlation: frequent pairs are related only if they meet as often as chance would have it, " +
				"or, as in the paper, always.",
				choice(func(c *C) *string { return &c.Pairs }, "above-chance", "frequent")},
			{"news_delay", "0s", "auto: how late a device hears of a change in a neighbour's cache.",
				duration(func(c *C) *float64 { return &c.NewsDelay }, 0, year)},
			{"benefit_rates", "known", "benefit: devices are told the true request rates, as the paper assumes, or learn them as real devices must.",
				choice(func(c *C) *string { return &c.BenefitRates }, "known", "learnt")},
		}},
		{"Requests", []Key{
			{"workload", "zipf", "Independent requests, or sessions of related items.",
				choice(func(c *C) *string { return &c.Workload }, "zipf", "correlated")},
			{"buy_once", "false", "A device asks for each item at most once, as in a shop. A trace loses its repeats.",
				flag(func(c *C) *bool { return &c.BuyOnce })},
			{"trace", "", "A request trace with users, replayed once in place of the workload. It brings its own items, sizes and times.",
				file(func(c *C) *string { return &c.Trace })},
			{"key_column", "", "trace: the column of items, by its header or its number from 1. Empty looks for a usual header.",
				text(func(c *C) *string { return &c.Columns.Key })},
			{"user_column", "", "trace: likewise, the column of users.", text(func(c *C) *string { return &c.Columns.User })},
			{"size_column", "", "trace: the column of sizes in bytes, or \"none\".", text(func(c *C) *string { return &c.Columns.Size })},
			{"time_column", "", "trace: the column of times, or \"none\".", text(func(c *C) *string { return &c.Columns.Time })},
			{"time_format", "auto", "trace: how to read times that allow two readings. \"days\" is a spreadsheet's dates, saved as numbers.",
				choice(func(c *C) *string { return &c.Columns.TimeFormat }, trace.TimeFormats...)},
			{"fold", "0", "trace: deal its users out to this many devices; 0 gives each user a device.",
				whole(func(c *C) *int { return &c.Fold }, 0, MaxDevices)},
			{"tags", "requests",
				"An item's popularity tag is its true share of all requests, or of a whole trace's purchases (a device's first request for it), " +
					"or its share of the recent purchases so far, as a real provider counts it, or 0.",
				choice(func(c *C) *string { return &c.Tags }, "requests", "purchases", "past", "none")},
			{"items", "5000", "Number of items on sale.", whole(func(c *C) *int { return &c.Items }, 1, MaxItems)},
			{"zipf", "0.8", "Skew of popularity; 0 makes all items equally popular.", number(func(c *C) *float64 { return &c.Zipf }, 0, 10)},
			{"size_min", "1MB", "Item sizes are uniform from this size ...", size(func(c *C) *int64 { return &c.SizeMin }, 1, 256<<30)},
			{"size_max", "1MB", "... to this one.", size(func(c *C) *int64 { return &c.SizeMax }, 1, 256<<30)},
			{"interval", "auto",
				"A device's mean pause between requests or sessions. \"auto\" is a minute, or spreads the requests over a contact trace.",
				orWord(duration(func(c *C) *float64 { return &c.Interval }, 1e-3, year), "auto", func(c *C) *float64 { return &c.Interval }, 0)},
			{"tastes", "same", "Who shares a ranking of the items: everyone, nobody, a group, or a cell of a 5×5 grid over the field.",
				choice(func(c *C) *string { return &c.Tastes }, "same", "device", "group", "grid")},
			{"taste_share", "1", "The share of requests that follow such a taste; the rest follow the common ranking.",
				number(func(c *C) *float64 { return &c.TasteShare }, 0, 1)},
			{"access_range", "0", "How many items one taste covers; 0 is all of them.", whole(func(c *C) *int { return &c.AccessRange }, 0, MaxItems)},
			{"rates", "same", "Who shares a request rate: everyone, nobody, or a group.",
				choice(func(c *C) *string { return &c.Rates }, "same", "device", "group")},
			{"rate_spread", "10", "Where rates differ, the busiest device asks up to this many times as often as the quietest.",
				number(func(c *C) *float64 { return &c.RateSpread }, 1, 1e6)},
			{"shift_every", "0s", "How often new items take the top of the ranking; 0s is never.",
				duration(func(c *C) *float64 { return &c.ShiftEvery }, 0, year)},
			{"shift_by", "10", "How many items do so each time.", whole(func(c *C) *int { return &c.ShiftBy }, 1, MaxItems)},
			{"session_share", "0.8", "correlated: the chance that a session asks for each item related to its subject.",
				number(func(c *C) *float64 { return &c.SessionShare }, 0.01, 1)},
			{"session_order", "ascending", "correlated: the order in which a session asks for its items.",
				choice(func(c *C) *string { return &c.SessionOrder }, "ascending", "random")},
			{"ttl", "0s", "Mean time to live of a copy, drawn when it leaves the origin; 0s is for ever.",
				duration(func(c *C) *float64 { return &c.TTL }, 0, 100*year)},
			{"update_every", "0s", "Mean time between new versions of one item; 0s is never.",
				duration(func(c *C) *float64 { return &c.UpdateEvery }, 0, 100*year)},
			{"validate", "false", "When a copy expires, ask the origin whether it is still current, and keep it if so.",
				flag(func(c *C) *bool { return &c.Validate })},
		}},
		{"Behaviour", []Key{
			{"selfish", "0", "Devices that run split with selfish_lambda, to catch more requests.",
				whole(func(c *C) *int { return &c.Selfish }, 0, MaxDevices)},
			{"selfish_lambda", "1", "The lambda of those devices.", number(func(c *C) *float64 { return &c.SelfishLambda }, 0, 1)},
			{"rational", "0", "Selfish devices that store an item only if it raises their own expected rebates.",
				whole(func(c *C) *int { return &c.Rational }, 0, MaxDevices)},
			{"free_riders", "0", "Devices that fetch from others and never serve.", whole(func(c *C) *int { return &c.FreeRiders }, 0, MaxDevices)},
			{"holder", "random", "Which of several holders serves.", choice(func(c *C) *string { return &c.Holder }, "random", "nearest", "least-paid")},
			{"patience", "0s", "How long a request waits for a holder before it uses the origin.",
				duration(func(c *C) *float64 { return &c.Patience }, 0, year)},
		}},
		{"Movement", []Key{
			{"mobility", "together", "All in reach of each other; or on a field: standing, by random waypoint, or in reference-point groups.",
				choice(func(c *C) *string { return &c.Mobility }, "together", "static", "waypoint", "group")},
			{"contacts", "", "A contact trace (SocioPatterns, Haggle or ONE), in place of mobility. It repeats if the run outlasts it.",
				file(func(c *C) *string { return &c.Contacts })},
			{"width", "1000", "Width of the field in metres.", number(func(c *C) *float64 { return &c.Width }, 1, 1e7)},
			{"height", "1000", "Height of the field in metres.", number(func(c *C) *float64 { return &c.Height }, 1, 1e7)},
			{"range", "100", "Radio range in metres.", number(func(c *C) *float64 { return &c.Range }, 0.1, 1e7)},
			{"positions", "", "static: each device's place, such as \"0:0 80:0 160:0\"; empty scatters them.",
				places(func(c *C) *[]Point { return &c.Positions })},
			{"speed_min", "1", "Speeds are uniform from this many metres a second ...", number(func(c *C) *float64 { return &c.SpeedMin }, 0.01, 1000)},
			{"speed_max", "2", "... to this many.", number(func(c *C) *float64 { return &c.SpeedMax }, 0.01, 1000)},
			{"pause", "0s", "Rest at each waypoint.", duration(func(c *C) *float64 { return &c.Pause }, 0, year)},
			{"step", "1s", "How often positions and links are brought up to date.", duration(func(c *C) *float64 { return &c.Step }, 0.01, year)},
			{"group_size", "5", "Devices in a group, for movement, tastes and rates.", whole(func(c *C) *int { return &c.GroupSize }, 1, MaxDevices)},
			{"group_radius", "25", "How many metres a member strays from its group's reference point.",
				number(func(c *C) *float64 { return &c.GroupRadius }, 0, 1e7)},
		}},
		{"Radio and server", []Key{
			{"transfers", "auto",
				"A transfer takes time and is cut when a link ends, or caches change at the moment of a request, as in the papers. " +
					"\"auto\" is timed where devices move and items have sizes.",
				choice(func(c *C) *string { return &c.Transfers }, "auto", "timed", "instant")},
			{"channel", "free",
				"Who must wait while a device sends: nobody, the two ends, or everyone in its range. With \"free\" the server has no queue either.",
				choice(func(c *C) *string { return &c.Channel }, "free", "pair", "shared")},
			{"bandwidth", "50Mbps", "Between devices.", bitrate(func(c *C) *float64 { return &c.Bandwidth })},
			{"uplink", "5Mbps", "To the origin, all channels together.", bitrate(func(c *C) *float64 { return &c.Uplink })},
			{"downlink", "20Mbps", "From the origin, all channels together.", bitrate(func(c *C) *float64 { return &c.Downlink })},
			{"uplink_channels", "1", "The channels that divide each of those two.", whole(func(c *C) *int { return &c.UplinkChannels }, 1, 1000)},
			{"message_size", "32B", "Size of a message that carries no item.", size(func(c *C) *int64 { return &c.MessageSize }, 1, 1<<20)},
			{"server_time", "1ms", "The server's work on one request.", duration(func(c *C) *float64 { return &c.ServerTime }, 0, 3600)},
		}},
		{"Schemes", []Key{
			{"hops", "1", "partition, flood: how far a lookup travels.", whole(func(c *C) *int { return &c.Hops }, 1, 64)},
			{"admission", "scheme",
				"zc, cbcc, grococa: apply the scheme's admission rule, or offer all items to the policy. " +
					"Under zc, \"spacing\" caches an item unless a device fewer than delta hops away has it.",
				choice(func(c *C) *string { return &c.Admission }, "scheme", "all", "spacing")},
			{"delta", "1", "zc: cache only what came from more than this many hops away.", whole(func(c *C) *int { return &c.Delta }, 0, 64)},
			{"replies", "route", "flood: a reply retraces the lookup's route, or is flooded too.",
				choice(func(c *C) *string { return &c.Replies }, "route", "flood")},
			{"timeout_scale", "10", "How many round trips a lookup waits for replies; under coca and grococa, only until the first reply.",
				number(func(c *C) *float64 { return &c.TimeoutScale }, 1, 1e6)},
			{"timeout_deviation", "3", "coca, grococa: later timeouts are the mean wait plus this many standard deviations.",
				number(func(c *C) *float64 { return &c.TimeoutDeviation }, 0, 1e3)},
			{"groups", "learned", "grococa: the server clusters the devices, or each knows its true group.",
				choice(func(c *C) *string { return &c.Groups }, "learned", "perfect")},
			{"group_distance", "0.5", "grococa: a member's greatest distance from its leader, in radio ranges.",
				number(func(c *C) *float64 { return &c.GroupDistance }, 0.001, 100)},
			{"distance_weight", "0.25", "grococa: the weight of the latest distance in the moving average.",
				number(func(c *C) *float64 { return &c.DistanceWeight }, 0.001, 1)},
			{"similarity_deviation", "-1", "grococa: tastes are alike from the mean similarity plus this many standard deviations.",
				number(func(c *C) *float64 { return &c.SimilarityDeviation }, -100, 100)},
			{"regroup_every", "10s", "grococa: how often the server revises its clusters.",
				duration(func(c *C) *float64 { return &c.RegroupEvery }, 0.1, year)},
			{"forget_after", "10m", "grococa: the server takes a device that is silent for this long to have left.",
				duration(func(c *C) *float64 { return &c.ForgetAfter }, 0.1, 100*year)},
		}},
		{"The run", []Key{
			{"requests", "auto",
				"Requests of all devices in one run. \"auto\" is enough for the caches to settle, or the whole trace. Setting it clears duration.",
				orWord(whole(func(c *C) *int64 { return &c.Requests }, 1, MaxRequests), "auto", func(c *C) *int64 { return &c.Requests }, 0)},
			{"duration", "0s", "Simulated time of one run, in place of requests. Setting it clears requests.",
				duration(func(c *C) *float64 { return &c.Duration }, 0, 100*year)},
			{"warmup", "0.5", "The share of a run that is not measured.", number(func(c *C) *float64 { return &c.Warmup }, 0, 0.999)},
			{"runs", "5", "Independent runs of each row; the 95% intervals need two or more.", whole(func(c *C) *int { return &c.Runs }, 1, MaxRuns)},
			{"seed", "1", "The same seed gives the same results.", whole(func(c *C) *int64 { return &c.Seed }, -1<<63, 1<<63-1)},
			{"item_hits", "false", "Also report each item's local hit ratio.", flag(func(c *C) *bool { return &c.ItemHits })},
		}},
	}
}

func policies() (names []string) {
	for _, p := range cache.Policies() {
		names = append(names, string(p))
	}
	return names
}

// Choices returns the words that the key accepts, if it takes one of a list.
func (k Key) Choices() []string {
	if k.kind.choices == nil {
		return nil
	}
	return k.kind.choices()
}

// IsQuantity reports whether the values of a key have an order, unlike choices and files.
func IsQuantity(name string) bool { return keys()[name].kind.ordered }

// displaces pairs the keys that say the same thing in two ways: giving the
// first a value resets the second to the value here.
var displaces = map[string]struct{ key, unset string }{
	"slots":      {"cache_size", "0B"},
	"cache_size": {"slots", "0"},
	"requests":   {"duration", "0s"},
	"duration":   {"requests", "auto"},
}
