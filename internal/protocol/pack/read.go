package pack

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
)

// A Reader is an open pack. It is a client.Transport that answers for the catalogue.
type Reader struct {
	folder   fs.FS
	manifest manifest
}

// Open opens provider's pack in folder.
func Open(folder fs.FS, provider ids.Provider) (*Reader, error) {
	m, err := readManifest(folder, provider)
	if err != nil {
		return nil, err
	}
	return &Reader{folder: folder, manifest: m}, nil
}

// Items returns what the pack says that it holds.
func (r *Reader) Items() []Item { return r.manifest.Items }

// Exchange answers a query for the catalogue or for covers.
func (r *Reader) Exchange(_ context.Context, request []byte) ([]byte, error) {
	var call wire.Call
	if err := wire.Decode(request, &call); err != nil || call.GetCatalog() == nil {
		return nil, errors.New("a pack answers only for the catalogue")
	}
	return catalog.Reply(r.manifest.Head, call.GetCatalog(), func(hash []byte) ([]byte, error) {
		body, _ := readFile(r.folder, partFile(hash), wire.MaxMessage) // the asker notices what is missing
		return body, nil
	})
}

// Tree opens an item's hash tree.
func (r *Reader) Tree(root ids.Root) (io.ReadCloser, error) { return open(r.folder, treeFile(root)) }

// Sealed opens an item's sealed bytes. It ends in an error, not in io.EOF, once no piece is left.
func (r *Reader) Sealed(root ids.Root) io.ReadCloser { return &pieces{reader: r, root: root} }

// pieces reads an item's files one after another.
type pieces struct {
	reader *Reader
	root   ids.Root
	offset int64
	file   fs.File // nil between two
}

func (p *pieces) Read(buf []byte) (n int, err error) {
	size := p.reader.manifest.PieceSize
	if p.file == nil {
		if p.file, err = open(p.reader.folder, pieceFile(p.root, p.offset/size)); err != nil {
			return 0, errors.New("a file of it is missing")
		}
	}
	n, err = p.file.Read(buf[:min(int64(len(buf)), size-p.offset%size)])
	p.offset += int64(n)
	switch {
	case n > 0 && p.offset%size == 0:
		return n, p.Close()
	case n > 0:
		return n, nil
	case errors.Is(err, io.EOF):
		return 0, errors.New("a file of it is cut short")
	}
	return 0, err
}

func (p *pieces) Close() error {
	if p.file == nil {
		return nil
	}
	defer func() { p.file = nil }()
	return p.file.Close()
}
