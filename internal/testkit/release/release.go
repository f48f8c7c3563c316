// Package release lists the releases, and builds each from the repository's own history.
package release

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"
)

// A Release is named by its commit.
type Release string

// All are the releases, the oldest first. Add each new one here.
var All = []Release{
	"7e678d6de8171d60f36d7825c3f7016e4f6fcfb4",
}

// Latest returns the newest release.
func Latest() Release { return All[len(All)-1] }

func (r Release) String() string { return string(r[:7]) }

// A Build is a source tree and its binary, which has no window.
type Build struct {
	Source string
	Binary string
}

// Checkout returns the folder of today's source.
func Checkout() (string, error) { return run("", "go", "list", "-m", "-f", "{{.Dir}}", "passalong") }

// Build returns the release's source and binary. They are kept beside Go's build cache.
func (r Release) Build() (Build, error) {
	cache, err := run("", "go", "env", "GOCACHE")
	if err != nil {
		return Build{}, err
	}
	dir := filepath.Join(cache, "passalong-releases", string(r))
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return Build{}, err
	}
	lock := flock.New(filepath.Join(dir, "lock"))
	if err := lock.Lock(); err != nil {
		return Build{}, err
	}
	defer func() { _ = lock.Unlock() }() // the process's end frees it too

	b := Build{Source: filepath.Join(dir, "source"), Binary: filepath.Join(dir, "passalong")}
	if _, err := os.Stat(b.Source); err != nil {
		if err := r.export(b.Source); err != nil {
			return Build{}, err
		}
	}
	// This does nothing if the binary is up to date.
	_, err = run(b.Source, "go", "build", "-buildvcs=false", "-tags", "nogui", "-ldflags", "-s -w", "-o", b.Binary, ".")
	return b, err
}

// export writes the release's files to the new folder dir, whole or not at all.
func (r Release) export(dir string) error {
	checkout, err := Checkout()
	if err != nil {
		return err
	}
	if _, err := run(checkout, "git", "cat-file", "-e", string(r)+"^{commit}"); err != nil {
		shallow, _ := run(checkout, "git", "rev-parse", "--is-shallow-repository") // if git fails, the next message fits
		if shallow == "true" {
			return fmt.Errorf(`release %s is not in this shallow clone: run "git fetch --unshallow"`, r)
		}
		return fmt.Errorf("release %s is built from git's history, and %s does not have it: use a full clone", r, checkout)
	}
	partial, archive := dir+".partial", dir+".tar"
	if err := errors.Join(os.RemoveAll(partial), os.Mkdir(partial, 0o755)); err != nil {
		return err
	}
	if _, err := run(checkout, "git", "archive", "--output", archive, string(r)); err != nil {
		return err
	}
	if _, err := run(partial, "tar", "-xf", archive); err != nil {
		return err
	}
	return errors.Join(os.Remove(archive), os.Rename(partial, dir))
}

func run(dir string, args ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w: %s", strings.Join(args, " "), err, &stderr)
	}
	return strings.TrimSpace(string(out)), nil
}
