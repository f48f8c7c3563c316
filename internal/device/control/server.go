package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"sync"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/text/hint"
)

const (
	maxRequest = 1 << 20
	stepEvery  = 50 * time.Millisecond
)

// A Server is a running node that commands can reach.
type Server struct {
	Node *node.Node

	listener *net.UnixListener // nil where the system has no Unix sockets
	cancel   context.CancelFunc
	tasks    sync.WaitGroup
}

// Serve takes the folder dir, waiting a moment for a short command to end, and
// runs its node and its socket until Close.
func Serve(ctx context.Context, dir string, opts node.Options) (*Server, error) {
	opts.Serve = true
	d, err := Reach(ctx, dir, opts)
	if err != nil {
		return nil, err
	}
	if d.node == nil {
		return nil, hint.With(node.Locked(dir), `stop it first, or choose another folder with "--dir"`)
	}
	s := &Server{Node: d.node}
	ctx, s.cancel = context.WithCancel(context.WithoutCancel(ctx))
	if s.listener, err = listen(d.socket); err == nil {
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
		_ = os.Remove(node.SocketPath(s.Node.Dir())) // a stale one does no harm
	}
	s.tasks.Wait()
	return s.Node.Close()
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
	if json.NewDecoder(io.LimitReader(conn, maxRequest)).Decode(&r) != nil {
		return
	}
	s.tasks.Go(func() {
		_, _ = io.Copy(io.Discard, conn)
		cancel()
	})
	out := &replier{enc: json.NewEncoder(conn)}
	var last reply
	err := hint.With(fmt.Errorf("the running Passalong is too old for %.40q", r.Op), "restart it")
	if handle := handlers[r.Op]; handle != nil {
		last.Result, err = handle(ctx, s.Node, r.Input, Feed{out.step, out})
	}
	if err != nil {
		last.Failure = &failure{err.Error(), hint.Of(err), hint.IsUsage(err)}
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
