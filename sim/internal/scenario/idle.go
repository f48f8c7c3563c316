package scenario

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"passalong/cache"
)

// need is something without which some keys do nothing.
type need struct {
	keys string
	what string
	met  func(c *Config) bool
}

func needs() []need {
	type C = Config
	scheme := func(names ...string) func(*C) bool {
		return func(c *C) bool { return slices.Contains(names, c.Scheme) }
	}
	policy := func(p cache.Policy) func(*C) bool {
		return func(c *C) bool { return c.Policy == string(p) || c.OutsidePolicy() }
	}
	grouped := func(c *C) bool { return c.Placed() && c.Mobility == "group" }
	return []need{
		{"width height range", `a field: mobility = "static", "waypoint" or "group", and no contacts`, (*C).Placed},
		{"speed_min speed_max pause step", `mobility = "waypoint" or "group", and no contacts`,
			func(c *C) bool { return c.Placed() && c.Mobility != "static" }},
		{"mobility", "no contacts", func(c *C) bool { return c.Contacts == "" }},
		{"group_radius", `mobility = "group"`, grouped},
		{"group_size", `mobility, tastes or rates = "group", or groups = "perfect"`,
			func(c *C) bool {
				return grouped(c) || c.Tastes == "group" || c.Rates == "group" || c.Groups == "perfect"
			}},
		{"lambda segments", `policy = "split"`, policy(cache.Split)},
		{"size_exponent", `policy = "luv"`, policy(cache.LUV)},
		{"session_gap support pairs", `policy = "correlation"`, policy(cache.Correlation)},
		{"benefit_rates", `policy = "benefit"`, policy(cache.Benefit)},
		{"news_delay", `a policy that asks about neighbours, such as "auto"`, (*C).AsksNeighbours},
		{"fold key_column user_column size_column time_column time_format", "a trace", func(c *C) bool { return c.Trace != "" }},
		{"workload zipf size_min size_max interval tastes taste_share access_range rates rate_spread shift_every shift_by session_share session_order",
			"generated requests, and a trace brings its own", func(c *C) bool { return c.Trace == "" }},
		{"zipf tastes taste_share access_range rates rate_spread shift_every shift_by", `workload = "zipf"`,
			func(c *C) bool { return c.Workload == "zipf" }},
		{"session_share session_order", `workload = "correlated"`, func(c *C) bool { return c.Workload == "correlated" }},
		{"taste_share", "tastes that differ, or an access_range", func(c *C) bool { return c.Tastes != "same" || c.AccessRange > 0 }},
		{"rate_spread", `rates = "device" or "group"`, func(c *C) bool { return c.Rates != "same" }},
		{"shift_by", "shift_every", func(c *C) bool { return c.ShiftEvery > 0 }},
		{"validate", "a ttl", func(c *C) bool { return c.TTL > 0 }},
		{"selfish_lambda", "selfish devices", func(c *C) bool { return c.Selfish > 0 }},
		{"patience holder relay_share bandwidth timeout_scale", `a scheme other than "none"`, func(c *C) bool { return c.Scheme != "none" }},
		{"hops", `scheme = "partition" or "flood"`, scheme("partition", "flood")},
		{"admission", `scheme = "zc", "cbcc" or "grococa"`, scheme("zc", "cbcc", "grococa")},
		{"delta", `scheme = "zc"`, scheme("zc")},
		{"replies", `scheme = "flood"`, scheme("flood")},
		{"timeout_deviation", `scheme = "coca" or "grococa"`, scheme("coca", "grococa")},
		{"groups", `scheme = "grococa"`, scheme("grococa")},
		{"group_distance distance_weight similarity_deviation regroup_every forget_after", `scheme = "grococa" with learned groups`,
			func(c *C) bool { return c.Scheme == "grococa" && c.Groups == "learned" }},
	}
}

// Idle returns, by key, a sentence for each key that was set or swept and does nothing in any of the rows.
func (s *Study) Idle(rows []Row) map[string]string {
	asked := slices.AppendSeq(s.Swept(), maps.Keys(s.given))
	idle := map[string]string{}
	for _, n := range needs() {
		if slices.ContainsFunc(rows, func(r Row) bool { return n.met(&r.Config) }) {
			continue
		}
		for key := range strings.FieldsSeq(n.keys) {
			if slices.Contains(asked, key) && idle[key] == "" {
				idle[key] = fmt.Sprintf("%s does nothing here: it needs %s.", key, n.what)
			}
		}
	}
	return idle
}
