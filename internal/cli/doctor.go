package cli

import (
	"io"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
)

type doctorCmd struct {
	Repair bool `help:"Set damaged books aside, and get the purchases and the balance back from the provider."`
	reachFlags
}

func (c doctorCmd) Run(e *env) error {
	if c.Repair {
		return report(e, c.reachFlags, control.Repair, control.None{}, tellRestored)
	}
	return e.onDevice(c.reachFlags, func(s session) error {
		checks, err := call(s, control.Doctor, control.None{})
		if err != nil {
			return err
		}
		return emit(e, checks, func(w io.Writer) { table(w, checkRows(checks)) })
	})
}

func checkRows(checks []node.Check) [][]string {
	var rows [][]string
	for _, c := range checks {
		rows = append(rows, []string{c.Name, string(c.Verdict), c.Detail})
		if c.Next != "" {
			rows = append(rows, []string{"", "next:", c.Next})
		}
	}
	return rows
}
