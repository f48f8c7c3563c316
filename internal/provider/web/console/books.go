package console

import (
	"cmp"
	"io"
	"slices"
	"strings"
	"time"

	"passalong/internal/provider/books"
	"passalong/internal/provider/web/page"
	"passalong/internal/text/lang"
	"passalong/ledger"
)

var kindNames = map[ledger.Kind]string{
	ledger.Credit: lang.Mark("Money paid in"), ledger.Voucher: lang.Mark("Voucher"), ledger.Purchase: lang.Mark("Purchase"),
	ledger.Rebate: lang.Mark("Rebate for sharing"), ledger.Relay: lang.Mark("Rebate for relaying"),
	ledger.Oversigned: lang.Mark("Signed for beyond its budget"), ledger.Payout: lang.Mark("Payout"), ledger.Refund: lang.Mark("Refund"),
	ledger.Reversal: lang.Mark("Entry undone"), ledger.Moved: lang.Mark("Moved"), ledger.Duplicate: lang.Mark("Voucher used twice"),
	ledger.Advance: lang.Mark("Advanced after a restore"), ledger.Repayment: lang.Mark("Advance repaid"),
}

// KindName words the kind of an entry.
func (v *visit) KindName(kind ledger.Kind) string {
	return v.Lang.T(cmp.Or(kindNames[kind], string(kind)))
}

// period returns the one that the query asks for. With no word of one, that is this month.
func (c *Console) period(v *visit) (books.Period, error) {
	if !v.Query.Has("from") && !v.Query.Has("to") {
		return books.MonthOf(c.provider.Now()), nil
	}
	return books.ParsePeriod(v.Param("from"), v.Param("to"), time.Local)
}

// listedAccounts bounds each list of accounts under a report.
const listedAccounts = 30

type booksPage struct {
	Sums                 sums
	From, To             string
	ThisMonth, LastMonth string
	Entries              []books.Line
	Pager                page.Pager
	Suspects             []books.Suspect
	Behind               []books.Named
	BehindCount          int
}

func (c *Console) showBooks(v *visit) error {
	now := books.MonthOf(c.provider.Now())
	period, err := c.period(v)
	if err != nil {
		v.fail(err)
		period = now
	}
	p := booksPage{ThisMonth: now.From.Format("2006-01"), LastMonth: now.From.Add(-time.Second).Format("2006-01")}
	if !period.From.IsZero() {
		p.From = period.From.Format(time.DateOnly)
	}
	if !period.Until.IsZero() {
		p.To = period.Until.Add(-time.Second).Format(time.DateOnly)
	}
	if p.Sums, err = c.figures.of(v, question{period: period}); err != nil {
		return err
	}
	p.Suspects = p.Sums.Suspects[:min(len(p.Sums.Suspects), listedAccounts)]
	if r := p.Sums.Recovery; r != nil {
		all := slices.Concat(r.MovedUnheard, r.Unshown, r.Awaited)
		p.Behind, p.BehindCount = all[:min(len(all), listedAccounts)], len(all)
	}
	entries, err := c.provider.Entries(v.ctx, period, v.After(), rowsPerPage)
	if err != nil {
		return err
	}
	p.Entries, p.Pager = entries.Rows, v.Onward(entries.Next)
	return v.show("books", p)
}

// fileName names a download after its period.
func fileName(what string, p books.Period, ext string) string {
	return what + "-" + strings.ToLower(strings.ReplaceAll(p.String(), " ", "-")) + ext
}

func (c *Console) sendJournal(v *visit) error {
	period, err := c.period(v)
	if err != nil {
		return err
	}
	format, mediaType, ext := books.CSV, "text/csv; charset=utf-8", ".csv"
	if books.Format(v.Param("format")) == books.Hledger {
		format, mediaType, ext = books.Hledger, "application/octet-stream", ".journal"
	}
	return v.download(mediaType, fileName("journal", period, ext), func(w io.Writer) error {
		return c.provider.WriteJournal(v.ctx, w, period, format, time.Local)
	})
}

func (c *Console) sendReport(v *visit) error {
	period, err := c.period(v)
	if err != nil {
		return err
	}
	report, err := c.provider.ReportOf(v.ctx, period)
	if err != nil {
		return err
	}
	return v.download("text/html; charset=utf-8", fileName("report", period, ".html"), func(w io.Writer) error {
		return report.WriteHTML(w, c.provider.Now())
	})
}

type safetyPage struct{ Audit, Backup, Regular books.Done }

func (c *Console) showSafety(v *visit) error {
	audit, errAudit := c.provider.LastDone(v.ctx, books.AuditChore)
	backup, errBackup := c.provider.LastDone(v.ctx, books.BackupChore)
	regular, errRegular := c.provider.LastDone(v.ctx, books.RegularBackupChore)
	if err := cmp.Or(errAudit, errBackup, errRegular); err != nil {
		return err
	}
	return v.show("safety", safetyPage{Audit: audit, Backup: backup, Regular: regular})
}

func (c *Console) audit(v *visit) (outcome, error) {
	a, err := c.provider.FullAudit(v.ctx)
	o := outcome{Notice: v.Lang.T("The books balance, and every money rule holds.")}
	if a.Missing > 0 {
		o.Warning = v.Lang.N(a.Missing, "The content of {n} item is missing. Upload its file again.",
			"The content of {n} items is missing. Upload their files again.")
	}
	return o, err
}

func (c *Console) sendBackup(v *visit) error {
	if err := c.confirm(v); err != nil {
		return err
	}
	return v.download("application/x-tar", "passalong-backup-"+c.provider.Now().Format(time.DateOnly)+".tar", func(w io.Writer) error {
		return c.provider.SendBackup(v.ctx, w, v.values.Has("content"))
	})
}
