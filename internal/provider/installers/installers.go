// Package installers keeps the copies of the app that a provider hands out. They are the files of one folder.
package installers

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"passalong/internal/system/durable"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

const (
	// MaxSize is the limit on an installer.
	MaxSize  = 1_000_000_000
	maxFiles = 20
)

var (
	// ErrTooLarge reports a file over MaxSize.
	ErrTooLarge = problem.Define("provider.installer-too-large", "an installer can be at most 1 GB")
	errKind     = problem.Define("provider.not-an-installer", "{file} is not an installer")
	errTooMany  = problem.Define("provider.too-many-installers", "there are 20 installers already")
)

// A System is what an installer is for, as its makers spell it.
type System string

// The systems.
const (
	Android System = "Android"
	Windows System = "Windows"
	MacOS   System = "macOS"
	Linux   System = "Linux"
)

// An Installer is one file.
type Installer struct {
	Name   string
	System System
	Size   int64
	SHA256 string
}

// systemOf goes by a file's name. It returns "" for what is no installer.
func systemOf(name string) System {
	name = strings.ToLower(name)
	ext := filepath.Ext(name)
	archive := slices.Contains([]string{".zip", ".gz", ".tgz", ".xz"}, ext)
	switch {
	case strings.HasPrefix(name, "."):
		return ""
	case ext == ".apk":
		return Android
	case ext == ".dmg", ext == ".pkg", archive && (strings.Contains(name, "darwin") || strings.Contains(name, "mac")):
		return MacOS
	case ext == ".deb", ext == ".rpm", ext == ".appimage", archive && (ext != ".zip" || strings.Contains(name, "linux")):
		return Linux
	case ext == ".exe", ext == ".msi", archive:
		return Windows
	}
	return ""
}

// SystemOfBrowser goes by a User-Agent header. It returns "" for one that has no installer, such as an iPhone's.
func SystemOfBrowser(agent string) System {
	for _, system := range []System{Android, Windows, Linux} { // Android's browsers say "Linux" too
		if strings.Contains(agent, string(system)) {
			return system
		}
	}
	if strings.Contains(agent, "Macintosh") {
		return MacOS
	}
	return ""
}

// rank orders the installers of one system: those that suit most machines come first.
func (i Installer) rank() int {
	name := strings.ToLower(i.Name)
	switch {
	case i.System == Android && slices.ContainsFunc([]string{"x86", "amd64", "-386"}, func(cpu string) bool { return strings.Contains(name, cpu) }):
		return 2
	case i.System == Android && strings.Contains(name, "arm") && !strings.Contains(name, "arm64"):
		return 1
	case i.System == Linux && !strings.HasSuffix(name, ".deb"):
		return 1
	}
	return 0
}

// A Folder is safe for concurrent use.
type Folder struct {
	dir string

	mu   sync.Mutex // it orders the reading of files for their sums
	sums map[version]string
}

// A version is a file as it was at some time.
type version struct {
	name           string
	size, modified int64
}

// In returns the installers in dir, which need not exist yet.
func In(dir string) *Folder { return &Folder{dir: dir, sums: map[version]string{}} }

// List returns the installers, with those for one system first.
func (f *Folder) List(first System) (list []Installer, err error) {
	entries, err := os.ReadDir(f.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, entry := range entries {
		if i, err := f.describe(entry.Name()); err == nil && len(list) < maxFiles { // what cannot be read is not offered
			list = append(list, i)
		}
	}
	systems := []System{first, Android, Windows, MacOS, Linux}
	slices.SortFunc(list, func(a, b Installer) int {
		return cmp.Or(slices.Index(systems, a.System)-slices.Index(systems, b.System), a.rank()-b.rank(), strings.Compare(b.Name, a.Name))
	})
	return list, nil
}

func (f *Folder) describe(name string) (Installer, error) {
	file, info, err := f.Open(name)
	if err != nil {
		return Installer{}, err
	}
	defer func() { _ = file.Close() }() // it is only read
	v := version{name: name, size: info.Size(), modified: info.ModTime().UnixNano()}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.sums[v] == "" {
		hash := sha256.New()
		if _, err := io.Copy(hash, file); err != nil {
			return Installer{}, err
		}
		f.sums[v] = hex.EncodeToString(hash.Sum(nil))
	}
	return Installer{Name: name, System: systemOf(name), Size: v.size, SHA256: f.sums[v]}, nil
}

// path returns fs.ErrNotExist unless name is that of an installer in the folder.
func (f *Folder) path(name string) (string, error) {
	path := filepath.Join(f.dir, name)
	if systemOf(name) == "" || filepath.Base(name) != name || !filepath.IsLocal(name) {
		return "", fs.ErrNotExist
	}
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return "", fs.ErrNotExist
	}
	return path, nil
}

// Open opens an installer by its name.
func (f *Folder) Open(name string) (*os.File, fs.FileInfo, error) {
	path, err := f.path(name)
	if err != nil {
		return nil, nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	if err != nil {
		return nil, nil, cmp.Or(err, file.Close())
	}
	return file, info, nil
}

// Add stores an installer, in place of any of that name. It appears whole, or not at all.
func (f *Folder) Add(name string, r io.Reader) error {
	name = plain.FileName(strings.TrimSuffix(name, filepath.Ext(name)), filepath.Ext(name))
	if systemOf(name) == "" {
		return problem.Usage(errKind.With(problem.Values{"file": name}))
	}
	list, err := f.List("")
	if err != nil {
		return err
	}
	if len(list) == maxFiles && !slices.ContainsFunc(list, func(i Installer) bool { return i.Name == name }) {
		return errTooMany
	}
	if err := os.MkdirAll(f.dir, 0o700); err != nil {
		return err
	}
	return durable.Write(filepath.Join(f.dir, name), 0o600, func(w io.Writer) error {
		size, err := io.Copy(w, io.LimitReader(r, MaxSize+1))
		switch {
		case size > MaxSize:
			return ErrTooLarge
		case size == 0 && err == nil:
			return problem.Usage(errKind.With(problem.Values{"file": name}))
		}
		return err
	})
}

// Remove deletes an installer, if it is there.
func (f *Folder) Remove(name string) error {
	path, err := f.path(name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return os.Remove(path)
}
