package cli

import (
	"fmt"
	"io"
	"math"

	"github.com/dustin/go-humanize"

	"passalong/sim"
)

type simCmd struct {
	Study     simRunCmd       `cmd:"" name:"run" help:"Simulate a scenario, or sweep some of its keys."`
	List      simListCmd      `cmd:"" help:"Name the built-in scenarios."`
	Show      simShowCmd      `cmd:"" help:"Print a scenario as TOML, with every key explained."`
	Contacts  simContactsCmd  `cmd:"" help:"Say what a contact trace holds."`
	Reproduce simReproduceCmd `cmd:"" help:"Run the five papers' experiments, and set each claim beside what was measured. This takes minutes."`
	Replay    simReplayCmd    `cmd:"" help:"Run a request trace through one cache, and count its misses."`
}

type simListCmd struct{}

type listedScenario struct {
	Name    string `json:"name"`
	Summary string `json:"summary"`
	TOML    string `json:"toml,omitempty"`
}

func (simListCmd) Run(e *env) error {
	var list []listedScenario
	for _, name := range sim.Builtins() {
		s, err := sim.Load(name)
		if err != nil {
			return err
		}
		list = append(list, listedScenario{Name: name, Summary: s.Summary()})
	}
	return emitList(e, list, "", []string{"Name", "Scenario"}, func(s listedScenario) []string { return []string{s.Name, s.Summary} })
}

// scenarioArgs names a scenario and changes to it.
type scenarioArgs struct {
	Scenario string   `arg:"" help:"A TOML file, or a name from \"passalong sim list\"."`
	Set      []string `sep:"none" placeholder:"KEY=VALUE" help:"Change a key. KEY=a,b,c sweeps it. \"passalong sim show split\" explains every key."`
}

func (a scenarioArgs) load() (*sim.Scenario, error) {
	s, err := sim.Load(a.Scenario)
	if err != nil {
		return nil, err
	}
	for _, assignment := range a.Set {
		if err := s.Set(assignment); err != nil {
			return nil, err
		}
	}
	return s, nil
}

type simShowCmd struct{ scenarioArgs }

func (c *simShowCmd) Run(e *env) error {
	s, err := c.load()
	if err != nil {
		return err
	}
	shown := listedScenario{s.Name(), s.Summary(), s.TOML()}
	return emit(e, shown, func(w io.Writer) { fmt.Fprint(w, shown.TOML) })
}

type simContactsCmd struct {
	File string `arg:"" help:"A trace in the SocioPatterns, Cambridge Haggle or ONE format; plain, gzip or zstd. - reads standard input."`
}

func (c *simContactsCmd) Run(e *env) error {
	t, err := sim.ReadContacts(c.File, e.stdin)
	if err != nil {
		return err
	}
	return emit(e, t, func(w io.Writer) {
		table(w, [][]string{
			{"Format", t.Format},
			{"Devices", humanize.Comma(int64(t.Devices))},
			{"Contacts", humanize.Comma(int64(t.Contacts))},
			{"Time in contact", humanize.Commaf(math.Round(100*t.ContactSeconds)/100) + " s"},
			{"First to last", humanize.Commaf(math.Round(100*t.SpanSeconds)/100) + " s"},
			{"Lines skipped", humanize.Comma(int64(t.SkippedLines))},
		})
	})
}
