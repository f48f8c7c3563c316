package sim

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"

	"passalong/internal/text/textfile"
	"passalong/sim/internal/scenario"
)

// maxScenario bounds a scenario file, in bytes.
const maxScenario = 4 << 20

// Scenario is the settings of a study: a value for every key, or several for each
// key that it sweeps.
type Scenario struct {
	study *scenario.Study
}

// Builtins names the built-in scenarios, one for each paper.
func Builtins() []string { return scenario.Names() }

// Load returns the built-in scenario of that name, or reads that TOML file.
func Load(nameOrPath string) (*Scenario, error) {
	_, err := os.Stat(nameOrPath)
	noFile := errors.Is(err, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, `./\`)
	if noFile || slices.Contains(Builtins(), strings.ToLower(nameOrPath)) {
		return wrap(scenario.Builtin(nameOrPath))
	}
	text, err := textfile.ReadAll(nameOrPath, nil, maxScenario)
	if err != nil {
		return nil, err
	}
	return wrap(scenario.Parse(nameOrPath, text))
}

func wrap(study *scenario.Study, err error) (*Scenario, error) {
	if err != nil {
		return nil, err
	}
	return &Scenario{study}, nil
}

// Name returns the built-in name, or the file's.
func (s *Scenario) Name() string { return s.study.Name }

// Summary describes a built-in scenario in one line. It is empty for a file.
func (s *Scenario) Summary() string { return s.study.About }

// Set applies "KEY=VALUE", or "KEY=A,B,C" to sweep the key. Rows come in the order
// of the swept keys, and the last one set varies fastest.
func (s *Scenario) Set(assignment string) error { return s.study.Assign(assignment) }

// TOML returns the scenario as a file that Load reads, with every key explained.
func (s *Scenario) TOML() string { return s.study.TOML() }
