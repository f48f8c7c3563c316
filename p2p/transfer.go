package p2p

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"passalong/internal/protocol/peerwire"
	"passalong/internal/text/plain"
)

// Why a holder or a relay ends a transfer.
var (
	ErrBusy    = errors.New("it is busy with other uploads")
	ErrMissing = errors.New("it no longer has the item")
	ErrRefused = errors.New("it refused")
)

// A Transfer is the buyer's side of a stream from one holder. One goroutine
// may receive while others ask and pay.
type Transfer struct {
	stream  *stream
	replies *bufio.Reader
	stop    func() bool

	mu     sync.Mutex
	unsent []byte // the opening, which leaves with the first request
}

// Fetch opens a transfer along a route. Without a ticket it asks for a
// courtesy. The transfer breaks when ctx ends.
func (h *Host) Fetch(ctx context.Context, root Root, route Route, ticket, receipt []byte) (*Transfer, error) {
	opening, err := peerwire.Append(nil, &peerwire.Request{Open: &peerwire.Open{Root: root[:], Route: route.texts(), Ticket: ticket, Receipt: receipt}})
	if err != nil {
		return nil, err
	}
	s, err := h.openStream(ctx, route.path()[0], "transfer")
	if err != nil {
		return nil, err
	}
	return &Transfer{stream: s, replies: bufio.NewReaderSize(s, 512), unsent: opening, stop: context.AfterFunc(ctx, func() { _ = s.Reset() })}, nil
}

func (t *Transfer) send(requests ...*peerwire.Request) (err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	frames := t.unsent
	t.unsent = nil
	for _, m := range requests {
		if frames, err = peerwire.Append(frames, m); err != nil {
			return err
		}
	}
	_ = t.stream.SetWriteDeadline(time.Now().Add(writeTimeout))
	_, err = t.stream.Write(frames)
	return err
}

// Want asks for chunks, or the [Tree]. They come in the order asked.
func (t *Transfer) Want(chunks ...int) error {
	requests := make([]*peerwire.Request, len(chunks))
	for i, chunk := range chunks {
		if chunk == Tree {
			requests[i] = &peerwire.Request{Tree: true}
		} else {
			requests[i] = &peerwire.Request{Chunk: proto.Uint32(uint32(chunk))}
		}
	}
	return t.send(requests...)
}

// Pay sends a receipt.
func (t *Transfer) Pay(receipt []byte) error { return t.send(&peerwire.Request{Receipt: receipt}) }

// AskCourtesy says that no more receipts will come.
func (t *Transfer) AskCourtesy() error { return t.send(&peerwire.Request{Courtesy: true}) }

// Receive waits for the next chunk or the [Tree], which must have length
// bytes. The caller reads them all before it calls Receive again.
func (t *Transfer) Receive(chunk int, length int64) (io.Reader, error) {
	m, err := t.reply()
	if err != nil {
		return nil, err
	}
	got := int(m.GetChunk())
	if m.GetKind() == peerwire.Reply_KIND_TREE {
		got = Tree
	}
	if m.GetKind() == peerwire.Reply_KIND_STORED || got != chunk || int64(m.GetLength()) != length {
		return nil, errors.New("it sent what was not asked for")
	}
	return io.LimitReader(t.replies, length), nil
}

func (t *Transfer) reply() (*peerwire.Reply, error) {
	m := &peerwire.Reply{}
	if err := peerwire.Read(t.replies, m, peerwire.MaxSmall); err != nil {
		return nil, err
	}
	switch m.GetKind() {
	case peerwire.Reply_KIND_CHUNK, peerwire.Reply_KIND_TREE, peerwire.Reply_KIND_STORED:
		return m, nil
	case peerwire.Reply_KIND_BUSY:
		return nil, ErrBusy
	case peerwire.Reply_KIND_MISSING:
		return nil, ErrMissing
	}
	return nil, fmt.Errorf("%w: %s", ErrRefused, plain.Line(plain.Cut(m.GetReason(), 256)))
}

// Finish ends a transfer that has nothing outstanding. It returns nil once the
// holder has the last receipt on disk.
func (t *Transfer) Finish() error {
	defer t.Abort()
	_ = t.stream.SetReadDeadline(time.Now().Add(greetTimeout))
	if err := t.stream.CloseWrite(); err != nil {
		return err
	}
	m, err := t.reply()
	if err == nil && m.GetKind() != peerwire.Reply_KIND_STORED {
		err = errors.New("it sent what was not asked for")
	}
	return err
}

// Complain tells the holder that a chunk or the [Tree] was wrong, and ends the transfer.
func (t *Transfer) Complain(chunk int) {
	defer t.Abort()
	if t.send(&peerwire.Request{Wrong: proto.Int32(int32(chunk))}) == nil {
		// A reset could overtake the complaint, so wait for the holder to hang up.
		_ = t.stream.SetReadDeadline(time.Now().Add(time.Second))
		_, _ = io.Copy(io.Discard, t.replies)
	}
}

// Abort breaks the transfer off.
func (t *Transfer) Abort() {
	t.stop()
	_ = t.stream.Reset()
}
