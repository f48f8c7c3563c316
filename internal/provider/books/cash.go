package books

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"passalong/internal/protocol/ids"
	"passalong/internal/text/problem"
	"passalong/ledger"
	"passalong/pricing"
)

// maxText bounds a reference, a note or an account's name, in bytes.
const maxText = 500

func checkAmount(amount pricing.Money) error {
	switch {
	case amount <= 0:
		return problem.Usage(errors.New("the amount must be above zero"))
	case amount > MaxAmount:
		return problem.Usage(errors.New("the amount is over the limit of a billion"))
	}
	return nil
}

func checkText(what, text string) error {
	if len(text) > maxText || !utf8.ValidString(text) || strings.ContainsRune(text, 0) {
		return problem.Usage(fmt.Errorf("a %s must be UTF-8 text of at most %d bytes", what, maxText))
	}
	return nil
}

// A Payment is money that has passed between the operator and an account's owner.
type Payment struct {
	// Kind is ledger.Credit or ledger.Payout.
	Kind    ledger.Kind
	Account ids.Account
	Amount  pricing.Money
	// Reference, such as a receipt's number, is booked once, however often it is given.
	Reference string
	// Attempt does the same for a payment with no reference, and is not shown.
	Attempt string
	Note    string
}

// Booked is the outcome of an operator's entry.
type Booked struct {
	Account ids.Account   `json:"account"`
	Entry   int64         `json:"entry"`
	Amount  pricing.Money `json:"amount_micros"`
	Balance pricing.Money `json:"balance_micros"`
	// Repeated says that the entry was there already, and Reversed that it has been undone since.
	Repeated bool   `json:"repeated"`
	Reversed bool   `json:"reversed,omitempty"`
	Behind   Behind `json:"behind,omitempty"`
	// MayBelongTo is set where a payment that is given again after a restore is in the
	// balance already, if it was first made to this former account. See [MovedUnheard].
	MayBelongTo ids.Account `json:"may_belong_to,omitempty"`
}

func (a *account) booked(seq int64, amount pricing.Money) Booked {
	return Booked{Account: a.Account, Entry: seq, Amount: max(amount, -amount), Balance: a.Balance, Behind: a.behind}
}

// Book enters a payment, unless its reference is in the books already.
// A payout that is refused still says whether the account's books may be behind.
func (b *Books) Book(ctx context.Context, p Payment) (booked Booked, err error) {
	var refused error // what was collected on the way stays collected, so this is not the transaction's error
	err = b.transact(ctx, func(t *txn) (err error) {
		refused = nil
		if booked, err = t.book(p); errors.Is(err, errOwes) || errors.Is(err, errOverBalance) {
			refused, err = err, nil
		}
		return err
	})
	return booked, cmp.Or(err, refused)
}

func (p Payment) operation(now time.Time) (operation, error) {
	op := operation{account: p.Account, time: now, kind: p.Kind, amount: p.Amount, reference: strings.TrimSpace(p.Reference), note: p.Note}
	if p.Kind == ledger.Payout {
		op.amount = -p.Amount
	} else if p.Kind != ledger.Credit {
		return op, fmt.Errorf("a payment cannot be a %q", p.Kind)
	}
	op.tag = attemptTag(cmp.Or(p.Attempt, rand.Text()))
	if op.reference != "" {
		op.tag = referenceTag(op.reference)
	}
	return op, cmp.Or(checkAmount(p.Amount), checkText("reference", p.Reference), checkText("note", p.Note))
}

func (t *txn) book(p Payment) (Booked, error) {
	op, err := p.operation(t.now)
	if err != nil {
		return Booked{}, err
	}
	a, err := t.joined(p.Account)
	if err != nil {
		return Booked{}, err
	}
	seq, err := t.earlier(op)
	if err != nil {
		return Booked{}, err
	}
	if seq > 0 {
		reversal, err := t.undone(op)
		booked := a.booked(seq, op.amount)
		booked.Repeated, booked.Reversed = true, reversal > 0
		return booked, err
	}
	if a.behind == MovedUnheard && op.reference != "" {
		return t.enterBeforeMove(a, op)
	}
	if err := a.requireUnmoved(); err != nil {
		return Booked{}, err
	}
	if op.kind == ledger.Payout {
		if err := t.allowPayout(a, p.Amount); err != nil {
			return Booked{Behind: a.behind}, err
		}
	}
	booked, err := t.enter(a, op)
	if err == nil && op.reference != "" {
		booked.MayBelongTo, err = t.unheardFormer(a.Account)
	}
	return booked, err
}

// enterBeforeMove books a lost payment of an account that is MovedUnheard. Like one that a device shows, it has happened already.
func (t *txn) enterBeforeMove(a *account, op operation) (Booked, error) {
	if op.kind == ledger.Payout && a.Balance < -op.amount {
		return Booked{}, errOverBalance.With(problem.Values{"amount": t.Currency.Format(-op.amount), "balance": t.Currency.Format(a.Balance)})
	}
	return t.enter(a, op)
}

// enter books an operation against cash. Money that comes in first pays the account's debts.
func (t *txn) enter(a *account, op operation) (Booked, error) {
	if err := t.record(a, op, cashBook); err != nil {
		return Booked{}, err
	}
	seq := a.Seq
	a.funded = a.funded || op.amount > 0
	err := t.collect(a)
	return a.booked(seq, op.amount), err
}

// earlier returns the number of the entry that has booked a payment, or 0. It
// fails if the reference stands for another payment, which has not been reversed.
func (t *txn) earlier(op operation) (int64, error) {
	if op.reference == "" {
		return t.find(op)
	}
	if err := t.Exec(`INSERT INTO reference_locks VALUES (?) ON CONFLICT (subject) DO UPDATE SET subject = excluded.subject`, op.tag.subject()); err != nil {
		return 0, err
	}
	if seq, err := t.find(op); seq > 0 || err != nil {
		return seq, err
	}
	others, err := t.operations(op.tag)
	if err != nil {
		return 0, err
	}
	var refused error
	for _, other := range others {
		if reversal, err := t.undone(other); err != nil {
			return 0, err
		} else if reversal > 0 {
			continue
		}
		if seq, err := t.broughtByMove(other, op); seq > 0 || err != nil {
			return seq, err
		}
		refused = errReferenceUsed.With(problem.Values{
			"reference": op.reference, "kind": string(other.kind), "amount": t.Currency.Format(max(other.amount, -other.amount)),
			"account": string(other.account), "entry": strconv.FormatInt(other.seq, 10),
		})
	}
	return 0, refused
}

func (t *txn) allowPayout(a *account, amount pricing.Money) error {
	if a.frozen {
		return errFrozen.With(problem.Values{"account": string(a.Account)})
	}
	if err := t.collect(a); err != nil {
		return err
	}
	if err := t.requireNoDebt(a); err != nil || a.Balance >= amount {
		return err
	}
	return errOverBalance.With(problem.Values{"amount": t.Currency.Format(amount), "balance": t.Currency.Format(a.Balance)})
}
