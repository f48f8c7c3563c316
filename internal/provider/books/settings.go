package books

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
	"passalong/internal/text/units"
	"passalong/ledger"
	"passalong/pricing"
)

const (
	maxName  = 200
	gigabyte = 1_000_000_000
	// MaxAmount keeps any sum of amounts far from overflowing.
	MaxAmount = 1_000_000_000 * pricing.Unit
)

// Settings are what an operator chooses. They are stored in the books, so every server has the same.
type Settings struct {
	Name          string           `json:"name"`
	Currency      pricing.Currency `json:"currency"`
	DownloadCost  pricing.Rate     `json:"download_cost"`
	Rebate        pricing.Rate     `json:"rebate"`
	RelayShare    ledger.Share     `json:"relay_share"`
	CarryCap      units.Size       `json:"carry_cap"`
	CarryCapTotal units.Size       `json:"carry_cap_total"`
	OriginRepeats int64            `json:"origin_repeats"`
	URL           string           `json:"url"`
	// ServedAt is where a server last listened.
	ServedAt string `json:"served_at"`
}

// Defaults returns the settings of a new provider.
func Defaults(name string) Settings {
	return Settings{
		Name: name, Currency: "USD", DownloadCost: pricing.Rate{Amount: 2 * pricing.Unit}, Rebate: pricing.Rate{Amount: 600_000},
		RelayShare: ledger.Whole / 4, CarryCap: 2 * gigabyte, CarryCapTotal: 50 * gigabyte, OriginRepeats: 10,
	}
}

// ParseSettings returns the settings of a new provider, from what an operator types.
func ParseSettings(name, currency, downloadCost, rebate string) (s Settings, err error) {
	s = Defaults(name)
	if s.Currency, err = pricing.ParseCurrency(currency); err != nil {
		return s, problem.Usage(err)
	}
	if s.DownloadCost, err = s.Currency.ParseRate(downloadCost); err != nil {
		return s, problem.Usage(err)
	}
	s.Rebate, err = s.Currency.ParseRate(rebate)
	return s, problem.Usage(err)
}

// Check reports settings that a provider cannot have.
func (s Settings) Check() error {
	if strings.TrimSpace(s.Name) == "" || len(s.Name) > maxName || !utf8.ValidString(s.Name) {
		return problem.Usage(fmt.Errorf("a provider's name must be text of 1 to %d bytes", maxName))
	}
	if s.DownloadCost.Amount > MaxAmount {
		return problem.Usage(errors.New("the download cost is over the limit of a billion"))
	}
	if err := s.Currency.CheckRates(s.DownloadCost, s.Rebate); err != nil {
		return errRates.Wrap(err, nil)
	}
	return nil
}

func (s Settings) encode() string {
	text, _ := json.Marshal(s) // it holds only strings and numbers
	return string(text)
}

// costPer returns how many bytes of an item of size the download cost is for.
func (s Settings) costPer(size int64) int64 {
	if s.DownloadCost.PerItem {
		return size
	}
	return gigabyte
}

// A config is the stored settings, with what follows from them.
type config struct {
	Settings
	stored string
	terms  []byte
}

// load returns the settings as they are now.
func (b *Books) load(tx *sqldb.Tx) (*config, error) {
	var id ids.Provider
	var stored string
	if err := tx.Get(`SELECT id, settings FROM provider`).Scan(&id, &stored); err != nil {
		return nil, err
	}
	return b.configOf(id, stored)
}

// configOf reads the provider's row. Its settings are parsed and signed again only when they have changed.
func (b *Books) configOf(id ids.Provider, stored string) (*config, error) {
	if c := b.config.Load(); c != nil && c.stored == stored && id == b.id {
		return c, nil
	}
	c := &config{Settings: Defaults(""), stored: stored}
	if err := json.Unmarshal([]byte(stored), &c.Settings); err != nil {
		return nil, damaged(errors.New("the settings cannot be read"))
	}
	if id != b.id {
		return nil, errWrongKey.With(problem.Values{"id": string(id)})
	}
	c.terms = wire.Sign(b.key, &wire.Terms{
		Name: c.Name, Currency: string(c.Currency), DownloadCost: int64(c.DownloadCost.Amount), Rebate: int64(c.Rebate.Amount),
		PerItem: c.Rebate.PerItem, RelayShare: int64(c.RelayShare), BoxKey: b.box.Public(),
	})
	b.config.Store(c)
	return c, nil
}

// Settings returns the settings as they are now.
func (b *Books) Settings(ctx context.Context) (Settings, error) {
	c, err := b.load(b.db.At(ctx))
	if err != nil {
		return Settings{}, err
	}
	return c.Settings, nil
}

// Set changes one setting, by the key and the text that an operator types. Tickets already issued keep their terms.
func (b *Books) Set(ctx context.Context, key, value string) error {
	return b.SetAll(ctx, map[string]string{key: value})
}

// SetAll is Set for several settings, all or none.
func (b *Books) SetAll(ctx context.Context, values map[string]string) error {
	return b.edit(ctx, func(s *Settings) error {
		for _, key := range slices.Sorted(maps.Keys(values)) {
			k, err := FindKey(key)
			if err != nil {
				return err
			}
			if err := k.set(s, strings.TrimSpace(values[key])); err != nil {
				return problem.Usage(err)
			}
		}
		return nil
	})
}

func (b *Books) edit(ctx context.Context, change func(*Settings) error) error {
	return b.db.Write(ctx, func(tx *sqldb.Tx) error {
		if err := tx.Get(`SELECT one FROM provider` + tx.ForUpdate()).Scan(new(int64)); err != nil {
			return err
		}
		c, err := b.load(tx)
		if err != nil {
			return err
		}
		s := c.Settings
		if err := change(&s); err != nil {
			return err
		}
		if err := s.Check(); err != nil || s == c.Settings {
			return err
		}
		return tx.Exec(`UPDATE provider SET settings = ?`, s.encode())
	})
}

// NoteURL records where a server listens, for the provider's link.
func (b *Books) NoteURL(ctx context.Context, url string) error {
	return b.edit(ctx, func(s *Settings) error { s.ServedAt = url; return nil })
}

// SignedTerms returns the settings that devices need, under the provider's signature.
func (b *Books) SignedTerms(ctx context.Context) ([]byte, error) {
	c, err := b.load(b.db.At(ctx))
	if err != nil {
		return nil, err
	}
	return c.terms, nil
}
