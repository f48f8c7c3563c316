package cli

import (
	"cmp"
	"io"

	"passalong/internal/device/control"
	"passalong/internal/text/plain"
)

type doctorCmd struct {
	Repair bool `help:"Set damaged books aside, and get the purchases and the balance back from the provider."`
	reachFlags
}

func (c doctorCmd) Run(e *env) error {
	if c.Repair {
		return reportFor(e, c.reachFlags, session.forDamaged, control.Repair, control.None{}, tellRestored)
	}
	return e.onMembership(c.reachFlags, func(s session) error {
		checks, err := call(s, control.Doctor, control.None{})
		if err != nil {
			return err
		}
		for i, c := range checks {
			if c.Problem != nil {
				detail, next := tell(c.Problem)
				checks[i].Detail, checks[i].Next = plain.Sentence(detail), plain.Sentence(cmp.Or(next, "try again later"))
			}
		}
		return emit(e, checks, func(w io.Writer) { table(w, checkRows(checks)) })
	})
}

func checkRows(checks []control.Check) [][]string {
	var rows [][]string
	for _, c := range checks {
		rows = append(rows, []string{c.Name, string(c.Verdict), c.Detail})
		if c.Next != "" {
			rows = append(rows, []string{"", "next:", c.Next})
		}
	}
	return rows
}
