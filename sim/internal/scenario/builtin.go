package scenario

import (
	"embed"
	"slices"
	"strings"

	"passalong/internal/text/problem"
)

// Each file's first line is a comment that describes it.
//
//go:embed builtin/*.toml
var builtins embed.FS

// Names lists the built-in scenarios, one for each paper.
func Names() []string { return []string{"split", "zone", "cluster", "group", "correlation"} }

// Source returns the file of the built-in scenario of that name, or "".
func Source(name string) string {
	text, _ := builtins.ReadFile("builtin/" + name + ".toml") // it fails only for another name
	return string(text)
}

// Builtin returns the built-in scenario of that name.
func Builtin(name string) (*Study, error) {
	lower := strings.ToLower(name)
	if !slices.Contains(Names(), lower) {
		return nil, problem.Usage(Suggest(errUnknownScenario.With(problem.Values{"name": name}), lower, Names()))
	}
	s, err := Parse(lower, []byte(Source(lower)))
	if err != nil {
		return nil, err
	}
	first, _, _ := strings.Cut(Source(lower), "\n")
	s.About = strings.TrimSpace(strings.TrimPrefix(first, "#"))
	return s, nil
}
