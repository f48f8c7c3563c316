package p2p

import (
	"bufio"
	"context"
	"errors"
	"io"
	"time"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/peerwire"
)

// relay forwards a transfer to the next device of its route. It shows the tab
// each receipt, and can change none: the buyer has signed them.
func (u *upload) relay(next Peer, first *peerwire.Request, tab Tab) *peerwire.Reply {
	onward, err := u.host.openStream(u.ctx, next, "transfer")
	if err != nil {
		return &peerwire.Reply{Kind: peerwire.Reply_KIND_MISSING}
	}
	defer func() { _ = onward.Reset() }()
	defer context.AfterFunc(u.ctx, func() { _ = onward.Reset() })()
	_ = onward.SetWriteDeadline(time.Now().Add(writeTimeout))
	if peerwire.Write(onward, first) != nil {
		return &peerwire.Reply{Kind: peerwire.Reply_KIND_MISSING}
	}
	var sink Sink
	if u.host.cfg.Copy != nil {
		if sink = u.host.cfg.Copy(u.claim); sink != nil {
			defer func() { _ = sink.Close() }()
		}
	}

	requestsEnded := make(chan struct{})
	go func() {
		defer close(requestsEnded)
		if errors.Is(u.forwardRequests(onward, tab), io.EOF) {
			_ = onward.CloseWrite()
		} else {
			_ = onward.Reset()
		}
	}()
	last := u.forwardReplies(onward, sink)
	_ = u.stream.SetReadDeadline(time.Now())
	_ = onward.Reset()
	<-requestsEnded
	return last
}

func (u *upload) forwardRequests(onward *stream, tab Tab) error {
	for {
		var m peerwire.Request
		if err := peerwire.Read(u.reader, &m, peerwire.MaxSmall); err != nil {
			return err
		}
		if err := pass(&m, tab); err != nil {
			return err
		}
		_ = onward.SetWriteDeadline(time.Now().Add(writeTimeout))
		if err := peerwire.Write(onward, &m); err != nil {
			return err
		}
	}
}

// forwardReplies passes bytes on as they come, and returns the holder's last reply.
func (u *upload) forwardReplies(onward *stream, sink Sink) *peerwire.Reply {
	replies := bufio.NewReader(patient{onward, 2 * idleTimeout})
	buf := content.GetBuffer()
	defer content.PutBuffer(buf)
	for {
		m := &peerwire.Reply{}
		if peerwire.Read(replies, m, peerwire.MaxSmall) != nil {
			return nil
		}
		isChunk := m.GetKind() == peerwire.Reply_KIND_CHUNK
		if !isChunk && m.GetKind() != peerwire.Reply_KIND_TREE {
			return m
		}
		if isChunk && m.GetLength() > content.ChunkSize || peerwire.Write(u.out(), m) != nil {
			return nil
		}
		rest := &io.LimitedReader{R: replies, N: int64(m.GetLength())}
		body := io.TeeReader(rest, u.out())
		var err, keepErr error
		if isChunk {
			data := buf[:m.GetLength()]
			u.sent.Add(int64(len(data)))
			if _, err = io.ReadFull(body, data); err == nil && sink != nil {
				_, keepErr = sink.Put(int(m.GetChunk()), data)
			}
		} else {
			if sink != nil {
				keepErr = sink.SetTree(body)
			}
			_, err = io.Copy(io.Discard, body)
		}
		if err != nil || rest.N > 0 {
			return nil
		}
		if keepErr != nil {
			sink = nil // the buyer judges the bytes for itself
		}
	}
}

// patient fails a read that brings nothing for a while.
type patient struct {
	stream *stream
	wait   time.Duration
}

func (p patient) Read(buf []byte) (int, error) {
	_ = p.stream.SetReadDeadline(time.Now().Add(p.wait))
	return p.stream.Read(buf)
}
