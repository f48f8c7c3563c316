package p2p

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/network"

	"passalong/internal/protocol/peerwire"
	"passalong/internal/text/plain"
)

const (
	// callTimeout is how long an answer may pause.
	callTimeout = 45 * time.Second
	answerPiece = 32 << 10
)

// Call asks a neighbour for a service, and returns its answer as it comes. If
// the service fails, reading gives [ErrRefused] with its reason.
func (h *Host) Call(ctx context.Context, to Peer, service Service, request []byte) (io.ReadCloser, error) {
	s, err := h.openStream(ctx, to, "call")
	if err != nil {
		return nil, err
	}
	a := &answerReader{stream: s, frames: bufio.NewReader(patient{s, callTimeout}), stop: context.AfterFunc(ctx, func() { _ = s.Reset() })}
	_ = s.SetWriteDeadline(time.Now().Add(writeTimeout))
	if err := peerwire.Write(s, &peerwire.Call{Service: string(service), Request: request}); err != nil {
		_ = a.Close()
		return nil, err
	}
	return a, nil
}

type answerReader struct {
	stream *stream
	frames *bufio.Reader
	stop   func() bool
	data   []byte
	err    error
}

func (a *answerReader) Read(p []byte) (int, error) {
	for len(a.data) == 0 {
		if a.err != nil {
			return 0, a.err
		}
		var m peerwire.Answer
		switch a.err = peerwire.Read(a.frames, &m, peerwire.MaxMessage); {
		case errors.Is(a.err, io.EOF), a.err == nil && len(m.GetData()) == 0 && !m.GetFinal():
			a.err = io.ErrUnexpectedEOF
		case m.GetError() != "":
			a.err = fmt.Errorf("%w: %s", ErrRefused, plain.Line(plain.Cut(m.GetError(), 256)))
		case m.GetFinal():
			a.err = io.EOF
		}
		a.data = m.GetData()
	}
	n := copy(p, a.data)
	a.data = a.data[n:]
	return n, nil
}

func (a *answerReader) Close() error {
	a.stop()
	return a.stream.Reset()
}

func (h *Host) acceptCall(s network.Stream) {
	var call peerwire.Call
	if peerwire.Read(bufio.NewReader(s), &call, peerwire.MaxMessage) != nil {
		_ = s.Reset()
		return
	}
	_ = s.SetDeadline(time.Time{})
	out := paced{h.ctx, h.pace, s}
	err := errors.New("no such service")
	if serve := h.cfg.Services[Service(call.GetService())]; serve != nil {
		err = serve(h.ctx, Peer(s.Conn().RemotePeer().String()), call.GetRequest(), answerWriter{out})
	}
	last := &peerwire.Answer{Final: true}
	if err != nil {
		last.Error = refusal(err).GetReason()
	}
	if peerwire.Write(out, last) != nil {
		_ = s.Reset()
		return
	}
	_ = s.Close()
}

type answerWriter struct{ out io.Writer }

func (a answerWriter) Write(data []byte) (int, error) {
	for done := 0; done < len(data); done += answerPiece {
		if err := peerwire.Write(a.out, &peerwire.Answer{Data: data[done:min(done+answerPiece, len(data))]}); err != nil {
			return done, err
		}
	}
	return len(data), nil
}
