package cli

import (
	"errors"
	"fmt"
	"io"

	"passalong/internal/text/plain"
)

type providerOperatorCmd struct {
	Name         string `arg:"" optional:"" help:"Who signs in. With none, the operators are listed."`
	PasswordFile string `xor:"change" help:"Read the password from the first line of this file, or of standard input if it is \"-\". Otherwise it is asked for." placeholder:"FILE"`
	Remove       bool   `xor:"change" help:"Remove the operator. Their entries keep their name."`
}

func (providerOperatorCmd) Help() string {
	return "The console is at /admin/ on the provider's server. A new password ends that operator's sign-ins."
}

func (c providerOperatorCmd) Validate() error {
	if c.Name == "" && (c.Remove || c.PasswordFile != "") {
		return errors.New(`expected "<name>"`)
	}
	return nil
}

type operatorResult struct {
	Name    string `json:"name"`
	Added   bool   `json:"added,omitempty"`
	Removed bool   `json:"removed,omitempty"`
}

func (c providerOperatorCmd) Run(e *env) error {
	return e.onProvider(func(s shop) error {
		if c.Name == "" {
			return listOperators(e, s)
		}
		result, err := c.change(e, s)
		if err != nil {
			return err
		}
		return emit(e, result, func(w io.Writer) {
			switch name := plain.Line(c.Name); {
			case result.Removed:
				fmt.Fprintf(w, "%s can no longer sign in.\n", name)
			case result.Added:
				fmt.Fprintf(w, "%s can sign in to the console, at /admin/ on the provider's server.\n", name)
			default:
				fmt.Fprintf(w, "%s has a new password, and is signed out everywhere.\n", name)
			}
		})
	})
}

func (c providerOperatorCmd) change(e *env, s shop) (operatorResult, error) {
	result := operatorResult{Name: c.Name, Removed: c.Remove}
	if c.Remove {
		return result, s.Operators.Remove(e.ctx, c.Name)
	}
	password, err := e.readSecret("password", c.PasswordFile, true)
	if err == nil {
		result.Added, err = s.Operators.Set(e.ctx, c.Name, password)
	}
	return result, err
}

func listOperators(e *env, s shop) error {
	names, err := s.Operators.Names(e.ctx)
	if err != nil {
		return err
	}
	var list []operatorResult
	for _, name := range names {
		list = append(list, operatorResult{Name: name})
	}
	return emitList(e, list, `No operators yet. Add one with "passalong provider operator NAME".`, []string{"NAME"},
		func(o operatorResult) []string { return []string{o.Name} })
}
