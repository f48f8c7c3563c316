package books

import (
	"bytes"
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"fmt"
	"strings"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/sqldb"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/ledger"
	"passalong/pricing"
)

// maxVouchers is how many vouchers one call issues.
const maxVouchers = 100_000

// lostBatch holds the vouchers that a restore lost, and whose use came back.
const lostBatch = "lost"

// Issued is a new batch of vouchers. Only the codes' hashes are kept.
type Issued struct {
	Codes []string
	Batch string
}

// Issue makes a batch of codes that are each worth amount, once.
func (b *Books) Issue(ctx context.Context, amount pricing.Money, count int) (Issued, error) {
	return b.IssueFrom(ctx, Seed{Batch: BatchName(rand.Text()), Secret: rand.Text()}, amount, count)
}

// A Seed is what a batch's codes follow from, with the provider's key.
type Seed struct{ Batch, Secret string }

// BatchName makes one of a random text. It is no number, since that would be given again after a restore.
func BatchName(random string) string {
	return "b" + strings.ToLower(string(wire.VoucherOf(wire.Sum([]byte(random)))[:7]))
}

// IssueFrom is Issue for a caller that may need the codes again. One seed makes one batch, however often it is given.
func (b *Books) IssueFrom(ctx context.Context, seed Seed, amount pricing.Money, count int) (Issued, error) {
	if err := checkAmount(amount); err != nil {
		return Issued{}, err
	}
	if count < 1 || count > maxVouchers {
		return Issued{}, problem.Usage(fmt.Errorf("the count of vouchers must be from 1 to %d", maxVouchers))
	}
	issued, now := Issued{Batch: seed.Batch}, b.Now().Unix()
	var values []any
	for i := range count {
		voucher := b.VoucherFrom(seed, i)
		issued.Codes = append(issued.Codes, voucher.Grouped())
		values = append(values, voucher.Hash(), amount, now, issued.Batch, operatorOf(ctx))
	}
	err := b.db.Write(ctx, func(tx *sqldb.Tx) error {
		return tx.Insert(`INSERT INTO vouchers (hash, amount, issued, batch, operator)`, `ON CONFLICT DO NOTHING`, 5, values)
	})
	if err != nil {
		return Issued{}, err
	}
	return issued, nil
}

// VoucherFrom returns a code of the batch that IssueFrom makes of a seed, counting from 0.
func (b *Books) VoucherFrom(seed Seed, number int) wire.Voucher {
	mac := hmac.New(sha256.New, b.key.Seed())
	fmt.Fprintf(mac, "passalong voucher %d %s", number, seed.Secret)
	return wire.VoucherOf(mac.Sum(nil))
}

// IssuedFrom reports whether a seed is the one that its batch was issued from.
func (b *Books) IssuedFrom(ctx context.Context, seed Seed) (bool, error) {
	return b.db.At(ctx).Get(`SELECT amount FROM vouchers WHERE hash = ? AND batch = ?`, b.VoucherFrom(seed, 0).Hash(), seed.Batch).Found(new(int64))
}

// Vouchers is Issue for a caller that needs only the codes.
func (b *Books) Vouchers(ctx context.Context, amount pricing.Money, count int) ([]string, error) {
	issued, err := b.Issue(ctx, amount, count)
	return issued.Codes, err
}

// A Batch is the vouchers that were issued together.
type Batch struct {
	Name        string        `json:"batch"`
	Issued      time.Time     `json:"issued"`
	Amount      pricing.Money `json:"amount_micros"` // of each
	Count       int64         `json:"count"`
	Used        int64         `json:"used"`
	Cancelled   int64         `json:"cancelled"`
	Outstanding int64         `json:"outstanding"`
	Operator    string        `json:"operator,omitempty"` // who issued it in the console
}

// Batches lists the batches of vouchers, oldest first.
func (b *Books) Batches(ctx context.Context) ([]Batch, error) {
	return listBatches(b.db.At(ctx), `true`)
}

// Batch returns one batch. That of the vouchers which a restore lost has no one amount.
func (b *Books) Batch(ctx context.Context, name string) (Batch, error) {
	list, err := listBatches(b.db.At(ctx), `batch = ?`, name)
	if err != nil || list == nil {
		return Batch{}, cmp.Or(err, error(ErrNoVoucher))
	}
	batch := list[0]
	for _, more := range list[1:] {
		batch.Amount, batch.Count, batch.Used = 0, batch.Count+more.Count, batch.Used+more.Used
		batch.Cancelled, batch.Outstanding = batch.Cancelled+more.Cancelled, batch.Outstanding+more.Outstanding
	}
	return batch, nil
}

