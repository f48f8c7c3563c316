package books

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/problem"
	"passalong/pricing"
)

// An Account is a device's account, as the operator sees it.
type Account struct {
	ID        ids.Account   `json:"id"`
	Balance   pricing.Money `json:"balance_micros"`
	Earned    pricing.Money `json:"earned_micros"`
	Owed      pricing.Money `json:"owed_micros"`
	Due       pricing.Money `json:"due_micros"`
	Purchases int64         `json:"purchases"`
	Name      string        `json:"name"`
	Frozen    bool          `json:"frozen"`
	MovedTo   ids.Account   `json:"moved_to,omitempty"`
	Behind    Behind        `json:"behind,omitempty"`
}

func listAccounts(tx *sqldb.Tx, where string, args ...any) (list []Account, err error) {
	var a Account
	err = tx.Get(`SELECT id, balance, earned, owed, due, name, frozen, moved_to, behind, CASE WHEN moved_to <> '' THEN 0 ELSE
		(SELECT count(*) FROM purchases WHERE account = a.id) + (SELECT count(*) FROM inherited i WHERE account = a.id
			AND NOT EXISTS (SELECT 1 FROM purchases WHERE account = i.account AND item = i.item)) END
		FROM accounts a WHERE `+where+` ORDER BY joined, id`, args...).Each(func() error {
		list = append(list, a)
		return nil
	}, &a.ID, &a.Balance, &a.Earned, &a.Owed, &a.Due, &a.Name, &a.Frozen, &a.MovedTo, &a.Behind, &a.Purchases)
	return list, err
}

// Accounts lists the accounts in the order that they joined.
func (b *Books) Accounts(ctx context.Context) ([]Account, error) {
	return listAccounts(b.db.At(ctx), `true`)
}

// Account returns one account.
func (b *Books) Account(ctx context.Context, name ids.Account) (Account, error) {
	return oneAccount(b.db.At(ctx), name)
}

func oneAccount(tx *sqldb.Tx, name ids.Account) (Account, error) {
	list, err := listAccounts(tx, `id = ?`, name)
	if err != nil || list == nil {
		return Account{}, cmp.Or(err, ErrNoAccount.With(problem.Values{"account": string(name)}))
	}
	return list[0], nil
}

// A History is an account with all that it has done.
type History struct {
	Account
	Items   []Purchase `json:"items"`
	Entries []Line     `json:"entries"`
}

// History reads one snapshot of an account.
func (b *Books) History(ctx context.Context, name ids.Account) (h History, err error) {
	err = b.db.Read(ctx, func(tx *sqldb.Tx) error {
		account, err := oneAccount(tx, name)
		if err != nil {
			return err
		}
		h = History{Account: account, Items: []Purchase{}, Entries: []Line{}}
		if h.MovedTo == "" {
			if h.Items, err = purchasesOf(tx, name); err != nil {
				return err
			}
		}
		return eachLine(tx, Period{Account: name}, `e.seq`, func(l Line) error {
			h.Entries = append(h.Entries, l)
			return nil
		})
	})
	return h, err
}

// NameAccount gives an account a name that no other has, or with "" takes its name away. Devices never see it.
func (b *Books) NameAccount(ctx context.Context, id ids.Account, name string) error {
	if err := checkText("name", name); err != nil {
		return err
	}
	name = strings.Join(strings.Fields(name), " ")
	if strings.HasPrefix(name, idStart) {
		return problem.Usage(errors.New("a name cannot start as an account's id does"))
	}
	return b.transact(ctx, func(t *txn) error {
		if _, err := t.joined(id); err != nil {
			return err
		}
		var other string
		if taken, err := t.Get(`SELECT id FROM accounts WHERE name_key = ? AND id <> ?`, foldText(name), id).Found(&other); taken || err != nil {
			return cmp.Or(err, errNameTaken.With(problem.Values{"name": name, "account": other}))
		}
		return setName(t.Tx, id, name)
	})
}

func setName(tx *sqldb.Tx, id ids.Account, name string) error {
	if err := indexName(tx, id, name); err != nil {
		return err
	}
	return tx.Exec(`UPDATE accounts SET name = ?, name_key = nullif(?, '') WHERE id = ?`, name, foldText(name), id)
}

// Freeze stops an account from buying, redeeming, carrying and being paid out, or lets it again.
// It keeps its purchases, and still earns rebates.
func (b *Books) Freeze(ctx context.Context, name ids.Account, frozen bool) error {
	return b.transact(ctx, func(t *txn) error {
		a, err := t.joined(name)
		if err != nil {
			return err
		}
		a.frozen = frozen
		if !frozen {
			a.movedTo = ""
		}
		return nil
	})
}
