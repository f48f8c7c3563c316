package cli

import (
	"fmt"
	"io"
	"runtime/debug"
)

// version is set by the Makefile from "git describe".
var version string

type versionCmd struct{}

func (versionCmd) Run(e *env) error {
	result := struct {
		Version string `json:"version"`
	}{buildVersion()}
	return emit(e, result, func(w io.Writer) { fmt.Fprintln(w, "passalong", result.Version) })
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "(devel)" && info.Main.Version != "" {
		return info.Main.Version
	}
	return "unknown"
}