func listBatches(tx *sqldb.Tx, where string, args ...any) (list []Batch, err error) {
	var batch Batch
	var issued int64
	err = tx.Get(`SELECT batch, min(issued), amount, count(*), count(account), count(CASE WHEN cancelled AND account IS NULL THEN 1 END),
		max(operator) FROM vouchers WHERE `+where+` GROUP BY batch, amount ORDER BY 2, 1, 3`, args...).Each(func() error {
		batch.Issued, batch.Outstanding = time.Unix(issued, 0), batch.Count-batch.Used-batch.Cancelled
		list = append(list, batch)
		return nil
	}, &batch.Name, &issued, &batch.Amount, &batch.Count, &batch.Used, &batch.Cancelled, &batch.Operator)
	return list, err
}

// Cancelled is the outcome of CancelVouchers.
type Cancelled struct {
	Count int64         `json:"cancelled"`
	Worth pricing.Money `json:"worth_micros"` // of them all
	// Used counts those that it came too late for.
	Used int64 `json:"used"`
}

// CancelVouchers stops one code, or the unused ones of a batch, from being redeemed.
func (b *Books) CancelVouchers(ctx context.Context, codeOrBatch string) (c Cancelled, err error) {
	where, key := `batch = ?`, any(strings.ToLower(plain.Line(strings.TrimSpace(codeOrBatch))))
	code, notCode := wire.ParseVoucher(codeOrBatch)
	if notCode == nil {
		where, key = `hash = ?`, code.Hash()
	}
	err = b.db.Write(ctx, func(tx *sqldb.Tx) error {
		c = Cancelled{}
		var amount pricing.Money
		err := tx.Get(`UPDATE vouchers SET cancelled = true WHERE `+where+` AND account IS NULL AND NOT cancelled RETURNING amount`, key).
			Each(func() (err error) {
				c.Count++
				c.Worth, err = c.Worth.Add(amount)
				return err
			}, &amount)
		if err != nil {
			return err
		}
		var known int64
		var user string
		err = tx.Get(`SELECT count(*), count(account), coalesce(max(account), '') FROM vouchers WHERE `+where, key).Scan(&known, &c.Used, &user)
		switch {
		case err != nil:
			return err
		case known == 0:
			return ErrNoVoucher
		case notCode == nil && c.Used > 0:
			return errVoucherUsed.With(problem.Values{"account": user})
		}
		return nil
	})
	return c, err
}

func (b *Books) redeem(ctx context.Context, from *caller, m *wire.Redeem, answer *wire.Answer) error {
	opened, _ := b.box.Open(m.SealedVoucher)
	code, sealedByCaller := bytes.CutSuffix(opened, from.key)
	unknown := refusal(client.BadVoucher, "the provider has issued no such voucher")
	if !sealedByCaller {
		answer.Refusal = unknown
		return nil
	}
	hash := wire.Voucher(code).Hash()
	return b.transactFor(ctx, from, func(t *txn) error {
		answer.Refusal = nil
		voucher := t.Get(`SELECT amount, account, redemption, cancelled FROM vouchers WHERE hash = ?`+t.ForUpdate(), hash)
		if err := t.Expect(voucher); err != nil {
			return err
		}
		a, err := t.account(from.account)
		if err != nil {
			return err
		}
		var amount pricing.Money
		var by sql.Null[string]
		var redemption []byte
		var cancelled bool
		found, err := voucher.Found(&amount, &by, &redemption, &cancelled)
		switch mine := by.V == string(from.account); {
		case err != nil, mine && bytes.Equal(redemption, m.Id):
			return err
		case a.frozen:
			answer.Refusal = a.frozenRefusal()
		case !found:
			answer.Refusal = unknown
		case mine:
			answer.Refusal = refusal(client.UsedVoucher, "the voucher has already been used, by this account")
		case by.Valid:
			answer.Refusal = refusal(client.UsedVoucher, "the voucher has already been used")
		case cancelled:
			answer.Refusal = refusal(client.BadVoucher, "the provider has cancelled this voucher")
		}
		if answer.Refusal != nil {
			return nil
		}
		if err := t.Exec(`UPDATE vouchers SET account = ?, redemption = ? WHERE hash = ?`, from.account, m.Id, hash); err != nil {
			return err
		}
		_, err = t.enter(a, operation{time: t.now, kind: ledger.Voucher, amount: amount, tag: voucherTag(hash, t.now)})
		return err
	})
}
