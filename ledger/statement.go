package ledger

import (
	"crypto/ed25519"
	"crypto/sha256"
	"time"

	"passalong/internal/protocol/wire"
	"passalong/pricing"
)

// A Statement is a provider's word on where an account's chain ends.
type Statement struct {
	Chain
	Provider Provider
	Owed     pricing.Money // the account's shortfall from signing beyond a budget
	Due      pricing.Money // what others' shortfalls still owe the account
	Time     time.Time
	Signed   []byte
}

// Sign returns the statement as issued by the provider that has key.
func (s Statement) Sign(key ed25519.PrivateKey) (Statement, error) {
	account, err := s.Account.Key()
	if err != nil {
		return Statement{}, err
	}
	m := &wire.Statement{
		Account: account, Seq: s.Seq, Head: s.Head[:], Balance: int64(s.Balance), Earned: int64(s.Earned),
		Owed: int64(s.Owed), Due: int64(s.Due), Time: s.Time.Unix(),
	}
	return statementOf(ProviderOf(wire.Public(key)), m, wire.Sign(key, m))
}

// OpenStatement reads a statement and checks that provider signed it.
func OpenStatement(provider Provider, signed []byte) (Statement, error) {
	var m wire.Statement
	if err := wire.OpenFrom(provider, signed, &m); err != nil {
		return Statement{}, err
	}
	return statementOf(provider, &m, signed)
}

func statementOf(provider Provider, m *wire.Statement, signed []byte) (Statement, error) {
	if len(m.Account) != ed25519.PublicKeySize || len(m.Head) != sha256.Size || min(m.Seq, m.Balance, m.Earned, m.Owed, m.Due) < 0 {
		return Statement{}, wire.Invalid(m, "a field is out of range")
	}
	return Statement{
		Chain: Chain{
			Account: AccountOf(m.Account), Seq: m.Seq, Head: [sha256.Size]byte(m.Head),
			Balance: pricing.Money(m.Balance), Earned: pricing.Money(m.Earned),
		},
		Provider: provider, Owed: pricing.Money(m.Owed), Due: pricing.Money(m.Due), Time: time.Unix(m.Time, 0), Signed: signed,
	}, nil
}
