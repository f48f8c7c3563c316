package server

import (
	"io"
	"net/http"

	"passalong/internal/protocol/content"
)

// spliceAtOnce is how many bytes go from socket to socket under one deadline.
const spliceAtOnce = 1 << 20

// send writes a download's bytes, and returns how many w took.
func send(w http.ResponseWriter, d *Download) (int64, error) {
	if onSocket, ok := d.Reader.(io.WriterTo); ok {
		return onSocket.WriteTo(splicer{deadlineWriter{w}})
	}
	buf := content.GetBuffer()
	defer content.PutBuffer(buf)
	return io.CopyBuffer(deadlineWriter{w}, d, buf[:])
}

// A splicer lets net/http see the socket that the bytes come from, so that the system can pass them on uncopied.
type splicer struct{ deadlineWriter }

func (s splicer) ReadFrom(r io.Reader) (sent int64, _ error) {
	source, limited := r.(*io.LimitedReader)
	if !limited {
		return io.Copy(s.deadlineWriter, r)
	}
	for source.N > 0 {
		s.extend(spliceAtOnce)
		n, err := io.Copy(s.ResponseWriter, io.LimitReader(source.R, min(spliceAtOnce, source.N))) // net sees through one limit only
		sent, source.N = sent+n, source.N-n
		if n == 0 || err != nil {
			return sent, err
		}
	}
	return sent, nil
}
