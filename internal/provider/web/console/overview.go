package console

import (
	"cmp"
	"time"

	"passalong/internal/provider/books"
	"passalong/internal/provider/publishing"
	"passalong/internal/provider/web/page"
)

type overviewPage struct {
	Sums    sums
	Monthly bool
	Labels  []string // of each step
	Charts  []chart
	// Attention is what is wrong, and Steps what a new shop has still to do.
	Attention, Steps []todo
}

// A todo is something for the operator to do, with the link that leads there.
type todo struct {
	What, Action, Link string
	Urgent             bool
}

func (c *Console) showOverview(v *visit) (err error) {
	now := c.provider.Now()
	noon := time.Date(now.Year(), now.Month(), now.Day(), 12, 0, 0, 0, now.Location())
	q := question{period: books.Period{From: books.DayOf(noon.AddDate(0, 0, -29)).From, Until: books.DayOf(noon).Until}, step: daily}
	p := overviewPage{Monthly: v.Query.Has("year")}
	if p.Monthly {
		first := noon.AddDate(0, -11, 1-noon.Day())
		q = question{period: books.Period{From: books.MonthOf(first).From, Until: books.MonthOf(noon).Until}, step: monthly}
	}
	if p.Sums, err = c.figures.of(v, q); err != nil {
		return err
	}
	for _, s := range p.Sums.Steps {
		label := v.Lang.Day(s.Period.From)
		if p.Monthly {
			label = s.Period.From.Format("2006-01")
		}
		p.Labels = append(p.Labels, label)
	}
	if !p.Sums.Pending {
		p.Charts = []chart{moneyChart(v, p.Sums.Steps, p.Labels), bytesChart(v, p.Sums.Steps, p.Labels)}
	}
	if p.Steps, err = c.firstSteps(v, p.Sums); err != nil {
		return err
	}
	if p.Attention, err = c.attention(v, p.Sums); err != nil {
		return err
	}
	return v.show("overview", p)
}

// isNew reports whether no device has joined yet.
func (s sums) isNew() bool { return s.Accounts == 0 && !s.Pending }

func (c *Console) firstSteps(v *visit, s sums) (list []todo, err error) {
	l := v.Lang
	items, err := c.provider.Browse(v.ctx, publishing.Filter{}, 0, 0)
	if items.Total == 0 {
		list = append(list, todo{What: l.T("Nothing is on sale yet."), Action: l.T("Upload files"), Link: "/admin/upload"})
	}
	if s.isNew() && c.lacksInstallers(v) {
		list = append(list, todo{What: l.T("Visitors cannot download the app here yet."), Action: l.T("Add installers"), Link: "/admin/installers"})
	}
	if s.isNew() {
		list = append(list,
			todo{What: l.T("Buyers pay with vouchers, which you sell or hand out."), Action: l.T("Issue vouchers"), Link: "/admin/vouchers"},
			todo{What: l.T("No device has joined yet."), Action: l.T("Print the poster"), Link: "/admin/poster"})
	}
	return list, err
}

// lacksInstallers is false while the store is away, since the overview must open then too.
func (c *Console) lacksInstallers(v *visit) bool {
	list, err := c.provider.Installers.List(v.ctx, "")
	return err == nil && len(list) == 0
}

func (c *Console) attention(v *visit, s sums) (list []todo, err error) {
	l := v.Lang
	add := func(due bool, t todo) {
		if due {
			list = append(list, t)
		}
	}
	audit, errAudit := c.provider.LastDone(v.ctx, books.AuditChore)
	backup, errBackup := c.provider.LastDone(v.ctx, books.BackupChore)
	regular, errRegular := c.provider.LastDone(v.ctx, books.RegularBackupChore)
	add(audit.Failure != "", todo{What: l.T("The last audit failed."), Action: l.T("See why"), Link: "/admin/safety", Urgent: true})
	add(regular.Failing(), todo{What: l.T("The last regular backup failed."), Action: l.T("See why"), Link: "/admin/safety", Urgent: true})
	add(backup.Time.IsZero(), todo{
		What: l.T("There is no backup. If this machine fails, the shop is lost."), Action: l.T("Make a backup"), Link: "/admin/safety",
	})
	add(backup.Due && !backup.Time.IsZero(), todo{
		What: l.T("The last backup is from {date}.", "date", l.Date(backup.Time)), Action: l.T("Make a backup"), Link: "/admin/safety",
	})
	add(audit.Due && audit.Failure == "" && !s.isNew(), todo{
		What: l.T("The books have not been audited this week."), Action: l.T("Run the audit"), Link: "/admin/safety",
	})
	add(page.LinkFor(v.r, c.provider, v.Shop).Local(), todo{
		What: l.T("The shop's address works only on this machine."), Action: l.T("See why"), Link: "/admin/poster",
	})
	waiting := len(c.uploads.Waiting())
	add(waiting > 0, todo{
		What: l.N(waiting, "{n} upload is not published yet.", "{n} uploads are not published yet."), Action: l.T("Review"), Link: "/admin/upload",
	})
	add(len(s.Suspects) > 0, todo{
		What: l.T("Some buyers may be signing for transfers that never happened."), Action: l.T("Review"), Link: "/admin/books#suspects",
	})
	add(s.Recovery != nil && len(s.Recovery.Awaited)+len(s.Recovery.Unshown) > 0, todo{
		What: l.T("Since the restore, some accounts' books may be behind."), Action: l.T("Review"), Link: "/admin/books#behind",
	})
	return list, cmp.Or(errAudit, errBackup, errRegular)
}
