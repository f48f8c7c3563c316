package uploads

import (
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/content"
	"passalong/internal/system/durable"
	"passalong/internal/system/platform"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
	"passalong/internal/text/units"
)

// spareRoom is left free for the books.
const spareRoom = 200_000_000

// A Source gives the files of an upload in turn, each with its path, and then io.EOF.
type Source func() (path string, file io.Reader, err error)

// Receive stores the files of an upload, and starts to check them. size is that of
// them all, or -1 if it is not known. If it fails, it leaves nothing behind.
func (a *Area) Receive(operator string, size int64, next Source) (ID, error) {
	if err := os.MkdirAll(a.dir, 0o700); err != nil {
		return "", err
	}
	room, err := a.room(size)
	if err != nil {
		return "", err
	}
	s := State{ID: ID(rand.Text()), Stage: Receiving, Operator: operator}
	if err = os.MkdirAll(a.files(s.ID), 0o700); err == nil {
		err = a.saveState(s)
	}
	if err == nil {
		a.while(s, func(*atomic.Int64) { err = a.receiveAll(&s, room, next) })
	}
	if err == nil {
		err = a.start(s, Checking, job{})
	}
	if err != nil {
		return "", cmp.Or(err, durable.RemoveAll(a.folder(s.ID)))
	}
	return s.ID, nil
}

// room returns how many bytes an upload may have. Each is on the disk twice until it has been published.
func (a *Area) room(size int64) (int64, error) {
	free, err := platform.FreeSpace(a.dir)
	if err != nil {
		return 0, err
	}
	room := max(free-spareRoom, 0) / 2
	if size > room {
		return 0, noRoom(size, room)
	}
	return room, nil
}

func noRoom(size, room int64) error {
	return errNoRoom.With(problem.Values{"needed": units.Size(2 * min(size, 1<<61)).String(), "free": units.Size(2 * room).String()})
}

func (a *Area) receiveAll(s *State, room int64, next Source) error {
	for {
		path, file, err := next()
		switch {
		case err == io.EOF && s.Files == 0: //nolint:errorlint // one that is wrapped tells of a cut
			return problem.Usage(errEmpty)
		case err == io.EOF: //nolint:errorlint // likewise
			return nil
		case err != nil:
			return errCut
		case s.Files == catalog.MaxItems:
			return errOverLimit
		}
		size, err := a.receiveOne(s.ID, path, io.LimitReader(file, min(room-s.Size, content.MaxSize)+1))
		s.Files, s.Size = s.Files+1, s.Size+size
		switch {
		case errors.Is(err, io.ErrUnexpectedEOF):
			return errCut
		case err != nil:
			return err
		case size > content.MaxSize:
			return errOverLimit
		case s.Size > room:
			return noRoom(s.Size, room)
		}
	}
}

func (a *Area) receiveOne(id ID, path string, file io.Reader) (int64, error) {
	badName := problem.Usage(errName.With(problem.Values{"file": plain.Cut(path, 200)}))
	if !filepath.IsLocal(path) || slices.Contains(strings.Split(filepath.ToSlash(path), "/"), "..") {
		return 0, badName
	}
	path = filepath.Join(a.files(id), path)
	var f *os.File
	err := os.MkdirAll(filepath.Dir(path), 0o700)
	if err == nil {
		f, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	}
	if platform.IsDiskFull(err) {
		return 0, durable.DiskFull(a.dir, err)
	} else if err != nil {
		return 0, badName
	}
	size, err := io.Copy(f, file)
	if err == nil {
		err = f.Sync() // or a power cut could leave a short file to publish
	}
	return size, cmp.Or(err, f.Close())
}
