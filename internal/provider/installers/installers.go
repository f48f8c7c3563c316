// Package installers keeps the copies of the app that a provider hands out. They are files in its store, beside the sealed items.
package installers

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/singleflight"

	"passalong/internal/provider/storage"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

const (
	// Dir is the folder of a store that holds them.
	Dir = "installers"
	// MaxSize is the limit on an installer.
	MaxSize  = 1_000_000_000
	maxFiles = 20
	sumWait  = 30 * time.Minute
)

var (
	// ErrTooLarge reports a file over MaxSize.
	ErrTooLarge = problem.Define("provider.installer-too-large", "an installer can be at most 1 GB")
	errKind     = problem.Define("provider.not-an-installer", "{file} is not an installer")
	errTooMany  = problem.Define("provider.too-many-installers", "there are 20 installers already")
)

// An Installer is one file.
type Installer struct {
	Name   string
	System System
	Size   int64
	SHA256 string
}

// A Set is the installers of one store. It is safe for concurrent use.
type Set struct {
	files storage.Files

	reading singleflight.Group
	mu      sync.Mutex
	sums    map[string]string // by name and version
}

// In returns the installers in a store.
func In(store *storage.Store) *Set { return InFolder(store, Dir) }

// InFolder is In for another folder than Dir, in a store that several providers may share.
func InFolder(store *storage.Store, dir string) *Set {
	return &Set{files: store.Files(dir), sums: map[string]string{}}
}

// IsName reports whether an installer can have this name.
func IsName(name string) bool {
	return systemOf(name) != "" && filepath.Base(name) == name && filepath.IsLocal(name)
}

// List returns the installers, with those for one system first.
func (s *Set) List(ctx context.Context, first System) (list []Installer, err error) {
	files, err := s.files.List(ctx)
	if err != nil {
		return nil, err
	}
	for _, file := range files {
		if !IsName(file.Name) || len(list) == maxFiles {
			continue
		}
		sum, err := s.sum(ctx, file)
		if errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission) {
			continue // what cannot be read is not offered
		} else if err != nil {
			return nil, err
		}
		list = append(list, Installer{Name: file.Name, System: systemOf(file.Name), Size: file.Size, SHA256: sum})
	}
	systems := []System{first, Android, Windows, MacOS, Linux}
	slices.SortFunc(list, func(a, b Installer) int {
		return cmp.Or(slices.Index(systems, a.System)-slices.Index(systems, b.System), a.rank()-b.rank(), strings.Compare(b.Name, a.Name))
	})
	return list, nil
}

// sum reads each version of a file once. That goes on when ctx ends, for the next caller.
func (s *Set) sum(ctx context.Context, file storage.File) (string, error) {
	key := file.Name + "/" + file.Version
	known := func() string {
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.sums[key]
	}
	if sum := known(); sum != "" {
		return sum, nil
	}
	read := s.reading.DoChan(key, func() (any, error) {
		if known() != "" { // another reading has just ended
			return nil, nil
		}
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), sumWait)
		defer cancel()
		sum, err := storage.Sum(ctx, s.files, file.Name)
		if err == nil {
			s.mu.Lock()
			defer s.mu.Unlock()
			s.sums[key] = hex.EncodeToString(sum)
		}
		return nil, err
	})
	select {
	case result := <-read:
		return known(), result.Err
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

// Open opens an installer by its name, or fails with fs.ErrNotExist.
func (s *Set) Open(ctx context.Context, name string) (io.ReadSeekCloser, storage.File, error) {
	if !IsName(name) {
		return nil, storage.File{}, fs.ErrNotExist
	}
	return s.files.Open(ctx, name)
}

// Add stores an installer, in place of any of that name. It appears whole, or not at all.
func (s *Set) Add(ctx context.Context, name string, r io.Reader) error {
	name = plain.FileName(strings.TrimSuffix(name, filepath.Ext(name)), filepath.Ext(name))
	if !IsName(name) {
		return problem.Usage(errKind.With(problem.Values{"file": name}))
	}
	list, err := s.List(ctx, "")
	if err != nil {
		return err
	}
	if len(list) == maxFiles && !hasName(list, name) {
		return errTooMany
	}
	return s.files.Put(ctx, name, func(w io.Writer) error {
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

func hasName(list []Installer, name string) bool {
	return slices.ContainsFunc(list, func(i Installer) bool { return i.Name == name })
}

// Remove deletes an installer, if it is there.
func (s *Set) Remove(ctx context.Context, name string) error {
	if !IsName(name) {
		return nil
	}
	return s.files.Remove(ctx, name)
}

// CopyTo makes another set the same as this one. It can be cut and run again.
func (s *Set) CopyTo(ctx context.Context, other *Set) error {
	ours, errOurs := s.List(ctx, "")
	theirs, errTheirs := other.List(ctx, "")
	files, errFiles := s.files.List(ctx) // also those that cannot be read, whose copies must stay
	err := cmp.Or(errOurs, errTheirs, errFiles)
	for _, i := range ours {
		if err == nil && !slices.Contains(theirs, i) {
			err = s.copyOne(ctx, other, i.Name)
		}
	}
	for _, i := range theirs {
		if err == nil && !slices.ContainsFunc(files, func(f storage.File) bool { return f.Name == i.Name }) {
			err = other.Remove(ctx, i.Name)
		}
	}
	return err
}

func (s *Set) copyOne(ctx context.Context, other *Set, name string) error {
	body, _, err := s.Open(ctx, name)
	if err != nil {
		return err
	}
	return cmp.Or(other.files.Put(ctx, name, func(w io.Writer) error {
		_, err := io.Copy(w, body)
		return err
	}), body.Close())
}
