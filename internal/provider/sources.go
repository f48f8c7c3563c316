package provider

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/content"
	"passalong/internal/text/hint"
	"passalong/internal/text/units"
)

var errTooManyItems = hint.With(errors.New("the catalogue would be over the limit of 200,000 items"), "publish fewer, or start a second provider")

func wouldSellKey(file string) error {
	return hint.With(fmt.Errorf("%s holds a provider's key, which must never be sold", file), "move it away from what you publish")
}

// A source is a file to publish.
type source struct {
	file string
	name string // its path from the last part of the argument on, which is what its item is known by
	size int64
}

type finder struct {
	own, key fs.FileInfo // the provider's folder, and its key
	found    []source
	byName   map[string]string
}

// findSources lists the files at paths. In folders it skips what is hidden, and follows links only to files.
func (f folder) findSources(paths []string) ([]source, error) {
	own, err := os.Stat(string(f))
	if err != nil {
		return nil, err
	}
	key, err := os.Stat(f.key())
	if err != nil {
		return nil, err
	}
	finder := &finder{own: own, key: key, byName: map[string]string{}}
	for _, path := range paths {
		if err := finder.addPath(path); err != nil {
			return nil, err
		}
	}
	if len(finder.found) == 0 {
		return nil, fmt.Errorf("there are no files to publish in %s", strings.Join(paths, ", "))
	}
	return finder.found, nil
}

func (f *finder) addPath(path string) error {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("there is no file or folder %s", path)
	case err != nil:
		return err
	case info.IsDir():
		return f.addFolder(absolute, filepath.Base(absolute), info)
	case !info.Mode().IsRegular():
		return hint.With(fmt.Errorf("%s is neither a file nor a folder", path), "save its bytes to a file first")
	}
	return f.add(absolute, filepath.Base(absolute), info)
}

func (f *finder) addFolder(dir, name string, info fs.FileInfo) error {
	if os.SameFile(info, f.own) {
		return nil
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") || strings.EqualFold(entry.Name(), "Thumbs.db") || strings.EqualFold(entry.Name(), "desktop.ini") {
			continue
		}
		path, name := filepath.Join(dir, entry.Name()), name+"/"+entry.Name()
		info, err := os.Stat(path)
		switch {
		case err != nil:
		case entry.IsDir():
			err = f.addFolder(path, name, info)
		case info.Mode().IsRegular():
			err = f.add(path, name, info)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (f *finder) add(file, name string, info fs.FileInfo) error {
	s := source{file, name, info.Size()}
	switch other, taken := f.byName[s.name]; {
	case other == s.file:
		return nil
	case os.SameFile(info, f.key):
		return wouldSellKey(file)
	case taken:
		return hint.With(fmt.Errorf("%s and %s would both be the item %q", other, s.file, s.name), "rename one, or publish the folders that hold them")
	case s.size > content.MaxSize:
		return hint.With(fmt.Errorf("%s has %s, over the limit of 256 GiB for an item", s.file, units.Size(s.size)), "split the file")
	case len(f.found) == catalog.MaxItems:
		return errTooManyItems
	}
	f.byName[s.name], f.found = s.file, append(f.found, s)
	return nil
}
