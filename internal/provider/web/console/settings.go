package console

import (
	"errors"
	"io"
	"strings"

	"passalong/internal/provider/books"
	"passalong/internal/provider/installers"
	"passalong/internal/provider/operators"
	"passalong/internal/provider/web/page"
	"passalong/internal/text/problem"
)

func (c *Console) showSettings(v *visit) error {
	values := map[string]string{}
	for _, key := range books.Keys {
		values[key.Name] = key.Get(v.Shop)
	}
	return v.show("settings", values)
}

// rate returns an amount of the form with the unit that was chosen, unless it was typed with its own.
func (v *visit) rate(name string) string {
	if strings.Contains(v.field(name), "/") {
		return v.field(name)
	}
	return v.field(name) + "/" + v.field("unit")
}

func (c *Console) saveSettings(v *visit) (outcome, error) {
	values := map[string]string{"download_cost": v.rate("download_cost"), "rebate": v.rate("rebate")}
	for _, name := range []string{"name", "url", "relay_share", "carry_cap", "carry_cap_total", "origin_repeats"} {
		if v.values.Has(name) {
			values[name] = v.field(name)
		}
	}
	return outcome{Notice: v.Lang.T("Saved.")}, c.provider.SetAll(v.ctx, values)
}

// confirm asks for the operator's own password again, before what would let a passer-by in for good.
func (c *Console) confirm(v *visit) error {
	err := c.provider.Operators.Confirm(v.r.Context(), v.SignIn, v.password("own"))
	if errors.Is(err, operators.ErrWrongPassword) {
		return errOwnPassword
	}
	return err
}

type operatorsPage struct {
	Names []string
	Pager page.Pager
}

func (c *Console) showOperators(v *visit) error {
	names, err := c.provider.Operators.Names(v.ctx)
	if err != nil {
		return err
	}
	var p operatorsPage
	p.Names, p.Pager = page.Slice(v.View, names, rowsPerPage)
	return v.show("operators", p)
}

func (c *Console) addOperator(v *visit) (outcome, error) {
	password, err := v.newPassword()
	if err == nil {
		err = c.confirm(v)
	}
	if err == nil {
		err = c.provider.Operators.Add(v.ctx, v.field("name"), password)
	}
	return outcome{Notice: v.Lang.T("{name} can sign in now.", "name", v.field("name"))}, err
}

func (c *Console) removeOperator(v *visit) (outcome, error) {
	if err := c.confirm(v); err != nil {
		return outcome{}, err
	}
	if v.SignIn.Is(v.field("name")) {
		return outcome{}, errRemoveSelf
	}
	return outcome{Notice: v.Lang.T("{name} can no longer sign in.", "name", v.field("name"))}, c.provider.Operators.Remove(v.ctx, v.field("name"))
}

func (c *Console) changePassword(v *visit) (outcome, error) {
	password, err := v.newPassword()
	if err == nil {
		err = c.confirm(v)
	}
	if err == nil {
		_, err = c.provider.Operators.Set(v.ctx, v.SignIn.Operator, password)
	}
	if err != nil {
		return outcome{}, err
	}
	s, err := c.provider.Operators.Admit(v.ctx, v.SignIn.Operator)
	if err == nil {
		v.remember(c.provider, s)
	}
	return outcome{Notice: v.Lang.T("Your password is changed, and your other browsers are signed out.")}, err
}

func (c *Console) showInstallers(v *visit) error {
	list, err := c.provider.Installers.List(v.ctx, "")
	if err != nil {
		return err
	}
	return v.show("installers", list)
}

func (c *Console) addInstaller(v *visit) error {
	if v.r.ContentLength > installers.MaxSize+maxFields {
		return installers.ErrTooLarge
	}
	name, file, err := v.nextFile()
	if err != nil {
		return problem.Usage(errNoFile)
	}
	if err := c.provider.Installers.Add(v.r.Context(), name, file); errors.Is(err, io.ErrUnexpectedEOF) {
		return errBrokenForm
	} else if err != nil {
		return err
	}
	return v.redirect(v.Path)
}

func (c *Console) removeInstaller(v *visit) (outcome, error) {
	name := v.field("name")
	return outcome{Notice: v.Lang.T("Removed {name}.", "name", name)}, c.provider.Installers.Remove(v.ctx, name)
}

func (c *Console) showPoster(v *visit) error {
	return v.show("poster", page.LinkFor(v.r, c.provider, v.Shop))
}
