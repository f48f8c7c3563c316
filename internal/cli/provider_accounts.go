package cli

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/books"
	"passalong/internal/text/plain"
	"passalong/pricing"
)

type providerAccountsCmd struct{}

func (providerAccountsCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		accounts, err := s.Accounts(e.ctx)
		if err != nil {
			return err
		}
		money, header := s.currency.Format, []string{"ACCOUNT", "BALANCE", "EARNED", "OWES", "PURCHASES"}
		if slices.ContainsFunc(accounts, func(a books.Account) bool { return nameAndState(a) != "" }) {
			header = append(header, "NAME")
		}
		return emitList(e, accounts, `No device has joined yet. They join by "passalong provider link".`, header, func(a books.Account) []string {
			return []string{string(a.ID), money(a.Balance), money(a.Earned), money(a.Owed), fmt.Sprint(a.Purchases), nameAndState(a)}
		})
	})
}

func nameAndState(a books.Account) string {
	switch {
	case a.MovedTo != "":
		return strings.TrimSpace(a.Name + " (moved)")
	case a.Frozen:
		return strings.TrimSpace(a.Name + " (frozen)")
	}
	return a.Name
}

type providerAccountCmd struct {
	accountArg
	Name     *string `help:"Give it a name, which only you see. An empty one takes it away." placeholder:"NAME"`
	Freeze   bool    `xor:"state" help:"Stop it from buying, redeeming and being paid out."`
	Unfreeze bool    `xor:"state" help:"Let it trade again."`
	MoveTo   *string `xor:"state" help:"Give its balance, purchases and name to this account, and freeze it, as after a lost phone." placeholder:"ACCOUNT"`
}

func (c providerAccountCmd) Run(e *env) error {
	return e.onAccount(c.Account, func(s shop, account ids.Account) error {
		moved, err := c.change(e.ctx, s, account)
		if err != nil {
			return err
		}
		history, err := s.History(e.ctx, account)
		if err != nil {
			return err
		}
		if moved != nil {
			e.warnIfBehind(moved.Behind)
		}
		result := struct {
			books.History
			Moved *books.Moved `json:"moved,omitempty"`
		}{history, moved}
		return emit(e, result, func(w io.Writer) {
			if moved != nil {
				fmt.Fprintf(w, "Moved %s and %s to %s. Its device gets them when it next checks in.\n\n",
					s.currency.Format(moved.Amount), plain.Count(moved.Purchases, "purchase"), moved.To)
			}
			writeHistory(w, history, s.currency)
		})
	})
}

func (c providerAccountCmd) change(ctx context.Context, s shop, account ids.Account) (_ *books.Moved, err error) {
	var to ids.Account
	if c.MoveTo != nil {
		if to, err = s.FindAccount(ctx, *c.MoveTo); err != nil {
			return nil, err
		}
	}
	if c.Name != nil {
		if err := s.NameAccount(ctx, account, *c.Name); err != nil {
			return nil, err
		}
	}
	switch {
	case c.Freeze, c.Unfreeze:
		return nil, s.Freeze(ctx, account, c.Freeze)
	case to != "":
		moved, err := s.MoveAccount(ctx, account, to)
		return &moved, err
	}
	return nil, nil
}

func writeHistory(w io.Writer, h books.History, c pricing.Currency) {
	rows := [][]string{{"Account", string(h.ID)}}
	addIf := func(shown bool, name, value string) {
		if shown {
			rows = append(rows, []string{name, value})
		}
	}
	addIf(h.Name != "", "Name", h.Name)
	rows = append(rows, []string{"Balance", c.Format(h.Balance)}, []string{"Earned", c.Format(h.Earned)})
	addIf(h.Owed > 0, "Owes", c.Format(h.Owed))
	addIf(h.Frozen, "Frozen", "yes")
	addIf(h.MovedTo != "", "Moved to", string(h.MovedTo))
	addIf(h.Behind != "", "Warning", behindWarnings[h.Behind])
	table(w, rows)

	rows = [][]string{{"ID", "TITLE", "BOUGHT", "PAID"}}
	for _, p := range h.Items {
		paid := c.Format(p.Paid)
		if p.Refunded {
			paid += ", refunded"
		} else if p.Uncharged {
			paid = "lost in a restore"
		}
		rows = append(rows, []string{string(p.Item), p.Title, p.Bought.Format(time.DateOnly), paid})
	}
	section(w, rows)

	rows = [][]string{{"NO.", "TIME", "KIND", "AMOUNT", "BALANCE", "ABOUT"}}
	for _, l := range h.Entries {
		about := []string{cmp.Or(l.Title, string(l.Item)), l.Reference, l.Note}
		if l.Operator != "" {
			about = append(about, "by "+l.Operator)
		}
		if l.TakenBack {
			about = append(about, "came back after a restore")
		}
		about = slices.DeleteFunc(about, func(part string) bool { return part == "" })
		rows = append(rows, []string{fmt.Sprint(l.Seq), l.Time.Format(time.DateTime), string(l.Kind), c.Format(l.Amount), c.Format(l.Balance),
			strings.Join(about, "; ")})
	}
	section(w, rows)
}

// section writes a table after a blank line, unless it has only its header.
func section(w io.Writer, rows [][]string) {
	if len(rows) > 1 {
		fmt.Fprintln(w)
		table(w, rows)
	}
}
