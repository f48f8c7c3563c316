//go:build compat && linux

package compat

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"passalong/internal/testkit/release"
	"passalong/internal/testkit/rig"
	"passalong/internal/testkit/testenv"
)

// A surface is what one version shows to programs.
type surface struct {
	// offers maps each thing that a program may use to its form. None may go or change.
	offers map[string]string
	// demands maps each thing that a program must supply to the offer that needs it. An old offer may gain none.
	demands map[string]string
}

func newSurface() surface { return surface{offers: map[string]string{}, demands: map[string]string{}} }

// mustKeep reports each way in which today's surface breaks the old one.
func mustKeep(t *testing.T, old, today surface) {
	t.Helper()
	if len(old.offers) == 0 {
		t.Fatal("nothing was found in the release")
	}
	for _, name := range slices.Sorted(maps.Keys(old.offers)) {
		form, ok := today.offers[name]
		if !ok {
			t.Errorf("%s is gone", name)
		} else if form != old.offers[name] {
			t.Errorf("%s was %s, and is now %s", name, old.offers[name], form)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(today.demands)) {
		_, offered := old.offers[today.demands[name]]
		if _, demanded := old.demands[name]; offered && !demanded {
			t.Errorf("%s is now required", name)
		}
	}
	t.Logf("checked %d", len(old.offers))
}

// A module is the type-checked packages of one version.
type module []*packages.Package

func load(t *testing.T, dir string) module {
	t.Helper()
	config := &packages.Config{Mode: packages.LoadSyntax, Dir: dir, BuildFlags: []string{"-tags=nogui", "-buildvcs=false"}}
	loaded := testenv.Must(packages.Load(config, "./..."))(t)
	if packages.PrintErrors(loaded) > 0 {
		t.Fatalf("%s does not compile", dir)
	}
	return loaded
}

func TestSurfaceIsKept(t *testing.T) {
	eachRelease(t, func(t *testing.T, build release.Build) {
		old, today := load(t, build.Source), load(t, testenv.Must(release.Checkout())(t))
		for name, read := range map[string]func(*testing.T, module) surface{
			"Go names": goNames,
			"commands": commands,
			"messages": messages,
		} {
			t.Run(name, func(t *testing.T) { mustKeep(t, read(t, old), read(t, today)) })
		}
		t.Run("routes", func(t *testing.T) {
			patterns := routePatterns(old)
			mustKeep(t, routes(t, build.Binary, patterns), routes(t, rig.Binary(), patterns))
		})
	})
}

// frozenFiles returns the paths of a tree's migrations and fixtures by their hashes, since they may move.
func frozenFiles(t *testing.T, dir string) map[string]string {
	files := map[string]string{}
	testenv.Check(t, fs.WalkDir(os.DirFS(dir), ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() || !strings.Contains(path, "/migrations/") && !strings.Contains(path, "/testdata/format") {
			return err
		}
		data, err := os.ReadFile(filepath.Join(dir, path))
		files[fmt.Sprintf("%s %x", entry.Name(), sha256.Sum256(data))] = path
		return err
	}))
	return files
}

func TestMigrationsAndFixturesAreUnchanged(t *testing.T) {
	eachRelease(t, func(t *testing.T, old release.Build) {
		released, today := frozenFiles(t, old.Source), frozenFiles(t, testenv.Must(release.Checkout())(t))
		if len(released) == 0 {
			t.Fatal("nothing was found in the release")
		}
		for hash, path := range released {
			if today[hash] == "" {
				t.Errorf("the release's %s was edited or removed: add a new file instead", path)
			}
		}
	})
}
