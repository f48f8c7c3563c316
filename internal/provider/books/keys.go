package books

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"passalong/internal/protocol/client"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/internal/text/units"
	"passalong/ledger"
	"passalong/pricing"
)

// A Key is a setting as an operator reads and types it.
type Key struct {
	Name, Help string
	Get        func(Settings) string
	set        func(*Settings, string) error
}

// Keys lists the settings.
var Keys = []Key{
	{"name", "What devices call the provider.", func(s Settings) string { return s.Name },
		func(s *Settings, v string) error { s.Name = v; return nil }},
	{"currency", "Of every amount. It cannot change.", func(s Settings) string { return string(s.Currency) },
		func(s *Settings, v string) error {
			if !strings.EqualFold(v, string(s.Currency)) {
				return errors.New("the currency cannot change: every price and balance is in it")
			}
			return nil
		}},
	{"download_cost", "What a download from the origin costs the provider.", func(s Settings) string { return s.Currency.FormatRate(s.DownloadCost) },
		func(s *Settings, v string) (err error) { s.DownloadCost, err = s.Currency.ParseRate(v); return err }},
	{"rebate", "What a device earns for serving; below the download cost.", func(s Settings) string { return s.Currency.FormatRate(s.Rebate) },
		func(s *Settings, v string) (err error) { s.Rebate, err = s.Currency.ParseRate(v); return err }},
	{"rates", "Those two at once, as for a change between /GB and /item.", func(s Settings) string {
		return s.Currency.FormatRate(s.DownloadCost) + "," + s.Currency.FormatRate(s.Rebate)
	}, setRates},
	{"relay_share", "The part of a rebate that relays share.", func(s Settings) string { return s.RelayShare.String() }, setRelayShare},
	{"carry_cap", "What one account may carry from the origin in a day.", func(s Settings) string { return s.CarryCap.Exact() },
		func(s *Settings, v string) (err error) { s.CarryCap, err = units.ParseSize(v); return err }},
	{"carry_cap_total", "What all accounts together may carry in a day.", func(s Settings) string { return s.CarryCapTotal.Exact() },
		func(s *Settings, v string) (err error) { s.CarryCapTotal, err = units.ParseSize(v); return err }},
	{"origin_repeats", "How often a day an owner may download an item; at least 100 MB each time.",
		func(s Settings) string { return strconv.FormatInt(s.OriginRepeats, 10) },
		func(s *Settings, v string) (err error) {
			if s.OriginRepeats, err = strconv.ParseInt(v, 10, 64); err != nil || s.OriginRepeats < 1 || s.OriginRepeats > 1_000_000 {
				return fmt.Errorf("%.40q is not a whole number from 1 to 1000000", v)
			}
			return nil
		}},
	{"url", "Where devices reach the provider, for its link.", func(s Settings) string { return s.URL },
		func(s *Settings, v string) error {
			if s.URL = ""; v == "" {
				return nil
			}
			link, err := client.ParseLink(v)
			s.URL = link.URL
			return err
		}},
}

// FindKey returns a setting by its name, in either case and with dashes or underscores.
func FindKey(name string) (Key, error) {
	var names []string
	for _, k := range Keys {
		if k.Name == strings.ReplaceAll(strings.ToLower(strings.TrimSpace(name)), "-", "_") {
			return k, nil
		}
		names = append(names, k.Name)
	}
	return Key{}, problem.Usage(errNoSetting.With(problem.Values{"name": plain.Cut(name, 40), "names": strings.Join(names, ", ")}))
}

var twoRates = regexp.MustCompile(`^([^/]+/ *[A-Za-z]+)[ ,;]+(.+)$`)

func setRates(s *Settings, v string) (err error) {
	both := twoRates.FindStringSubmatch(v)
	if both == nil {
		return fmt.Errorf("%.64q is not two rates: write the download cost and the rebate, like 2.00/GB,0.60/GB", v)
	}
	if s.DownloadCost, err = s.Currency.ParseRate(both[1]); err == nil {
		s.Rebate, err = s.Currency.ParseRate(both[2])
	}
	return err
}

// setRelayShare reads "25%" or "0.25". A bare number above 1 can only be a percentage.
func setRelayShare(s *Settings, v string) error {
	number, percent := strings.CutSuffix(v, "%")
	millionths, err := pricing.ParseMoney(number)
	unit := pricing.Unit / pricing.Money(ledger.Whole)
	if percent || millionths > pricing.Unit {
		unit *= 100
	}
	if !percent && millionths == pricing.Unit {
		return fmt.Errorf("%q is ambiguous: write 1%% or 100%%", v)
	}
	if s.RelayShare = ledger.Share(millionths / unit); err != nil || millionths%unit != 0 || s.RelayShare > ledger.Whole {
		return fmt.Errorf("%.40q is not a share: write one from 0%% to 100%%, with at most two decimals", v)
	}
	return nil
}
