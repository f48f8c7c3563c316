package earnings

import (
	"context"

	"passalong/pricing"
)

// Settled is the result of Settle.
type Settled struct {
	Settled pricing.Money `json:"settled_micros"`
	Pending pricing.Money `json:"pending_micros"`
	Balance pricing.Money `json:"balance_micros"`
	// Bought has the titles of waiting orders that went through, and Refused why others did not.
	Bought   []string `json:"bought"`
	Refused  []string `json:"refused"`
	WentBack bool     `json:"statement_went_back"`
}

// Settle hands in receipts, sends what is waiting, and fetches a statement.
func (e *Earnings) Settle(ctx context.Context) (Settled, error) {
	select {
	case e.settling <- struct{}{}:
		defer func() { <-e.settling }()
	case <-ctx.Done():
		return Settled{}, ctx.Err()
	}
	defer e.cfg.Changed()
	log := e.cfg.Tasks.Log
	s, err := e.cfg.Wallet.Settle(ctx, e.cfg.Provider)
	result := Settled{Settled: s.Settled, Pending: s.Pending, Balance: s.Balance, Bought: []string{}, Refused: []string{}, WentBack: s.WentBack}
	for _, p := range s.Bought {
		result.Bought = append(result.Bought, p.Title)
		log.Info("bought", "title", p.Title)
		e.cfg.Bought(p.Licence)
	}
	for _, refusal := range s.Refused {
		result.Refused = append(result.Refused, refusal.Error())
		e.cfg.Tasks.Warn("refused", refusal)
	}
	if s.Settled > 0 {
		pin, _ := e.cfg.Wallet.Provider()
		log.Info("settled", "earned", pin.Currency.Format(s.Settled), "balance", pin.Currency.Format(s.Balance))
	}
	if s.WentBack {
		log.Warn("the statement went back: the provider has been restored from an older backup")
	}
	return result, err
}
