package cli

import (
	"fmt"
	"io"
	"time"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/text/plain"
	"passalong/internal/text/units"
)

type statusCmd struct{}

type statusJSON struct {
	node.Status
	furtherAnswers[node.Status]
}

func (statusCmd) Run(e *env) error {
	value := func(first node.Status, further furtherAnswers[node.Status]) statusJSON {
		return statusJSON{first, further}
	}
	gap := ""
	return reportEach(e, reachFlags{}, control.Status, value, func(w io.Writer, s node.Status, p node.Provider) {
		fmt.Fprint(w, gap)
		gap = "\n"
		c := p.Currency
		rows := [][]string{
			{"Device", s.Name},
			{"Account", string(s.Account)},
			{"Provider", s.Provider},
			{"Balance", c.Format(s.Balance)},
			{"Earned", c.Format(s.Earned)},
			{"Pending", c.Format(s.Pending)},
			{"Cache", fmt.Sprintf("%s, of which %s is kept purchases", units.Size(s.CacheBytes), units.Size(s.KeptBytes))},
			{"Running", yesNo(s.Running)},
		}
		for _, addr := range s.Addrs {
			rows = append(rows, []string{"Address", addr})
		}
		if s.Owed > 0 {
			rows = append(rows, []string{"Owed", c.Format(s.Owed) + ", which comes out of the next credit"})
		}
		if s.Waiting > 0 {
			rows = append(rows, []string{"Waiting", plain.Count(s.Waiting, "request") + ", until the provider is in reach"})
		}
		if !s.WentBack.IsZero() {
			rows = append(rows, []string{"Warning", "on " + s.WentBack.Format(time.DateOnly) + " " + wentBack})
		}
		if !s.Twin.IsZero() {
			rows = append(rows, []string{"Warning", "on " + s.Twin.Format(time.DateOnly) + " another device used this account: " + newAccount})
		}
		table(w, rows)
	})
}

const wentBack = "the statement went back: the provider was restored from an older backup"
