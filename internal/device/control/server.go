package control

import (
	"context"
	"crypto/subtle"
	"encoding/json"
	"errors"
	"io"
	"net"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/device/reader"
	"passalong/internal/text/plain"
	"passalong/internal/text/problem"
)

const (
	maxRequest = 1 << 20
	stepEvery  = 50 * time.Millisecond
)

// A Server is a running node that commands can reach.
type Server struct {
	Node   *node.Node
	Reader *reader.Server

	listener net.Listener // nil if there is no way to listen
	token    string       // that a caller on loopback must show
	cancel   context.CancelFunc
	tasks    sync.WaitGroup

	receiveLink atomic.Pointer[handler]
}

// Serve takes the folder dir, waiting a moment for a short command to end, and
// runs its node, its reader and its socket until Close.
func Serve(ctx context.Context, dir string, opts node.Options) (*Server, error) {
	opts.Serve = true
	d, err := Reach(ctx, dir, opts)
	if err != nil {
		return nil, err
	}
	if d.node == nil {
		return nil, errServing.Wrap(node.Locked(dir), nil)
	}
	s := &Server{Node: d.node, Reader: reader.Start(d.node, reader.Options{Loopback: opts.Loopback, Log: opts.Log})}
	ctx, s.cancel = context.WithCancel(context.WithoutCancel(ctx))
	if s.listener, err = listen(d.socket); err != nil {
		s.listener, s.token, err = listenLoopback(d.socket)
	}
	if err == nil {
		s.tasks.Go(func() { s.accept(ctx) })
	} else if opts.Log != nil {
		opts.Log.Warn("other commands cannot reach this device while it runs", "error", err)
	}
	return s, nil
}

// Close stops the commands in progress and the node, and frees the folder.
func (s *Server) Close() error {
	s.cancel()
	if s.listener != nil {
		_ = s.listener.Close()
		socket := node.SocketPath(s.Node.Dir())
		_, _ = os.Remove(socket), os.Remove(loopbackPath(socket)) // a stale one does no harm
	}
	s.tasks.Wait()
	return errors.Join(s.Reader.Close(), s.Node.Close())
}

func (s *Server) accept(ctx context.Context) {
	for ctx.Err() == nil {
		if conn, err := s.listener.Accept(); err == nil {
			s.tasks.Go(func() { s.answer(ctx, conn) })
		} else if !errors.Is(err, net.ErrClosed) {
			time.Sleep(retryEvery) // out of file descriptors, for now
		}
	}
}

func (s *Server) answer(ctx context.Context, conn net.Conn) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	var r request
	if json.NewDecoder(io.LimitReader(conn, maxRequest)).Decode(&r) != nil || subtle.ConstantTimeCompare([]byte(r.Token), []byte(s.token)) != 1 {
		return
	}
	s.tasks.Go(func() {
		_, _ = io.Copy(io.Discard, conn)
		cancel()
	})
	out := &replier{enc: json.NewEncoder(conn)}
	var last reply
	err := errTooOld.With(problem.Values{"operation": plain.Cut(r.Op, 40)})
	if n, unknown := nodeOf(s.Node, r.Provider); unknown != nil {
		err = unknown
	} else if handle := s.handler(r.Op); handle != nil {
		last.Result, err = handle(ctx, n, r.Input, Feed{out.step, out})
	}
	if err != nil {
		last.Failure = &failure{Report: *problem.Capture(err)}
	}
	if ctx.Err() == nil {
		_ = out.enc.Encode(last) // the caller may have gone
	}
}

type replier struct {
	enc     *json.Encoder
	stepped time.Time
}

func (r *replier) step(s node.Step) {
	if time.Since(r.stepped) >= stepEvery {
		r.stepped = time.Now()
		_ = r.enc.Encode(reply{Step: &s}) // a caller that has gone cancels the work
	}
}

func (r *replier) Write(p []byte) (int, error) {
	if err := r.enc.Encode(reply{Data: p}); err != nil {
		return 0, err
	}
	return len(p), nil
}
