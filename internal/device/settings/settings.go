// Package settings holds what a device's owner can choose, and its file.
package settings

import (
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/agext/levenshtein"

	"passalong/cache"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/internal/text/units"
	"passalong/p2p"
)

var (
	errUnknown  = problem.Define("settings.unknown", "there is no setting {key:q}")
	errMisspelt = problem.Define("settings.misspelt", "there is no setting {key:q}", "nearest")
)

// Auto is the value of Lambda that leaves λ to the cost model.
const Auto = -1

// Settings are a device's choices.
type Settings struct {
	Name          string
	Language      string // a tag, or empty to follow the system
	Policy        cache.Policy
	Lambda        float64
	SessionGap    units.Duration
	Admission     cache.Admission
	ZoneHops      int
	CacheSize     units.Size
	Hops          int
	Sharing       bool
	UploadLimit   units.Size
	Uploads       int
	Courtesy      bool
	Forward       bool
	Carry         bool
	Metered       bool
	MeteredOrigin bool
	MinBattery    int
	EReaderSecret string // of the link for e-readers, which is off while this is empty
	Loopback      bool
	Listen        []string
	Peers         []string
}

// Default returns the settings of a new device.
func Default() Settings {
	return Settings{
		Policy: cache.Auto, Lambda: Auto, SessionGap: units.Duration(time.Minute), Admission: cache.AdmitAll, ZoneHops: 1,
		CacheSize: 2e9, Hops: 2, Sharing: true, Uploads: 8, Courtesy: true, Forward: true, MeteredOrigin: true, MinBattery: 15,
	}
}

// A Key names a setting.
type Key string

// A Setting is one choice, as text.
type Setting struct {
	Key  Key
	Help string
	// AtStart says that a running device takes a change at its next start.
	AtStart bool
	value
}

// All returns every setting of s, bound to it.
func (s *Settings) All() []Setting {
	return []Setting{
		{"name", "What neighbours call this device; empty for a made-up name", false, name(&s.Name)},
		{"language", "The language of the window and the reader, such as en, es or fr; empty to follow the system", false, language(&s.Language)},
		{"policy", "Which items the cache holds", false, policy(&s.Policy)},
		{"lambda", "The share of the cache that split gives to duplicates, from 0 to 1, or auto", false, lambda(&s.Lambda)},
		{"session_gap", "For correlation: the pause that ends a run of requests", false, pause(&s.SessionGap)},
		{"admission", "Which copies the cache considers: all, zone or group", false, bind(&s.Admission, cache.ParseAdmission, text)},
		{"zone_hops", "For zone admission: cache only what came from further than this", false, count(&s.ZoneHops, 0, p2p.MaxHops)},
		{"cache_size", "The room for cached items; kept purchases may exceed it", false, bind(&s.CacheSize, units.ParseSize, units.Size.Exact)},
		{"hops", "How far a lookup travels; 1 uses no relays", false, count(&s.Hops, 1, p2p.MaxHops)},
		{"sharing", "Serve and relay for neighbours", false, flag(&s.Sharing)},
		{"upload_limit", "The size that may be sent each second; 0 for no limit", false, speed(&s.UploadLimit)},
		{"uploads", "How many transfers to serve at once", false, count(&s.Uploads, 1, 64)},
		{"courtesy", "Also serve where no rebate can be paid", false, flag(&s.Courtesy)},
		{"forward", "Pass neighbours' orders and downloads to the provider", false, flag(&s.Forward)},
		{"carry", "Fill free cache space with items for the neighbours, when unmetered", false, flag(&s.Carry)},
		{"metered", "Treat this device's uplink as metered, whatever the system says", false, flag(&s.Metered)},
		{"metered_origin", "Download from the origin on a metered network", false, flag(&s.MeteredOrigin)},
		{"min_battery", "Stop sharing below this percentage of battery", false, count(&s.MinBattery, 0, 100)},
		{"ereader_link", "Let e-readers on the local network read the library by a secret link; false revokes it", false, secret(&s.EReaderSecret)},
		{"loopback", "Listen on 127.0.0.1 alone, with no discovery", true, flag(&s.Loopback)},
		{"listen", "The multiaddrs to listen on; empty for any free port", true, addrs(&s.Listen, false)},
		{"peers", "The multiaddrs of neighbours to stay connected to", true, addrs(&s.Peers, true)},
	}
}

// Find returns the setting that key names, in any letter case and with - for _.
func (s *Settings) Find(key Key) (Setting, error) {
	wanted := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(string(key))), "-", "_")
	all := s.All()
	nearest := slices.MinFunc(all, func(a, b Setting) int {
		return levenshtein.Distance(wanted, string(a.Key), nil) - levenshtein.Distance(wanted, string(b.Key), nil)
	})
	if string(nearest.Key) == wanted {
		return nearest, nil
	}
	kind := errUnknown
	if levenshtein.Distance(wanted, string(nearest.Key), nil) <= 3 {
		kind = errMisspelt
	}
	return Setting{}, problem.Usage(kind.With(problem.Values{"key": plain.Cut(string(key), 80), "nearest": string(nearest.Key)}))
}

// Set changes one setting from text.
func (s *Settings) Set(key Key, text string) error {
	setting, err := s.Find(key)
	if err != nil {
		return err
	}
	if !utf8.ValidString(text) { // the file could not hold it
		return problem.Usage(fmt.Errorf("%s: %.40q is not UTF-8 text", setting.Key, text))
	}
	if err := setting.set(strings.TrimSpace(text)); err != nil {
		return problem.Usage(fmt.Errorf("%s: %w", setting.Key, err))
	}
	return nil
}
