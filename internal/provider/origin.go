package provider

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"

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

// A Download is a range of a blob, or of its hash tree, that the origin has agreed to send.
type Download struct {
	io.Reader
	Length, Size int64 // of the range, and of the whole

	provider *Provider
	blob     *content.Blob
	usage    usage
	booked   bool
}

// usage is whose account a download goes on.
type usage struct {
	account       ids.Account
	item          ids.ItemID
	root          ids.Root
	size          int64 // sealed
	tree, carried bool
	day           int64
	cost          pricing.Money
	costPer       int64
}

func denial(code client.Code, message string) error {
	return &client.Refusal{Code: code, Message: message}
}

// Download opens a range for the bearer of a pass; a negative length means to
// the end. It books the range at once, so that no cap can be outrun, and
// [Download.Finish] gives back what was not sent. A refusal is a *client.Refusal.
func (p *Provider) Download(ctx context.Context, pass []byte, root ids.Root, tree bool, offset, length int64) (*Download, error) {
	d := &Download{provider: p, usage: usage{root: root, tree: tree, day: p.Now().Unix() / 86400}}
	if err := p.admit(ctx, pass, &d.usage); err != nil {
		return nil, err
	}
	var err error
	if d.blob, err = p.store.Open(root); errors.Is(err, fs.ErrNotExist) || errors.Is(err, content.ErrCorrupt) {
		p.Log.Warn("an item's content is missing or damaged; publish its file again", "item", d.usage.item)
		return nil, denial(client.NoContent, "the provider has lost this item's content")
	} else if err != nil {
		return nil, err
	}
	whole := io.NewSectionReader(d.blob, 0, d.blob.Size())
	if tree {
		whole = d.blob.Tree()
	}
	d.usage.size, d.Size = d.blob.Size(), whole.Size()
	if offset < 0 || offset >= d.Size {
		return nil, cmp.Or(denial(client.BadRequest, "the range is outside the item"), d.blob.Close())
	}
	if d.Length = d.Size - offset; length >= 0 {
		d.Length = min(length, d.Length)
	}
	d.Reader = io.NewSectionReader(whole, offset, d.Length)
	if err := d.book(ctx); err != nil {
		return nil, cmp.Or(err, d.blob.Close())
	}
	return d, nil
}

// admit checks a pass. An owner's needs nothing from the books, so it outlasts their restore.
func (p *Provider) admit(ctx context.Context, signed []byte, u *usage) error {
	var pass wire.Pass
	signer, err := wire.Open(signed, &pass)
	switch {
	case err != nil || !bytes.Equal(pass.Root, u.root[:]):
		return denial(client.BadRequest, "the pass is missing, forged, or for another item")
	case !bytes.Equal(pass.Provider, wire.Public(p.key)):
		return denial(client.OtherProvider, "the pass is for another provider")
	}
	if u.account, u.carried = ids.AccountOf(signer), len(pass.Licence) == 0; !u.carried {
		l, err := ledger.OpenLicence(p.id, pass.Licence)
		if u.item = l.Item; err != nil || l.Buyer != u.account || l.Root != u.root {
			return denial(client.NotOwned, "this account has no licence for the item")
		}
		return nil
	}
	var funded bool
	if err := p.db.At(ctx).Get(`SELECT funded FROM accounts WHERE id = ?`, u.account).Scan(&funded); err != nil || !funded {
		return cmp.Or(err, denial(client.NotFunded, "only an account that has been funded may carry items"))
	}
	onSale, err := p.db.At(ctx).Get(`SELECT i.id FROM versions v JOIN items i ON i.id = v.item WHERE v.root = ? AND i.root = v.root AND NOT i.withdrawn`, u.root[:]).Found(&u.item)
	if err != nil || !onSale {
		return cmp.Or(err, denial(client.Withdrawn, "this version is not on sale, so it cannot be carried"))
	}
	return nil
}

func (d *Download) book(ctx context.Context) error {
	p, u := d.provider, &d.usage
	if u.tree && d.Length <= 4096 {
		return nil // it costs less to send than to count
	}
	err := p.db.Write(ctx, func(tx *sqldb.Tx) error {
		c, err := p.load(tx)
		if err != nil {
			return err
		}
		u.cost, u.costPer = c.DownloadCost.Amount, c.costPer(u.size)
		used, err := u.add(tx, d.Length)
		if err != nil {
			return err
		}
		return u.withinLimits(c.Settings, used)
	})
	_, refused := errors.AsType[*client.Refusal](err)
	if d.booked = err == nil; err != nil && !refused && !u.carried && ctx.Err() == nil {
		p.Log.Warn("an owner's download goes uncounted", "error", err) // a full disk must not keep purchases from their owners
		return nil
	}
	return err
}

// subjects names the daily counts that a download adds to: its own first, then those of the caps.
func (u *usage) subjects() []string {
	own := string(u.account) + " " + u.root.String()
	if !u.carried || u.tree {
		return []string{own}
	}
	return []string{"carry " + own, "carry " + string(u.account), "carry"}
}

// add books n bytes, or takes them back, and returns the day's counts.
func (u *usage) add(tx *sqldb.Tx, n int64) ([]int64, error) {
	subjects := u.subjects()
	used := make([]int64, len(subjects))
	for i, subject := range subjects {
		if err := tx.Get(`INSERT INTO allowances VALUES (?, ?, ?) ON CONFLICT (day, subject) DO UPDATE SET used = allowances.used + excluded.used RETURNING used`,
			u.day, subject, n).Scan(&used[i]); err != nil {
			return nil, err
		}
	}
	if u.tree {
		return used, nil
	}
	return used, tx.Exec(`INSERT INTO downloads VALUES (?, ?, ?, ?, ?, ?, ?) ON CONFLICT (account, root, carried, cost, cost_per) DO UPDATE SET bytes = downloads.bytes + excluded.bytes`,
		u.account, u.root[:], u.carried, u.cost, u.costPer, u.item, n)
}

func (u *usage) withinLimits(s Settings, used []int64) error {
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

// Finish ends a download of which sent bytes went out.
func (d *Download) Finish(ctx context.Context, sent int64) error {
	if !d.usage.tree {
		d.provider.metrics.sent(d.usage.carried, sent)
	}
	if !d.booked || sent >= d.Length {
		return d.blob.Close()
	}
	return errors.Join(d.blob.Close(), d.provider.db.Write(context.WithoutCancel(ctx), func(tx *sqldb.Tx) error {
		_, err := d.usage.add(tx, sent-d.Length)
		return err
	}))
}
