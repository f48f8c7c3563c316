package provider

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/hint"
	"passalong/internal/text/units"
	"passalong/ledger"
	"passalong/pricing"
)

const (
	maxName  = 200
	gigabyte = 1_000_000_000
	// maxAmount keeps any sum of amounts far from overflowing.
	maxAmount = 1_000_000_000 * pricing.Unit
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

func (s Settings) check() error {
	if strings.TrimSpace(s.Name) == "" || len(s.Name) > maxName || !utf8.ValidString(s.Name) {
		return hint.Usage(fmt.Errorf("a provider's name must be text of 1 to %d bytes", maxName))
	}
	if s.DownloadCost.Amount > maxAmount {
		return hint.Usage(errors.New("the download cost is over the limit of a billion"))
	}
	return hint.With(pricing.CheckRates(s.DownloadCost, s.Rebate),
		`a rebate must save the provider money; "passalong provider config rates 2.00/GB,0.60/GB" sets both at once`)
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

// load returns the settings as they are now. They are parsed and signed again only when they have changed.
func (p *Provider) load(tx *sqldb.Tx) (*config, error) {
	var id ids.Provider
	var stored string
	if err := tx.Get(`SELECT id, settings FROM provider`).Scan(&id, &stored); err != nil {
		return nil, err
	}
	if c := p.config.Load(); c != nil && c.stored == stored && id == p.id {
		return c, nil
	}
	c := &config{Settings: Defaults(""), stored: stored}
	if err := json.Unmarshal([]byte(stored), &c.Settings); err != nil {
		return nil, damaged(errors.New("the settings cannot be read"))
	}
	if id != p.id {
		return nil, hint.With(fmt.Errorf("the books are those of the provider %s, and the key in %s is another's", id, p.dir), "put back the key that goes with them")
	}
	c.terms = wire.Sign(p.key, &wire.Terms{
		Name: c.Name, Currency: string(c.Currency), DownloadCost: int64(c.DownloadCost.Amount), Rebate: int64(c.Rebate.Amount),
		PerItem: c.Rebate.PerItem, RelayShare: int64(c.RelayShare), BoxKey: p.box.Public(),
	})
	p.config.Store(c)
	return c, nil
}

// Settings returns the settings as they are now.
func (p *Provider) Settings(ctx context.Context) (Settings, error) {
	c, err := p.load(p.db.At(ctx))
	if err != nil {
		return Settings{}, err
	}
	return c.Settings, nil
}

// Set changes one setting, by the key and the text that an operator types. Tickets already issued keep their terms.
func (p *Provider) Set(ctx context.Context, key, value string) error {
	k, err := FindKey(key)
	if err != nil {
		return err
	}
	return p.edit(ctx, func(s *Settings) error { return hint.Usage(k.set(s, strings.TrimSpace(value))) })
}

func (p *Provider) edit(ctx context.Context, change func(*Settings) error) error {
	return p.db.Write(ctx, func(tx *sqldb.Tx) error {
		if err := tx.Get(`SELECT one FROM provider` + tx.ForUpdate()).Scan(new(int64)); err != nil {
			return err
		}
		c, err := p.load(tx)
		if err != nil {
			return err
		}
		s := c.Settings
		if err := change(&s); err != nil {
			return err
		}
		if err := s.check(); err != nil || s == c.Settings {
			return err
		}
		return tx.Exec(`UPDATE provider SET settings = ?`, s.encode())
	})
}
