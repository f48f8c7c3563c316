package scenario

import (
	"embed"
	"fmt"
	"slices"
	"strings"

	"passalong/internal/hint"
)

// Each file's first line is a comment that describes it.
//
//go:embed builtin/*.toml
var builtins embed.FS

// Names lists the built-in scenarios, one for each paper.
func Names() []string { return []string{"split", "zone", "cluster", "group", "correlation"} }

// Builtin returns the built-in scenario of that name.
func Builtin(name string) (*Study, error) {
	lower := strings.ToLower(name)
	if !slices.Contains(Names(), lower) {
		return nil, hint.Usage(suggest(fmt.Errorf("no scenario is called %q", name), lower, Names(), `"passalong sim list" names the built-in ones`))
	}
	text, err := builtins.ReadFile("builtin/" + lower + ".toml")
	if err != nil {
		return nil, err
	}
	s, err := Parse(lower, text)
	if err != nil {
		return nil, err
	}
	first, _, _ := strings.Cut(string(text), "\n")
	s.About = strings.TrimSpace(strings.TrimPrefix(first, "#"))
	return s, nil
}
