package publishing

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/content"
	"passalong/internal/provider/describe"
	"passalong/internal/text/problem"
	"passalong/internal/text/units"
)

// A source is a file to publish.
type source struct {
	file     string // absolute, as the operator knows it
	origin   string // the same, with links followed
	folder   string // the published folder that holds it, with links followed, or ""
	name     string // its path from the folder's name on, with slashes
	named    bool   // the operator named the file, and not a folder
	uploaded bool
	choice   Choice
	size     int64
	modified time.Time
	digest   digest
	calibre  describe.CalibreFolder // that holds it

	// What identify makes of it.
	item    *knownItem // nil for a new item
	copied  bool       // it has the item's bytes, and so does the item's own file
	skipped bool
	unclear bool
	path    string // its name, made unlike that of any other item
}

// A finder lists the files of one publication.
type finder struct {
	own, key fs.FileInfo // the provider's folder, and its key
	note     func(Note)
	upload   *Upload // or nil

	found   []*source
	folders []publishedFolder
	seen    map[string]bool // by origin
}

type publishedFolder struct{ origin, name string }

// findSources lists the files at paths. In a folder, an entry that cannot be published is noted and passed over.
func (private Private) findSources(paths []string, upload *Upload, note func(Note)) (*finder, error) {
	own, err := os.Stat(private.Dir)
	if err != nil {
		return nil, err
	}
	key, err := os.Stat(private.KeyFile)
	if err != nil {
		return nil, err
	}
	f := &finder{own: own, key: key, note: note, upload: upload, seen: map[string]bool{}}
	for _, path := range paths {
		if err := f.addPath(path); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *finder) addPath(path string) error {
	info, err := os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("there is no file or folder %s", path)
	} else if err != nil {
		return err
	}
	if !info.IsDir() && !info.Mode().IsRegular() {
		return errNotAFile.With(problem.Values{"path": path})
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	origin, err := filepath.EvalSymlinks(absolute)
	if err != nil {
		return err
	}
	s := source{file: absolute, origin: origin, name: filepath.Base(absolute)}
	if f.upload != nil {
		s.origin = filepath.Join(uploadsRoot, s.name)
	}
	if !info.IsDir() {
		s.named, s.calibre = true, describe.CalibreFolderAt(filepath.Dir(s.file))
		return f.addFile(s, info)
	}
	s.folder = s.origin
	f.folders = append(f.folders, publishedFolder{origin: s.origin, name: s.name})
	return f.addFolder(s, info)
}

// isLitter reports whether a name is that of a hidden file, or of what other programs leave in folders.
func isLitter(name string) bool {
	name = strings.ToLower(name)
	switch name {
	case "icon\r", "thumbs.db", "ehthumbs.db", "desktop.ini", "__macosx", "@eadir", "$recycle.bin", "system volume information", "lost+found":
		return true
	}
	switch filepath.Ext(name) {
	case ".tmp", ".temp", ".bak", ".swp", ".part", ".partial", ".crdownload", ".download", ".lnk", ".wbk":
		return true
	}
	autosaved := len(name) > 1 && strings.HasPrefix(name, "#") && strings.HasSuffix(name, "#")
	return autosaved || strings.HasPrefix(name, ".") || strings.HasPrefix(name, "~$") || strings.HasSuffix(name, "~")
}

func (f *finder) addFolder(dir source, info fs.FileInfo) error {
	if os.SameFile(info, f.own) {
		return nil
	}
	entries, err := os.ReadDir(dir.file)
	if err != nil {
		return err
	}
	calibre := describe.CalibreFolderAt(dir.file)
	for _, entry := range entries {
		s := source{
			calibre: calibre,
			file:    filepath.Join(dir.file, entry.Name()),
			origin:  filepath.Join(dir.origin, entry.Name()),
			folder:  dir.folder,
			name:    dir.name + "/" + entry.Name(),
		}
		if isLitter(entry.Name()) || calibre.Owns(entry.Name()) {
			f.note(Note{Kind: Litter, Path: s.file})
			continue
		}
		err := f.addEntry(s, entry)
		if errors.Is(err, errSellsKey) || errors.Is(err, errTooManyItems) {
			return err
		} else if err != nil {
			f.note(skipped(s.file, err))
		}
	}
	return nil
}

func (f *finder) addEntry(s source, entry fs.DirEntry) error {
	info, err := os.Stat(s.file)
	switch {
	case err != nil:
		return err
	case entry.IsDir():
		return f.addFolder(s, info)
	case info.IsDir():
		return errFolderLink.With(problem.Values{"path": s.file})
	case !info.Mode().IsRegular():
		return errNotAFile.With(problem.Values{"path": s.file})
	}
	if entry.Type()&fs.ModeSymlink != 0 {
		if s.origin, err = filepath.EvalSymlinks(s.file); err != nil {
			return err
		}
	}
	return f.addFile(s, info)
}

func (f *finder) addFile(s source, info fs.FileInfo) error {
	s.size, s.modified = info.Size(), info.ModTime()
	if f.upload != nil {
		s.uploaded, s.choice = true, f.upload.Choices[s.name]
	}
	switch {
	case os.SameFile(info, f.key):
		return errSellsKey.With(problem.Values{"file": s.file})
	case f.seen[s.origin], s.choice.LeaveOut:
		return nil
	case s.size > content.MaxSize:
		return errTooLarge.With(problem.Values{"file": s.file, "size": units.Size(s.size).String()})
	case len(f.found) == catalog.MaxItems:
		return errTooManyItems
	}
	f.seen[s.origin] = true
	f.found = append(f.found, &s)
	return nil
}

// collection returns the folders between the published one and the file, or
// else the published one. Calibre's folders for an author and a book do not count.
func (s *source) collection() string {
	folders := strings.Split(s.name, "/")
	folders = folders[:len(folders)-1]
	if s.calibre.IsBook {
		folders = folders[:max(len(folders)-2, 0)]
	}
	if len(folders) > 1 {
		folders = folders[1:]
	}
	return strings.Join(folders, "/")
}
