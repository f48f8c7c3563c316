package cli

import (
	"fmt"
	"io"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

// An answer is what an operation gave for one provider: a result or a problem.
type answer[Out any] struct {
	Name        string          `json:"name"`
	Fingerprint string          `json:"fingerprint"`
	Result      *Out            `json:"result,omitempty"`
	Problem     *problem.Report `json:"problem,omitempty"`
}

// furtherAnswers is the JSON that goes beside the first provider's result.
type furtherAnswers[Out any] struct {
	Further []answer[Out] `json:"further_providers,omitempty"`
}

// reportEach is report for an operation that is for every provider, unless --provider names one. The first provider's result
// is the JSON value, and its failure the command's, however many have been joined since. Any other's failure is a warning.
// text is given a provider's name only if there are several.
func reportEach[Out, Value any](e *env, flags reachFlags, op control.Op[control.None, Out],
	value func(Out, furtherAnswers[Out]) Value, text func(w io.Writer, out Out, p node.Provider),
) error {
	return e.onDevice(flags, func(s session) error {
		if s.open == nil {
			out, err := call(s, op, control.None{})
			if err != nil {
				return err
			}
			currency, err := s.currency()
			if err != nil {
				return err
			}
			return emit(e, value(out, furtherAnswers[Out]{}), func(w io.Writer) { text(w, out, node.Provider{Currency: currency}) })
		}
		var answers []answer[Out]
		for _, p := range s.open {
			s.device.Provider = p.Fingerprint
			a := answer[Out]{Name: p.Name, Fingerprint: p.Fingerprint}
			switch out, err := call(s, op, control.None{}); {
			case err == nil:
				a.Result = &out
				if !e.json {
					text(e.stdout, out, p)
				}
			case s.ctx.Err() != nil:
				return s.ctx.Err()
			default:
				a.Problem = problem.Capture(fmt.Errorf("%s: %w", p.Name, err))
			}
			answers = append(answers, a)
		}
		first, further := answers[0], answers[1:]
		for _, a := range further {
			if a.Problem != nil {
				e.warnLeftOut(a.Problem)
			}
		}
		if first.Problem != nil {
			return first.Problem
		}
		return emit(e, value(*first.Result, furtherAnswers[Out]{further}), func(io.Writer) {})
	})
}

// warnLeftOut tells of a provider that failed. err starts with its name.
func (e *env) warnLeftOut(err error) {
	what, next := tell(err)
	fmt.Fprintln(e.stderr, "Warning: this leaves out", plain.Line(what))
	if next != "" {
		fmt.Fprintln(e.stderr, "hint:", plain.Line(next))
	}
}
