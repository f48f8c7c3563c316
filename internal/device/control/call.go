package control

import (
	"context"
	"encoding/json"
	"io"

	"passalong/internal/device/node"
	"passalong/internal/text/problem"
)

// On the socket, a caller sends one request, and gets replies until one has a
// result or a failure. Hanging up cancels the work.
type request struct {
	Op       string          `json:"op"`
	Input    json.RawMessage `json:"input"`
	Token    string          `json:"token,omitempty"` // on loopback only
	Provider string          `json:"provider,omitempty"`
}

type reply struct {
	Step    *node.Step      `json:"step,omitempty"`
	Data    []byte          `json:"data,omitempty"`
	Result  json.RawMessage `json:"result,omitempty"`
	Failure *failure        `json:"failure,omitempty"`
}

var (
	errStopped = problem.Define("control.stopped", "the running Passalong stopped before it had finished")
	errTooOld  = problem.Define("control.too-old", "the running Passalong is too old for {operation:q}")
	errServing = problem.Define("control.serving", "{cause}")
	// errWorded carries what a process of the first release has worded itself.
	errWorded = problem.Define("control.worded", "{text}", "next")
)

type failure struct {
	problem.Report
	Hint string `json:"hint,omitempty"` // only the first release sends this
}

func (f *failure) err() error {
	if f.Hint != "" {
		f.Problems = problem.All(worded(f.Text, f.Hint))
	}
	return &f.Report
}

func worded(text, next string) error {
	return errWorded.With(problem.Values{"text": text, "next": next})
}

// A Feed takes what an operation gives before its result. Either field may be nil.
type Feed struct {
	Progress func(node.Step)
	Data     io.Writer
}

// An Op is one thing that can be asked of a device.
type Op[In, Out any] struct {
	name string
	run  func(context.Context, *node.Node, In, Feed) (Out, error)
}

type handler func(context.Context, *node.Node, json.RawMessage, Feed) (json.RawMessage, error)

var handlers = map[string]handler{}

func define[In, Out any](name string, run func(context.Context, *node.Node, In, Feed) (Out, error)) Op[In, Out] {
	handlers[name] = func(ctx context.Context, n *node.Node, input json.RawMessage, feed Feed) (json.RawMessage, error) {
		var in In
		if err := json.Unmarshal(input, &in); err != nil {
			return nil, err
		}
		out, err := run(ctx, n, in, feed)
		if err != nil {
			return nil, err
		}
		return json.Marshal(out)
	}
	return Op[In, Out]{name, run}
}

func nodeOf(first *node.Node, fingerprint string) (*node.Node, error) {
	if fingerprint == "" {
		return first, nil
	}
	if n := first.NodeOf(fingerprint); n != nil {
		return n, nil
	}
	return nil, node.ErrNotJoined
}

// Call runs the operation on d.
func (op Op[In, Out]) Call(ctx context.Context, d *Device, in In, feed Feed) (out Out, err error) {
	if feed.Progress == nil {
		feed.Progress = func(node.Step) {}
	}
	if feed.Data == nil {
		feed.Data = io.Discard
	}
	if d.node != nil {
		n, err := nodeOf(d.node, d.Provider)
		if err != nil {
			return out, err
		}
		return op.run(ctx, n, in, feed)
	}
	input, err := json.Marshal(in)
	if err != nil {
		return out, err
	}
	result, err := d.ask(ctx, request{Op: op.name, Input: input, Token: d.loopback.Token, Provider: d.Provider}, feed)
	if err == nil {
		err = json.Unmarshal(result, &out)
	}
	return out, err
}

func (d *Device) ask(ctx context.Context, r request, feed Feed) (json.RawMessage, error) {
	broken := func() error {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		return errStopped
	}
	conn, err := d.dial(ctx)
	if err != nil {
		return nil, broken()
	}
	defer func() { _ = conn.Close() }()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if json.NewEncoder(conn).Encode(r) != nil {
		return nil, broken()
	}
	for replies := json.NewDecoder(conn); ; {
		var m reply
		switch err := replies.Decode(&m); {
		case err != nil:
			return nil, broken()
		case m.Failure != nil:
			return nil, m.Failure.err()
		case m.Result != nil:
			return m.Result, nil
		case m.Step != nil:
			feed.Progress(*m.Step)
		default:
			if _, err := feed.Data.Write(m.Data); err != nil {
				return nil, err
			}
		}
	}
}
