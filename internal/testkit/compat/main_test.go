//go:build compat && linux

package compat

import (
	"os"
	"testing"

	"passalong/internal/testkit/release"
	"passalong/internal/testkit/rig"
)

func TestMain(m *testing.M) { os.Exit(rig.Main(m, release.All...)) }

// eachRelease runs a test against every release.
func eachRelease(t *testing.T, test func(t *testing.T, old release.Build)) {
	t.Parallel()
	for _, r := range release.All {
		t.Run(r.String(), func(t *testing.T) { test(t, rig.Released(r)) })
	}
}

func newProvider(t *testing.T, binary string) *rig.Provider {
	t.Helper()
	return rig.NewProviderOf(t, binary, new(rig.Host), "127.0.0.1")
}
