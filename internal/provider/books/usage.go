package books

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/ledger"
	"passalong/pricing"
)

// minRepeat is what one of an owner's daily repeats of a small item is good for.
const minRepeat = 100_000_000

// A Usage counts one download from the origin against an account's daily limits.
type Usage struct {
	books         *Books
	account       ids.Account
	item          ids.ItemID
	root          ids.Root
	size          int64 // sealed
	tree, carried bool
	started       time.Time
	cost          pricing.Money
	costPer       int64
	booked        int64
}

// Item returns the item that is downloaded.
func (u *Usage) Item() ids.ItemID { return u.item }

// Carried reports whether the account fetches the item for its neighbours, and does not own it.
func (u *Usage) Carried() bool { return u.carried }

func denial(code client.Code, message string) error {
	return &client.Refusal{Code: code, Message: message}
}

func dayOf(t time.Time) int64 { return t.Unix() / 86400 }

// Admit checks a pass for a blob, or for its hash tree. A refusal is a *client.Refusal.
func (b *Books) Admit(ctx context.Context, pass []byte, root ids.Root, tree bool) (*Usage, error) {
	u := &Usage{books: b, root: root, tree: tree, started: b.Now()}
	return u, b.admit(ctx, pass, u)
}

// admit checks a pass. An owner's needs nothing from the books, so it outlasts their restore.
func (b *Books) admit(ctx context.Context, signed []byte, u *Usage) error {
	var pass wire.Pass
	signer, err := wire.Open(signed, &pass)
	switch {
	case err != nil || !bytes.Equal(pass.Root, u.root[:]):
		return denial(client.BadRequest, "the pass is missing, forged, or for another item")
	case !bytes.Equal(pass.Provider, wire.Public(b.key)):
		return denial(client.OtherProvider, "the pass is for another provider")
	}
	if u.account, u.carried = ids.AccountOf(signer), len(pass.Licence) == 0; !u.carried {
		l, err := ledger.OpenLicence(b.id, pass.Licence)
		if u.item = l.Item; err != nil || l.Buyer != u.account || l.Root != u.root {
			return denial(client.NotOwned, "this account has no licence for the item")
		}
		return nil
	}
	var funded bool
	if err := b.db.At(ctx).Get(`SELECT funded AND NOT frozen FROM accounts WHERE id = ?`, u.account).Scan(&funded); err != nil || !funded {
		return cmp.Or(err, denial(client.NotFunded, "only an account that has been funded, and is not frozen, may carry items"))
	}
	onSale, err := b.db.At(ctx).Get(`SELECT i.id FROM versions v JOIN items i ON i.id = v.item
		WHERE v.root = ? AND i.root = v.root AND NOT i.withdrawn`, u.root[:]).Found(&u.item)
	if err != nil || !onSale {
		return cmp.Or(err, denial(client.Withdrawn, "this version is not on sale, so it cannot be carried"))
	}
	return nil
}

// Book counts length bytes of a blob of sealedSize, or refuses them as over a limit.
func (u *Usage) Book(ctx context.Context, sealedSize, length int64) error {
	if u.tree && length <= 4096 {
		return nil // it costs less to send than to count
	}
	b := u.books
	u.size = sealedSize
	err := b.db.Write(ctx, func(tx *sqldb.Tx) error {
		c, err := b.load(tx)
		if err != nil {
			return err
		}
		u.cost, u.costPer = c.DownloadCost.Amount, c.costPer(u.size)
		used, err := u.add(tx, length)
		if err != nil {
			return err
		}
		return u.withinLimits(c.Settings, used)
	})
	if err == nil {
		u.booked = length
		return nil
	}
	if _, refused := errors.AsType[*client.Refusal](err); !refused && !u.carried && ctx.Err() == nil {
		b.Log.Warn("an owner's download goes uncounted", "error", err) // a full disk must not keep purchases from their owners
		return nil
	}
	return err
}

// Finish gives back what was booked beyond the bytes that were sent.
func (u *Usage) Finish(ctx context.Context, sent int64) error {
	if sent >= u.booked {
		return nil
	}
	return u.books.db.Write(context.WithoutCancel(ctx), func(tx *sqldb.Tx) error {
		_, err := u.add(tx, sent-u.booked)
		return err
	})
}

// subjects names the daily counts that a download adds to: its own first, then those of the caps.
func (u *Usage) subjects() []string {
	own := string(u.account) + " " + u.root.String()
	if !u.carried || u.tree {
		return []string{own}
	}
	return []string{"carry " + own, "carry " + string(u.account), "carry"}
}

// add books n bytes, or takes them back, and returns the day's counts.
func (u *Usage) add(tx *sqldb.Tx, n int64) ([]int64, error) {
	subjects := u.subjects()
	used := make([]int64, len(subjects))
	for i, subject := range subjects {
		if err := tx.Get(`INSERT INTO allowances VALUES (?, ?, ?) ON CONFLICT (day, subject) DO UPDATE SET used = allowances.used + excluded.used
			RETURNING used`,
			dayOf(u.started), subject, n).Scan(&used[i]); err != nil {
			return nil, err
		}
	}
	if u.tree {
		return used, nil
	}
	f := flow{item: u.item, source: fromOrigin, cost: u.cost, costPer: u.costPer}
	if u.carried {
		f.source = carried
	}
	if err := addTraffic(tx, u.started, u.account, map[flow]int64{f: n}); err != nil {
		return nil, err
	}
	return used, tx.Exec(`INSERT INTO downloads VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (account, root, carried, cost, cost_per)
		DO UPDATE SET bytes = downloads.bytes + excluded.bytes`,
		u.account, u.root[:], u.carried, u.cost, u.costPer, u.item, n)
}

func (u *Usage) withinLimits(s Settings, used []int64) error {
	if len(used) == 1 {
		if used[0] > s.OriginRepeats*(max(u.size, minRepeat)+content.TreeSize(u.size)) {
			return denial(client.OverCap, "this account has downloaded the item too often today")
		}
		return nil
	}
	// The rest of the item has to fit as well, since a part is of no use to anyone.
	rest := max(u.size-used[0], 0)
	switch {
	case used[1]+rest > int64(s.CarryCap):
		return denial(client.OverCap, "the item would take this account over its cap of "+s.CarryCap.String()+" carried in a day")
	case used[2]+rest > int64(s.CarryCapTotal):
		return denial(client.OverCap, "the provider has reached its cap on what is carried in a day")
	}
	return nil
}

// ForgetPastLimits deletes the daily counts from before yesterday.
func (b *Books) ForgetPastLimits(ctx context.Context) error {
	return b.db.Write(ctx, func(tx *sqldb.Tx) error { return tx.Exec(`DELETE FROM allowances WHERE day < ?`, dayOf(b.Now())-1) })
}
