package node

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/content"
	"passalong/internal/system/durable"
	"passalong/internal/text/hint"
	"passalong/internal/text/plain"
)

// An output is where an item is to be saved. Its zero value is nowhere.
type output struct {
	path          string
	folder, force bool
}

func errExists(path string) error {
	return hint.With(fmt.Errorf("%s already exists", path), `overwrite it with "--force", or choose another name`)
}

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
			return out, hint.With(fmt.Errorf("there is no folder %s to save in", filepath.Dir(out.path)), "create it first")
		}
		return out, nil
	case err != nil:
		return out, err
	case info.IsDir():
		out.folder = true
	case !info.Mode().IsRegular() || out.folder:
		return out, fmt.Errorf("%s is neither a folder nor a file that can be replaced", out.path)
	case !force:
		return out, errExists(out.path)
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
			return "", errExists(path)
		}
		path = fmt.Sprintf("%s (%d)%s", stem, n, ext)
	}
}

// unseal writes the opened item. If the blob has rotted, it drops it and fails with errDamaged.
func (m *member) unseal(ctx context.Context, w io.Writer, blob *content.Blob, l wallet.Licence, progress func(Step)) error {
	opened, err := content.Unseal(bufio.NewReaderSize(io.NewSectionReader(blob, 0, blob.Size()), content.ChunkSize), l.Key)
	buf := content.GetBuffer()
	defer content.PutBuffer(buf)
	for done := int64(0); err == nil && done < l.Size; {
		progress(Step{"Saving", done, l.Size})
		piece := buf[:min(content.ChunkSize, l.Size-done)]
		if _, err = io.ReadFull(opened, piece); err == nil {
			if _, err := w.Write(piece); err != nil || ctx.Err() != nil {
				return cmp.Or(err, ctx.Err())
			}
			done += int64(len(piece))
		}
	}
	if err == nil {
		return nil
	}
	return cmp.Or(m.verify(ctx, blob, progress), fmt.Errorf("opening %q: %w", l.Title, err))
}

// saved hands a purchase that now exists as a file to the policy, unless its owner has said to keep it.
func (m *member) saved(ctx context.Context, l wallet.Licence) error {
	if !l.Kept || m.marks.of(l.Item).Pinned {
		return nil
	}
	return m.setKept(ctx, l, false)
}

func (m *member) setKept(ctx context.Context, l wallet.Licence, kept bool) error {
	defer m.changed()
	sh, err := m.tuned(ctx)
	if err != nil {
		return err
	}
	versions, err := m.wallet.Versions(ctx, l.Item)
	for _, v := range versions {
		err = cmp.Or(err, sh.Keep(v.Root, kept))
	}
	return cmp.Or(err, m.wallet.SetKept(ctx, l.Item, kept))
}
