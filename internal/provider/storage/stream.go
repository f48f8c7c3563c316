package storage

import (
	"bytes"
	"context"
	"errors"
	"io"
)

// A stream is the body of an answer, still on its socket.
type stream struct {
	ctx   context.Context
	ahead bytes.Reader // what was read along with the header
	rest  io.LimitedReader
	close func() error
}

func (s *stream) Read(p []byte) (int, error) {
	if s.ahead.Len() > 0 {
		return s.ahead.Read(p)
	}
	n, err := s.rest.Read(p)
	if errors.Is(err, io.EOF) && s.rest.N > 0 {
		err = io.ErrUnexpectedEOF
	}
	return n, s.explain(err)
}

// WriteTo hands an io.ReaderFrom the socket itself, under an io.LimitedReader.
// From that, Linux moves bytes to another socket without copying them.
func (s *stream) WriteTo(w io.Writer) (int64, error) {
	first, err := s.ahead.WriteTo(w)
	if err != nil {
		return first, err
	}
	n, err := io.Copy(w, &s.rest)
	if err == nil && s.rest.N > 0 {
		err = io.ErrUnexpectedEOF
	}
	return first + n, s.explain(err)
}

// explain names the end of the context, which closes the socket, as the cause of a failure.
func (s *stream) explain(err error) error {
	if err != nil && !errors.Is(err, io.EOF) && s.ctx.Err() != nil {
		return s.ctx.Err()
	}
	return err
}

func (s *stream) Close() error { return s.close() }

// narrow returns length bytes of body from offset on. A stream stays one. It closes body if it fails.
func narrow(body io.ReadCloser, offset, length int64) (io.ReadCloser, error) {
	if _, err := io.CopyN(io.Discard, body, offset); err != nil {
		_ = body.Close() // the first error says more
		return nil, err
	}
	s, isStream := body.(*stream)
	if !isStream {
		return openRange{Reader: io.LimitReader(body, length), Closer: body}, nil
	}
	s.rest.N = min(s.rest.N, length-int64(s.ahead.Len())) // a long range outlasts what was read ahead
	return s, nil
}
