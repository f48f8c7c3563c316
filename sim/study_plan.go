package sim

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"passalong/internal/text/problem"
	"passalong/pricing"
	"passalong/sim/internal/scenario"
)

// studyKeys are those that a study can change. The books decide the rest.
var studyKeys = []string{
	"rebate", "rebate_ratio", "cache_size", "slots", "policy", "patience", "scheme",
	"lambda", "size_exponent", "session_gap", "support", "pairs", "benefit_rates", "news_delay", "tags", "holder", "seed", "runs",
}

// studyBase is a new device's settings, and only what it can know.
const studyBase = `policy = "auto"
cache_size = "2GB"
holder = "least-paid"
session_gap = "1m"
benefit_rates = "learnt"
tags = "past"
buy_once = true
transfers = "instant"
runs = 1`

type studyPlan struct {
	rows           []scenario.Row // today's, then any others
	swept, changed []string
	idle           []string
}

func planStudy(books Shop, opts StudyOptions) (p studyPlan, err error) {
	if err := books.Currency.CheckRates(books.DownloadCost, books.Rebate); err != nil {
		return p, err
	}
	s, err := scenario.Parse("study", fmt.Appendf(nil, "%s\nper_byte = %t\nrebate_ratio = %s",
		studyBase, !books.DownloadCost.PerItem, rebateRatio(books, books.Rebate)))
	if err != nil {
		return p, err
	}
	assumed, err := assign(s, books, opts.Assume)
	if err != nil {
		return p, err
	}
	if len(s.Swept()) > 0 || slices.ContainsFunc(assumed, func(key string) bool { return key == "rebate_ratio" || key == "patience" }) {
		return p, problem.Usage(errBadAssumption)
	}
	if p.rows, err = s.Rows(); err != nil || len(opts.Set) == 0 {
		return p, err
	}
	if p.changed, err = assign(s, books, opts.Set); err != nil {
		return p, err
	}
	rows, err := s.Rows()
	if err != nil {
		return p, err
	}
	for i := range rows {
		c := &rows[i].Config
		if c.Scheme != "partition" && c.Scheme != "none" || c.Tags != "past" && c.Tags != "none" {
			return p, problem.Usage(errNotAsDevices)
		}
		c.Runs = 1 // a replay draws nothing that changes its cost
	}
	p.rows, p.swept, p.idle = append(p.rows, rows...), s.Swept(), slices.Sorted(maps.Values(s.Idle(rows)))
	return p, nil
}

// assign applies assignments, and returns their keys. It turns a rebate into its ratio.
func assign(s *scenario.Study, books Shop, assignments []string) (keys []string, err error) {
	for _, text := range assignments {
		name, values, ok := strings.Cut(text, "=")
		key := scenario.PlainName(name)
		if ok && !slices.Contains(studyKeys, key) {
			return nil, problem.Usage(scenario.Suggest(errNotStudyKey.With(problem.Values{"key": name}), key, studyKeys))
		}
		if ok && key == "rebate" {
			if values, err = rebateRatios(books, values); err != nil {
				return nil, problem.Usage(err)
			}
			key, text = "rebate_ratio", "rebate_ratio="+values
		}
		if err := s.Assign(text); err != nil {
			return nil, err
		}
		if !slices.Contains(keys, key) {
			keys = append(keys, key)
		}
	}
	return keys, nil
}

// rebateRatios reads a list of rates. An amount alone has the unit of the shop's own.
func rebateRatios(books Shop, list string) (string, error) {
	var ratios []string
	for text := range strings.SplitSeq(list, ",") {
		rate := pricing.Rate{PerItem: books.Rebate.PerItem}
		var err error
		if strings.Contains(text, "/") || strings.Contains(text, " per ") {
			rate, err = books.Currency.ParseRate(text)
		} else if strings.Contains(list, "/") { // as in 0,30/GB
			err = errCommaInRate.With(problem.Values{"text": list})
		} else {
			rate.Amount, err = books.Currency.Parse(text)
		}
		if err == nil {
			err = books.Currency.CheckRates(books.DownloadCost, rate)
		}
		if err != nil {
			return "", err
		}
		ratios = append(ratios, rebateRatio(books, rate))
	}
	return strings.Join(ratios, ","), nil
}

func rebateRatio(books Shop, rebate pricing.Rate) string {
	return strconv.FormatFloat(float64(rebate.Amount)/float64(books.DownloadCost.Amount), 'f', -1, 64)
}
