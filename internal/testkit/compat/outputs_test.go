//go:build compat && linux

package compat

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"passalong/internal/testkit/release"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// addJSON records each value that a command printed, by its path.
func (s surface) addJSON(t *testing.T, command string, r rig.Result) {
	t.Helper()
	decoder := json.NewDecoder(bytes.NewReader([]byte(r.OK(t).Stdout)))
	decoder.UseNumber()
	var value any
	testenv.Check(t, decoder.Decode(&value))
	s.addValue(fmt.Sprintf("in %q, ", command), value)
}

func (s surface) addValue(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for key, inner := range value {
			s.addValue(path+"."+key, inner)
		}
	case []any:
		s.offers[path+".length"] = fmt.Sprint(len(value))
		for i, inner := range value {
			s.addValue(fmt.Sprintf("%s[%d]", path, i), inner)
		}
	default:
		s.offers[path] = fmt.Sprintf("%#v", value)
	}
}

// printed runs commands that change nothing, and records what they print.
func printed(t *testing.T, p *rig.Party, commands ...string) surface {
	t.Helper()
	s := newSurface()
	for _, command := range commands {
		s.addJSON(t, command, p.Run(strings.Fields(command)...))
	}
	return s
}

// keysOnly forgets the values of a surface.
func (s surface) keysOnly() surface {
	for name := range s.offers {
		s.offers[name] = "there"
	}
	return s
}

func TestSettingsAreKept(t *testing.T) {
	eachRelease(t, func(t *testing.T, old release.Build) {
		before, today := newProvider(t, old.Binary), newProvider(t, rig.Binary())
		for _, pair := range [][2]*rig.Party{
			{&before.Party, &today.Party},
			{&before.NewDevice(before.Host, "").Party, &today.NewDevice(today.Host, "").Party},
		} {
			mustKeep(t, printed(t, pair[0], "config").keysOnly(), printed(t, pair[1], "config").keysOnly())
			for key, value := range rig.JSON[map[string]string](t, pair[0].Run("config")) {
				if got := rig.JSON[map[string]string](t, pair[1].Run("config", key, value))[key]; got != value {
					t.Errorf("the setting %s was set to %q, and reads %q", key, value, got)
				}
			}
		}
	})
}

// The simulator's rows and scenarios have keys that no type declares.
func TestOutputsKeepTheirKeys(t *testing.T) {
	eachRelease(t, func(t *testing.T, old release.Build) {
		sim := func(binary string, args ...string) rig.Result {
			return rig.Start(t, exec.Command(binary, append([]string{"--json", "sim"}, args...)...)).Wait().OK(t)
		}
		short := []string{"--set", "runs=2", "--set", "requests=2000"}
		before, today := newSurface(), newSurface()
		for _, builtin := range rig.JSON[[]struct{ Name string }](t, sim(old.Binary, "list")) {
			sim(rig.Binary(), "show", builtin.Name)
			// The release's text of a scenario sets every key.
			path := filepath.Join(t.TempDir(), builtin.Name+".toml")
			text := rig.JSON[struct{ TOML string }](t, sim(old.Binary, "show", builtin.Name)).TOML
			testenv.Check(t, os.WriteFile(path, []byte(text), 0o600))
			args := slices.Concat([]string{"run", path}, short)
			before.addJSON(t, "sim run "+builtin.Name, sim(old.Binary, args...))
			today.addJSON(t, "sim run "+builtin.Name, sim(rig.Binary(), args...))
		}
		mustKeep(t, before.keysOnly(), today.keysOnly())
	})
}
