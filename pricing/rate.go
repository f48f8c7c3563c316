package pricing

import (
	"errors"
	"fmt"
	"strings"
)

// Rate is what a download costs or earns: an amount for each gigabyte (10⁹
// bytes), or for each item whatever its size.
type Rate struct {
	Amount  Money
	PerItem bool
}

const gigabyte = 1_000_000_000

// ParseRate reads a rate such as "0.30/GB", "0.05/MB" or "0.02/item".
func ParseRate(s string) (Rate, error) { return parseRate(s, ParseMoney) }

// ParseRate is the function ParseRate, and also refuses a rate marked as another currency.
func (c Currency) ParseRate(s string) (Rate, error) { return parseRate(s, c.Parse) }

func parseRate(s string, parse func(string) (Money, error)) (Rate, error) {
	number, unit, _ := strings.Cut(strings.Replace(s, " per ", "/", 1), "/")
	unit = strings.ToLower(strings.TrimSpace(unit))
	scale, ok := map[string]int64{"item": 1, "gb": 1, "mb": 1000}[unit]
	if !ok {
		return Rate{}, fmt.Errorf("%.64q is not a rate: write one like 0.30/GB, 0.05/MB or 0.02/item", s)
	}
	amount, err := parse(number)
	if err == nil {
		amount, err = amount.MulDiv(scale, 1)
	}
	if err != nil {
		return Rate{}, fmt.Errorf("in the rate %.64q: %w", s, err)
	}
	return Rate{Amount: amount, PerItem: unit == "item"}, nil
}

// String writes the rate so that ParseRate reads it back.
func (r Rate) String() string { return Currency("").FormatRate(r) }

// FormatRate writes a rate with the currency's decimals, so that [Currency.ParseRate] reads it back.
func (c Currency) FormatRate(r Rate) string {
	if r.PerItem {
		return c.Number(r.Amount) + "/item"
	}
	return c.Number(r.Amount) + "/GB"
}

// Of returns the rate's amount for bytes of an item that has size bytes in
// all, rounded down. A rate per item is prorated.
func (r Rate) Of(bytes, size int64) (Money, error) {
	if r.PerItem {
		return r.Amount.MulDiv(bytes, size)
	}
	return r.Amount.MulDiv(bytes, gigabyte)
}

// CheckRates returns an error unless the rebate Cr is below the download
// cost Cd, and both are per byte or both per item.
func CheckRates(downloadCost, rebate Rate) error {
	return Currency("").CheckRates(downloadCost, rebate)
}

// CheckRates is the function CheckRates, whose error shows the rates with the currency's decimals.
func (c Currency) CheckRates(downloadCost, rebate Rate) error {
	switch {
	case rebate.Amount < 0:
		return errors.New("the rebate cannot be negative")
	case downloadCost.PerItem != rebate.PerItem:
		return fmt.Errorf("the rebate (%v) and the download cost (%v) must both be per byte or both per item", c.FormatRate(rebate), c.FormatRate(downloadCost))
	case rebate.Amount >= downloadCost.Amount:
		return fmt.Errorf("the rebate (%v) must be below the download cost (%v)", c.FormatRate(rebate), c.FormatRate(downloadCost))
	}
	return nil
}
