package cli

import (
	"fmt"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/text/plain"
)

type providersCmd struct{}

func (providersCmd) Run(e *env) error {
	return e.onDevice(reachFlags{}, func(s session) error {
		list, err := call(s, control.Providers, control.None{})
		if err != nil {
			return err
		}
		return emitList(e, list, "", []string{"FINGERPRINT", "BALANCE", "ADDRESS", "NAME"}, func(p node.Provider) []string {
			if p.Problem != nil {
				return []string{p.Fingerprint, "-", "-", p.Name + ": " + p.Problem.Text}
			}
			return []string{p.Fingerprint, p.Currency.Format(p.Balance), p.URL, p.Name}
		})
	})
}

// chooseProvider follows --provider. Without that, it notes whether the command has a choice to make.
func (s *session) chooseProvider(dir string) error {
	if s.provider == "" && !node.HasSeveral(dir) {
		return nil
	}
	list, err := call(*s, control.Providers, control.None{})
	switch {
	case s.provider == "" && len(list) > 1:
		s.open = list
	case s.provider != "" && err == nil:
		return s.use(node.Choose(list, s.provider))
	case s.provider != "":
		return err
	}
	return nil
}

func (s session) use(p node.Provider, err error) error {
	s.device.Provider = p.Fingerprint
	return err
}

// onMembership is onDevice for a command that is about one provider.
func (e *env) onMembership(flags reachFlags, work func(session) error) error {
	return e.onDevice(flags, func(s session) error {
		s.noteFirst()
		return work(s)
	})
}

// forDevice is the choice of a command that is about no one provider.
func forDevice(session) error { return nil }

func (s session) forFirst() error {
	s.noteFirst()
	return nil
}

func (s session) noteFirst() {
	if s.open != nil {
		fmt.Fprintf(s.stderr, "This is for %s. For another provider, add --provider NAME.\n", plain.Line(s.open[0].Name))
	}
}

// forDamaged chooses a provider whose books are damaged, if there is one.
func (s session) forDamaged() error {
	for _, p := range s.open {
		s.device.Provider = p.Fingerprint
		if _, err := call(s, control.Verify, control.None{}); err != nil {
			return s.ctx.Err()
		}
	}
	s.device.Provider = ""
	return s.forFirst()
}

func (s session) forItem(query string) error { return s.ask(control.ForItem, query) }

// ask has the device choose the provider of an item.
func (s session) ask(op control.Op[string, node.Provider], query string) error {
	if s.open == nil || query == "" {
		return s.forFirst()
	}
	return s.use(call(s, op, query))
}

func (s session) forVoucher(voucher string) error {
	if s.open == nil {
		return nil
	}
	return s.use(node.ForVoucher(s.open, voucher))
}

// fromEach joins the rows that each provider in question gives. list is told the provider's name only if there are several.
// One that fails is left out with a warning, unless all do.
func fromEach[Row any](s session, list func(provider string) ([]Row, error)) (rows []Row, _ error) {
	if s.open == nil {
		return list("")
	}
	var failures []error
	for _, p := range s.open {
		s.device.Provider = p.Fingerprint
		more, err := list(p.Name)
		if err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", p.Name, err))
		}
		rows = append(rows, more...)
	}
	if len(failures) == len(s.open) || len(failures) > 0 && s.ctx.Err() != nil {
		return nil, failures[0]
	}
	for _, err := range failures {
		s.warnLeftOut(err)
	}
	return rows, nil
}

// withProvider adds a provider's name to a title, unless it is empty.
func withProvider(title, provider string) string {
	if provider == "" {
		return title
	}
	return title + ", from " + provider
}
