package server

import (
	"cmp"
	"context"
	"errors"
	"io"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/provider/books"
	"passalong/internal/provider/storage"
)

// A Download is a range of a blob, or of its hash tree, that the origin has agreed to send.
type Download struct {
	io.Reader
	Length, Size int64 // of the range, and of the whole

	body    io.Closer
	usage   *books.Usage
	tree    bool
	metrics *metrics
}

// Download opens a range for the bearer of a pass; a negative length means to
// the end. It books the range at once, so that no cap can be outrun, and
// [Download.Finish] gives back what was not sent. A refusal is a *client.Refusal.
func (s *Server) Download(ctx context.Context, pass []byte, root ids.Root, tree bool, offset, length int64) (*Download, error) {
	usage, err := s.books.Admit(ctx, pass, root, tree)
	if err != nil {
		return nil, err
	}
	sealedSize, err := s.store.Size(ctx, root)
	if errors.Is(err, storage.ErrMissing) {
		s.books.Log.Warn("an item's content is missing or damaged; publish its file again", "item", usage.Item())
		return nil, &client.Refusal{Code: client.NoContent, Message: "the provider has lost this item's content"}
	} else if err != nil {
		return nil, err
	}
	d := &Download{Size: sealedSize, usage: usage, tree: tree, metrics: s.metrics}
	if tree {
		d.Size = content.TreeSize(sealedSize)
	}
	if offset < 0 || offset >= d.Size {
		return nil, &client.Refusal{Code: client.BadRequest, Message: "the range is outside the item"}
	}
	d.Length = d.Size - offset
	if length >= 0 {
		d.Length = min(length, d.Length)
	}
	if err := usage.Book(ctx, sealedSize, d.Length); err != nil {
		return nil, err
	}
	body, err := s.store.Read(ctx, root, sealedSize, storage.Range{Tree: tree, Offset: offset, Length: d.Length})
	if err != nil {
		return nil, cmp.Or(err, usage.Finish(ctx, 0))
	}
	d.Reader, d.body = body, body
	return d, nil
}

// Finish ends a download of which sent bytes went out.
func (d *Download) Finish(ctx context.Context, sent int64) error {
	if !d.tree {
		d.metrics.sent(d.usage.Carried(), sent)
	}
	return errors.Join(d.body.Close(), d.usage.Finish(ctx, sent))
}
