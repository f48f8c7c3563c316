package ledger

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"time"

	"passalong/pricing"
)

// Kind says why an entry was made.
type Kind string

// The kinds of entry. A later provider may use more.
const (
	Credit     Kind = "credit"     // money paid in to the operator
	Voucher    Kind = "voucher"    // a voucher redeemed
	Purchase   Kind = "purchase"   // the price of an item
	Rebate     Kind = "rebate"     // a holder's share of a receipt
	Relay      Kind = "relay"      // a relay's share of a receipt
	Oversigned Kind = "oversigned" // what a buyer's receipts were worth beyond their budget
	Payout     Kind = "payout"     // money paid out by the operator
	Refund     Kind = "refund"     // the price of an item, returned
	Reversal   Kind = "reversal"   // a credit or a payout, undone
	Moved      Kind = "moved"      // a balance that went to another account, or came from one
	Duplicate  Kind = "duplicate"  // a voucher's second use, which a restore let through, undone
	Advance    Kind = "advance"    // lent by the provider, to cover what came back after a restore
	Repayment  Kind = "repayment"  // of an advance
)

// An Entry is one change to an account's balance.
type Entry struct {
	Seq     int64 // from 1
	Time    time.Time
	Kind    Kind
	Amount  pricing.Money
	Balance pricing.Money // after the entry
	Item    ItemID        // if it concerns one; the provider may add "#" and a tag of its own
}

// A Chain sums up an account's entries so far. That of a new account has only Account set.
type Chain struct {
	Account Account
	Seq     int64
	Head    [sha256.Size]byte
	Balance pricing.Money
	Earned  pricing.Money // as a holder and as a relay
}

// Append returns the chain with e at its end. It refuses an entry that does
// not follow on, or that leaves the balance below zero.
func (c Chain) Append(e Entry) (Chain, error) {
	balance, err := c.Balance.Add(e.Amount)
	if err == nil && (e.Kind == Rebate || e.Kind == Relay) {
		c.Earned, err = c.Earned.Add(e.Amount)
	}
	switch {
	case err != nil:
		return Chain{}, err
	case e.Seq != c.Seq+1:
		return Chain{}, fmt.Errorf("%w entry: number %d comes after number %d", ErrInvalid, e.Seq, c.Seq)
	case e.Balance != balance || balance < 0:
		return Chain{}, fmt.Errorf("%w entry: number %d adds %v to %v and gets %v", ErrInvalid, e.Seq, e.Amount, c.Balance, e.Balance)
	}
	text := append(make([]byte, 0, 256), "passalong/1/entry\x00"...)
	text = append(text, c.Head[:]...)
	for _, n := range []int64{e.Seq, e.Time.Unix(), int64(e.Amount), int64(e.Balance)} {
		text = binary.BigEndian.AppendUint64(text, uint64(n))
	}
	for _, s := range []string{string(c.Account), string(e.Kind), string(e.Item)} {
		text = append(binary.BigEndian.AppendUint64(text, uint64(len(s))), s...)
	}
	c.Seq, c.Balance, c.Head = e.Seq, balance, sha256.Sum256(text)
	return c, nil
}
