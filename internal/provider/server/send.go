package server

import (
	"io"
	"net"
	"net/http"
	"time"

	"passalong/internal/protocol/content"
)

const (
	// spliceAtOnce is how many bytes go from socket to socket under one deadline.
	spliceAtOnce = 1 << 20
	// A splice that takes less than briskSplice starts a burst, and a slower one ends it.
	briskSplice = 100 * time.Millisecond
)

// send writes a download's bytes to w, whose connection is conn, and returns how many went out.
func send(w http.ResponseWriter, conn net.Conn, body io.Reader) int64 {
	before, _ := transmitted(conn)
	sent, cut := write(w, conn, body) // the device notices a short body
	if after, known := transmitted(conn); cut != nil && known {
		abort(conn) // so that what does not count is not sent either
		return min(sent, after-before)
	}
	return sent
}

// write returns how many bytes w took.
func write(w http.ResponseWriter, conn net.Conn, body io.Reader) (int64, error) {
	if onSocket, ok := body.(io.WriterTo); ok {
		return onSocket.WriteTo(splicer{deadlineWriter{w}, conn})
	}
	buf := content.GetBuffer()
	defer content.PutBuffer(buf)
	return io.CopyBuffer(deadlineWriter{w}, body, buf[:])
}

// A splicer lets net/http see the socket that the bytes come from, so that the system can pass them on uncopied.
type splicer struct {
	deadlineWriter
	to net.Conn
}

// ReadFrom works in a burst while both ends are fast. The last splice is never in one:
// it must not wait for more bytes than will come, nor return with megabytes unsent.
func (s splicer) ReadFrom(r io.Reader) (sent int64, _ error) {
	source, limited := r.(*io.LimitedReader)
	if !limited {
		return io.Copy(s.deadlineWriter, r)
	}
	from, _ := source.R.(net.Conn)
	var brisk, inBurst bool
	for source.N > 0 {
		if want := brisk && source.N > 2*spliceAtOnce; want != inBurst {
			inBurst = want
			setBurst(from, s.to, inBurst)
		}
		s.extend(spliceAtOnce)
		start := time.Now()
		n, err := io.Copy(s.ResponseWriter, io.LimitReader(source.R, min(spliceAtOnce, source.N))) // net sees through one limit only
		sent, source.N, brisk = sent+n, source.N-n, time.Since(start) < briskSplice
		if n == 0 || err != nil {
			return sent, err
		}
	}
	return sent, nil
}
