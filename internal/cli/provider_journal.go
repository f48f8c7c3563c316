package cli

import (
	"context"
	"strings"
	"time"

	"passalong/internal/provider/books"
)

// periodFlags pick a part of the books.
type periodFlags struct {
	From    string `help:"The first day, such as 2027-03-01, or a month, in this machine's time zone." placeholder:"DATE"`
	To      string `help:"The last day, or month." placeholder:"DATE"`
	Account string `help:"Only this account." placeholder:"ACCOUNT"`
}

func (f periodFlags) period(ctx context.Context, s shop) (books.Period, error) {
	p, err := books.ParsePeriod(f.From, f.To, time.Local)
	if err == nil && f.Account != "" {
		p.Account, err = s.FindAccount(ctx, f.Account)
	}
	return p, err
}

type providerJournalCmd struct {
	periodFlags
	Format books.Format `default:"csv" enum:"csv,hledger" help:"csv or hledger."`
}

func (c providerJournalCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		period, err := c.period(e.ctx, s)
		if err != nil {
			return err
		}
		if !e.json {
			return s.WriteJournal(e.ctx, e.stdout, period, c.Format, time.Local)
		}
		var text strings.Builder
		if err := s.WriteJournal(e.ctx, &text, period, c.Format, time.Local); err != nil {
			return err
		}
		return emit(e, struct {
			Format books.Format `json:"format"`
			Text   string       `json:"text"`
		}{c.Format, text.String()}, nil)
	})
}
