package library

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"passalong/internal/device/wallet"
	"passalong/internal/system/durable"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

// An output is where an item is to be saved. Its zero value is nowhere.
type output struct {
	path          string
	folder, force bool
}

var (
	errExists   = problem.Define("device.output-exists", "{path} already exists")
	errNoFolder = problem.Define("device.no-output-folder", "there is no folder {dir} to save in")
)

// planOutput refuses a path that cannot be saved to, before anything is fetched.
func planOutput(path string, force bool) (output, error) {
	if path == "" {
		return output{}, nil
	}
	out := output{path: filepath.Clean(path), folder: os.IsPathSeparator(path[len(path)-1]), force: force}
	info, err := os.Stat(out.path)
	switch {
	case errors.Is(err, fs.ErrNotExist) && out.folder:
		return out, nil
	case errors.Is(err, fs.ErrNotExist):
		if _, err := os.Stat(filepath.Dir(out.path)); err != nil {
			return out, errNoFolder.With(problem.Values{"dir": filepath.Dir(out.path)})
		}
		return out, nil
	case err != nil:
		return out, err
	case info.IsDir():
		out.folder = true
	case !info.Mode().IsRegular() || out.folder:
		return out, fmt.Errorf("%s is neither a folder nor a file that can be replaced", out.path)
	case !force:
		return out, errExists.With(problem.Values{"path": out.path})
	}
	return out, nil
}

// save returns the name of the file that fill has written, once that is on disk.
func (o output) save(l wallet.Licence, fill func(io.Writer) error) (string, error) {
	path := o.path
	if o.folder {
		if err := os.MkdirAll(o.path, 0o777); err != nil {
			return "", err
		}
		path = filepath.Join(o.path, plain.FileName(l.Title, l.Ext))
	}
	draft, err := durable.Begin(path, 0o666)
	if err != nil {
		return "", err
	}
	defer draft.Discard()
	if err := fill(draft); err != nil {
		return "", err
	}
	if o.force && !o.folder {
		return path, draft.Replace(path)
	}
	ext := filepath.Ext(path)
	for stem, n := strings.TrimSuffix(path, ext), 2; ; n++ {
		switch err := draft.Create(path); {
		case !errors.Is(err, fs.ErrExist):
			return path, err
		case !o.folder:
			return "", errExists.With(problem.Values{"path": path})
		}
		path = fmt.Sprintf("%s (%d)%s", stem, n, ext)
	}
}
