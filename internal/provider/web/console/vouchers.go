package console

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"strconv"

	"passalong/internal/protocol/client"
	"passalong/internal/provider/books"
	"passalong/internal/provider/web/page"
)

// cardsPerPage is twenty sheets of paper.
const batchesPerPage, cardsPerPage = 20, 200

type batchesPage struct {
	Batches []books.Batch
	Pager   page.Pager
}

func (c *Console) showBatches(v *visit) error {
	found, err := c.provider.RecentBatches(v.ctx, v.After(), batchesPerPage)
	if err != nil {
		return err
	}
	return v.show("vouchers", batchesPage{Batches: found.Rows, Pager: v.Onward(found.Next)})
}

// seed is what a batch's codes follow from. The books hold neither it nor the sign-in's token,
// so only this browser can show the codes again, and only until it signs out.
func (v *visit) seed(batch string) books.Seed {
	return books.Seed{Batch: batch, Secret: v.SignIn.Secret("vouchers " + batch)}
}

func (c *Console) issue(v *visit) (outcome, error) {
	amount, err := v.amount("amount")
	if err != nil {
		return outcome{}, err
	}
	count, _ := strconv.Atoi(v.field("count")) // the books refuse a count of 0
	issued, err := c.provider.IssueFrom(v.ctx, v.seed(books.BatchName(v.formID)), amount, count)
	return outcome{
		To:     "/admin/cards/" + issued.Batch,
		Notice: v.Lang.N(count, "Issued {n} voucher of {amount}.", "Issued {n} vouchers of {amount}.", "amount", v.Money(amount)),
	}, err
}

// issued returns the batch that the path names, if this sign-in issued it.
func (c *Console) issued(v *visit) (seed books.Seed, batch books.Batch, err error) {
	seed = v.seed(v.id())
	if ours, err := c.provider.IssuedFrom(v.ctx, seed); !ours {
		return seed, batch, cmp.Or(err, error(errCodesGone))
	}
	batch, err = c.provider.Batch(v.ctx, seed.Batch)
	return seed, batch, err
}

type cardsPage struct {
	Batch books.Batch
	Cards []card
	Pager page.Pager
	Link  page.Link
}

type card struct {
	Number     int
	Code, Link string
}

func (c *Console) showCards(v *visit) error {
	seed, batch, err := c.issued(v)
	if err != nil {
		return err
	}
	p := cardsPage{
		Batch: batch, Pager: v.Numbered(cardsPerPage, int(batch.Count)), Link: page.LinkFor(v.r, c.provider, v.Shop),
	}
	for i := v.Skip(cardsPerPage); i < int(batch.Count) && len(p.Cards) < cardsPerPage; i++ {
		voucher := c.provider.VoucherFrom(seed, i)
		p.Cards = append(p.Cards, card{Number: i + 1, Code: voucher.Grouped(), Link: client.AppLink{Provider: p.Link.Link, Voucher: voucher}.String()})
	}
	return v.show("cards", p)
}

func (c *Console) sendCodes(v *visit) error {
	seed, batch, err := c.issued(v)
	if err != nil {
		return err
	}
	return v.download("text/plain; charset=utf-8", "vouchers-"+batch.Name+".txt", func(w io.Writer) error {
		lines := bufio.NewWriter(w)
		for i := range int(batch.Count) {
			fmt.Fprintln(lines, c.provider.VoucherFrom(seed, i).Grouped())
		}
		return lines.Flush()
	})
}

type batchPage struct {
	books.Batch
	Redeemers []books.Redeemed
	Pager     page.Pager
	// Printable says that this sign-in can show the codes.
	Printable bool
}

func (c *Console) showBatch(v *visit) error {
	batch, err := c.provider.Batch(v.ctx, v.id())
	if err != nil {
		return orNoPage(err)
	}
	found, err := c.provider.Redeemers(v.ctx, batch.Name, v.After(), rowsPerPage)
	if err != nil {
		return err
	}
	printable, err := c.provider.IssuedFrom(v.ctx, v.seed(batch.Name))
	if err != nil {
		return err
	}
	return v.show("batch", batchPage{Batch: batch, Redeemers: found.Rows, Pager: v.Onward(found.Next), Printable: printable})
}

// cancelVouchers cancels the batch that the path names, or the code in the form.
func (c *Console) cancelVouchers(v *visit) (outcome, error) {
	cancelled, err := c.provider.CancelVouchers(v.ctx, cmp.Or(v.id(), v.field("code")))
	return outcome{Notice: v.Lang.N(int(cancelled.Count), "Cancelled {n} voucher, worth {amount}.", "Cancelled {n} vouchers, worth {amount}.",
		"amount", v.Money(cancelled.Worth))}, err
}
