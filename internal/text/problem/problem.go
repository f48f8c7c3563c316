// Package problem gives an error a code and named values, so that each front
// end can word it for its own users.
//
// The package where a problem arises defines it, with a plain statement that
// names no command, flag or screen. A front end keeps a table of [Words].
package problem

import (
	"errors"
	"maps"
	"slices"
)

// A Code names a kind of problem, as "area.what-is-wrong".
type Code string

// Values fill a problem's statement and its words, by name.
type Values map[string]string

// A Kind is the definition of a problem. It is the target for errors.Is, and
// is itself the error where there are no values to give.
type Kind struct {
	code      Code
	statement template
	names     []string // of its values
}

var kinds = map[Code]*Kind{}

// Define adds a kind of problem. In the statement, {name} stands for a value,
// {name:q} for a value in quotes, and {cause} for the error given to
// [Kind.Wrap]. more names the values that only a front end's words use.
func Define(code Code, statement string, more ...string) *Kind {
	if kinds[code] != nil {
		panic("the problem " + code + " is defined twice")
	}
	k := &Kind{code: code, statement: template(statement)}
	k.names = append(k.statement.names(), more...)
	kinds[code] = k
	return k
}

// Code returns the kind's code.
func (k *Kind) Code() Code { return k.code }

func (k *Kind) Error() string { return string(k.statement) }

// With returns a problem of this kind.
func (k *Kind) With(values Values) error { return k.Wrap(nil, values) }

// Wrap returns a problem of this kind that has a cause. values may be nil.
func (k *Kind) Wrap(cause error, values Values) error {
	p := &Problem{Code: k.code, Values: Values{}, cause: cause}
	maps.Copy(p.Values, values)
	if cause != nil {
		p.Values["cause"] = cause.Error()
	}
	p.Text = k.statement.fill(p.Values)
	return p
}

// A Problem is an error with a code.
type Problem struct {
	Code   Code   `json:"code"`
	Values Values `json:"values,omitempty"`
	Text   string `json:"text"` // the statement, filled in
	cause  error
}

func (p *Problem) Error() string { return p.Text }
func (p *Problem) Unwrap() error { return p.cause }

// Is makes a problem match its [Kind].
func (p *Problem) Is(target error) bool {
	k, ok := target.(*Kind)
	return ok && k.code == p.Code
}

// All returns the problems that err holds, the outermost first.
func All(err error) []*Problem {
	switch e := err.(type) { //nolint:errorlint // this is the walk that errors.As does
	case *Kind:
		return []*Problem{{Code: e.code, Text: e.Error()}}
	case *Problem:
		return append([]*Problem{e}, All(e.cause)...)
	case interface{ Unwrap() []error }:
		var all []*Problem
		for _, inner := range e.Unwrap() {
			all = append(all, All(inner)...)
		}
		return all
	case interface{ Unwrap() error }:
		return All(e.Unwrap())
	}
	return nil
}

// Codes returns every code that this program defines, in order.
func Codes() []Code { return slices.Sorted(maps.Keys(kinds)) }

type usage struct{ error }

func (u usage) Unwrap() error { return u.error }

// Usage marks err as wrong usage, or as a value that does not parse.
func Usage(err error) error {
	if err == nil {
		return nil
	}
	return usage{err}
}

// IsUsage reports whether err was marked by [Usage].
func IsUsage(err error) bool {
	if r, ok := errors.AsType[*Report](err); ok && r.Usage {
		return true
	}
	_, ok := errors.AsType[usage](err)
	return ok
}
