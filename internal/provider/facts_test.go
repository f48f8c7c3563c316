package provider_test

import (
	"bytes"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/encoding/protodelim"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

// A fact is something that moved money, in the model's own terms. Its key says
// what it is, so one that happens on both sides of a restore is one fact.
type fact struct {
	account ids.Account
	amount  pricing.Money
	from    ids.Account // of a move
	sale    bool        // a purchase or a refund
	voucher string      // that it is a use of
	at      time.Time   // of that use, or when a move was booked
}

type facts map[string]fact

func saleKey(p purchase) string   { return fmt.Sprint("sale ", p) }
func refundKey(p purchase) string { return fmt.Sprint("refund ", p) }
func undoKey(key string) string   { return "undo " + key }

func (f facts) has(key string) bool {
	_, ok := f[key]
	return ok
}

// of returns the facts that an account's statement would show.
func (f facts) of(account ids.Account) facts {
	shown := maps.Clone(f)
	maps.DeleteFunc(shown, func(_ string, x fact) bool { return x.account != account && x.from != account })
	return shown
}

// net returns what the facts come to for each account, and in sales.
func (f facts) net() (accounts map[ids.Account]pricing.Money, sales pricing.Money) {
	accounts = map[ids.Account]pricing.Money{}
	for _, x := range f {
		accounts[x.account] += x.amount
		accounts[x.from] -= x.amount
		if x.sale {
			sales -= x.amount
		}
	}
	return accounts, sales
}

// uses returns the keys of a voucher's uses that stand, the first one first.
func (f facts) uses(voucher string) (keys []string) {
	for key, x := range f {
		if x.voucher == voucher && !f.has(undoKey(key)) {
			keys = append(keys, key)
		}
	}
	slices.SortFunc(keys, func(a, b string) int { return f[a].at.Compare(f[b].at) })
	return keys
}

// takeBack is rule 12: the books gain the facts that they lack, and each voucher still counts once.
func (m *model) takeBack(shown facts) {
	// Moves go in the order that they were booked, since a later one may undo an earlier one's freeze.
	for _, key := range slices.SortedFunc(maps.Keys(shown), func(a, b string) int { return shown[a].at.Compare(shown[b].at) }) {
		x := shown[key]
		if known, ok := m.facts[key]; ok && (x.from == "" || known.amount >= x.amount) {
			continue
		}
		if x.from != "" {
			x.at = time.Now()
			m.moved(x.from, x.account)
		}
		m.facts[key] = x
		if x.voucher != "" || strings.HasPrefix(key, undoKey("use ")) {
			m.live[strings.Fields(strings.TrimPrefix(key, undoKey("")))[1]] = false
		}
	}
	for _, x := range shown {
		if uses := m.facts.uses(x.voucher); x.voucher != "" && len(uses) > 1 {
			for _, key := range uses[1:] {
				m.facts[undoKey(key)] = fact{account: m.facts[key].account, amount: -voucherWorth}
			}
		}
	}
}

func (m *model) moved(from, to ids.Account) {
	m.frozen[from], m.movedTo[from] = true, to
	if m.movedTo[to] == from {
		m.frozen[to], m.movedTo[to] = false, ""
	}
}

// leadsTo reports whether an account has been moved to heir, directly or through others.
func (m *model) leadsTo(account, heir ids.Account) bool {
	for range m.movedTo {
		if account = m.movedTo[account]; account == heir {
			return true
		}
	}
	return false
}

// providerBox opens the vouchers that the model overhears.
func providerBox(t testing.TB, s *server) *wire.Box {
	block, _ := pem.Decode(must(os.ReadFile(filepath.Join(s.Dir, "provider.key")))(t))
	return wire.BoxOf(must(x509.ParsePKCS8PrivateKey(block.Bytes))(t).(ed25519.PrivateKey))
}

// statementOf returns the head of the statement that a device holds.
func statementOf(t testing.TB, d *device) head {
	var backup bytes.Buffer
	var first wire.WalletBackup
	testenv.Check(t, d.Backup(t.Context(), &backup))
	testenv.Check(t, protodelim.UnmarshalFrom(&backup, &first))
	return headOf(t, first.Statement)
}

type head [32]byte

func headOf(t testing.TB, signed []byte) head {
	var statement wire.Statement
	must(wire.Peek(signed, &statement))(t)
	return head(statement.Head)
}
