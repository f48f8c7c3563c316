package books

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"passalong/internal/text/textfile"
	"passalong/pricing"
)

// The headings that each column of a sheet of credits may have, the likeliest first, as textfile.Fold spells them.
var (
	accountHeadings   = strings.Fields("account accountid accountname name fullname pupil pupilname student studentname payer customer id")
	amountHeadings    = strings.Fields("amount credit credits creditamount paidin moneyin deposit amountpaid paid sum value")
	referenceHeadings = strings.Fields("reference ref referenceno referencenumber refno paymentreference paymentref bankreference bankref " +
		"transactionreference transactionref transactionid transaction receipt receiptno receiptnumber")
	noteHeadings = strings.Fields("note notes memo comment description details")

	// currencySign finds the "$" of "Amount ($)", and bracketed the "Rp" of "Amount (Rp)".
	currencySign = regexp.MustCompile(`\p{Sc}`)
	bracketed    = regexp.MustCompile(`^(.*)\((.+)\)$`)
)

// columns gives the place of each cell in a row, or -1.
type columns struct {
	account, amount, reference, note, currency int
}

// findColumns reads a header, and reports whether it is one.
func findColumns(header []string, currency pricing.Currency) (c columns, ok bool) {
	folded := make([]string, len(header))
	for i, name := range header {
		folded[i] = foldHeading(name, currency)
	}
	place := func(headings ...string) int {
		for _, name := range headings {
			if i := slices.Index(folded, name); i >= 0 {
				ok = ok && !slices.Contains(folded[i+1:], name)
				return i
			}
		}
		return -1
	}
	ok = true
	c = columns{
		account: place(accountHeadings...), amount: place(amountHeadings...), reference: place(referenceHeadings...),
		note: place(noteHeadings...), currency: place("currency"),
	}
	return c, ok && c.account >= 0 && c.amount >= 0
}

// foldHeading also drops the currency's own mark, as in "Amount KES" or "Amount (Ksh)".
func foldHeading(name string, currency pricing.Currency) string {
	if parts := bracketed.FindStringSubmatch(name); parts != nil && isMark(parts[2], currency) {
		name = parts[1]
	}
	return strings.TrimSuffix(textfile.Fold(name), textfile.Fold(string(currency)))
}

func isMark(mark string, currency pricing.Currency) bool {
	one, err := currency.Parse(mark + "1")
	return err == nil && one == pricing.Unit
}

// checkAmountHeading fails if the header leaves it in doubt which column has the amounts, or in what currency.
func (c columns) checkAmountHeading(header []string, currency pricing.Currency) error {
	chosen := header[c.amount]
	if sign := currencySign.FindString(chosen); sign != "" && !isMark(sign, currency) {
		return fmt.Errorf("the column %.40q is not in %s", chosen, currency)
	}
	for i, name := range header {
		if i != c.amount && slices.Contains(amountHeadings, foldHeading(name, currency)) {
			return fmt.Errorf("both %.40q and %.40q may hold the amounts: give one of them another heading", chosen, name)
		}
	}
	return nil
}
