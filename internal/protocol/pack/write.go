package pack

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"lukechampine.com/blake3"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/system/durable"
)

// A Writer makes a pack, or brings one up to date. It writes no file that is right already.
type Writer struct {
	dir    string
	reader Reader // of the pack that it makes
	before []Item
	wanted map[string]bool // the files of that pack
}

// NewWriter starts on the folder dir, which may hold other files, but no other
// provider's pack. pieceSize is PieceSize, except in tests.
func NewWriter(dir string, provider ids.Provider, pieceSize int64) (*Writer, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	folder := os.DirFS(dir)
	old, err := readManifest(folder, provider)
	if err != nil && !errors.Is(err, errNotPack) && !errors.Is(err, ErrDamaged) {
		return nil, err
	}
	reader := Reader{folder: folder, manifest: manifest{Format: format, PieceSize: pieceSize, Items: []Item{}}}
	return &Writer{dir: dir, reader: reader, before: old.Items, wanted: map[string]bool{}}, nil
}

// Before returns the items of the pack that was there.
func (w *Writer) Before() []Item { return w.before }

func (w *Writer) write(name string, fill func(io.Writer) error) error {
	path := filepath.Join(w.dir, filepath.FromSlash(name))
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	return durable.Write(path, 0o666, fill)
}

func (w *Writer) writeUnlessSame(name string, data []byte) error {
	w.wanted[name] = true
	if there, err := readFile(w.reader.folder, name, int64(len(data))); err == nil && bytes.Equal(there, data) {
		return nil
	}
	return w.write(name, func(out io.Writer) error {
		_, err := out.Write(data)
		return err
	})
}

// AddPart adds a part of the catalogue, or a cover.
func (w *Writer) AddPart(body []byte) error { return w.writeUnlessSame(partFile(wire.Sum(body)), body) }

// A Source opens a range of an item's sealed bytes, or of its tree.
type Source func(tree bool, offset, length int64) (io.ReadCloser, error)

// AddItem adds an item of size sealed bytes. It reads back what is there, and reports whether it had to copy.
func (w *Writer) AddItem(ctx context.Context, item Item, size int64, source Source) (copied bool, err error) {
	var tree bytes.Buffer
	if err := copyRange(ctx, &tree, source, true, 0, content.TreeSize(size)); err != nil {
		return false, err
	}
	if err := w.writeUnlessSame(treeFile(item.Root), tree.Bytes()); err != nil {
		return false, err
	}
	copied = !w.holds(ctx, item.Root, size)
	pieceSize := w.reader.manifest.PieceSize
	for offset := int64(0); offset < size; offset += pieceSize {
		name := pieceFile(item.Root, offset/pieceSize)
		w.wanted[name] = true
		if copied {
			fill := func(out io.Writer) error {
				return copyRange(ctx, out, source, false, offset, min(pieceSize, size-offset))
			}
			if err := w.write(name, fill); err != nil {
				return true, err
			}
		}
	}
	w.reader.manifest.Items = append(w.reader.manifest.Items, item)
	return copied, nil
}

func (w *Writer) holds(ctx context.Context, root ids.Root, size int64) bool {
	sealed, hash := w.reader.Sealed(root), blake3.New(len(root), nil)
	defer sealed.Close()
	return copyExactly(ctx, hash, sealed, size) == nil && bytes.Equal(hash.Sum(nil), root[:])
}

func copyRange(ctx context.Context, out io.Writer, source Source, tree bool, offset, length int64) error {
	body, err := source(tree, offset, length)
	if err != nil {
		return err
	}
	defer body.Close()
	return copyExactly(ctx, out, body, length)
}

func copyExactly(ctx context.Context, out io.Writer, r io.Reader, length int64) error {
	buf := content.GetBuffer()
	defer content.PutBuffer(buf)
	for ; length > 0 && ctx.Err() == nil; length -= content.ChunkSize {
		piece := buf[:min(length, content.ChunkSize)]
		if _, err := io.ReadFull(r, piece); err != nil {
			return err
		}
		if _, err := out.Write(piece); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// ownName matches the files that a Writer makes.
var ownName = regexp.MustCompile(`^([0-9a-f]{64})(\.tree|\.\d+)?$`)

// remove deletes the pack's own files for which unwanted holds, and the drafts of a run that was cut.
func (w *Writer) remove(dir string, unwanted func(name, hash string) bool) error {
	err := fs.WalkDir(w.reader.folder, dir, func(name string, entry fs.DirEntry, err error) error {
		path := filepath.Join(w.dir, filepath.FromSlash(name))
		if err != nil {
			return err
		} else if entry.IsDir() {
			durable.Sweep(path)
		} else if match := ownName.FindStringSubmatch(entry.Name()); match != nil && unwanted(name, match[1]) {
			return os.Remove(path)
		}
		return nil
	})
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

// KeepOnly deletes every other item, which makes room on a full stick.
func (w *Writer) KeepOnly(roots []ids.Root) error {
	kept := map[string]bool{}
	for _, root := range roots {
		kept[root.String()] = true
	}
	return w.remove(itemsDir, func(_, hash string) bool { return !kept[hash] })
}

// Finish writes the manifest with the provider's signed terms and catalogue head, and deletes what it does not need.
func (w *Writer) Finish(terms, head []byte) error {
	m := w.reader.manifest
	m.Terms, m.Head = terms, head
	data, err := json.Marshal(m)
	if err != nil {
		return err
	}
	if err := w.writeUnlessSame(manifestFile, data); err != nil {
		return err
	}
	unwanted := func(name, _ string) bool { return !w.wanted[name] }
	return errors.Join(w.remove(partsDir, unwanted), w.remove(itemsDir, unwanted))
}
