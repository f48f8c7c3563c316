package node

import (
	"bufio"
	"context"
	"errors"
	"io"

	"golang.org/x/time/rate"
	"google.golang.org/protobuf/proto"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
	"passalong/p2p"
)

// What neighbours can ask of each other, besides items.
const (
	forwardService p2p.Service = "forward" // a signed request, for the provider
	originService  p2p.Service = "origin"  // a range of a blob, from the provider
	catalogService p2p.Service = "catalog" // a catalogue request, answered from this device's copy
	receiptService p2p.Service = "receipt" // a receipt whose transfer broke off
)

const (
	maxProxied = 2
	// Forwarded requests a second, and in a burst, for all neighbours together.
	forwardRate, forwardBurst = 10, 50
)

var errNoForwarding = errors.New("it does not forward to the provider just now")

type service = func(ctx context.Context, from p2p.Peer, request []byte, w io.Writer) error

func (m *member) services() map[p2p.Service]service {
	limit := rate.NewLimiter(forwardRate, forwardBurst)
	forwarded := func(serve service) service {
		return func(ctx context.Context, from p2p.Peer, request []byte, w io.Writer) error {
			if !m.forwards() {
				return errNoForwarding
			}
			// A short queue evens out a rush; beyond it, requests are refused.
			if limit.Tokens() < -forwardBurst || limit.Wait(ctx) != nil {
				return errors.New("it has too many requests to forward")
			}
			return serve(ctx, from, request, w)
		}
	}
	return map[p2p.Service]service{
		forwardService: forwarded(answerFrom(m.uplink.direct, m.uplink.record)),
		originService:  forwarded(m.proxyOrigin),
		catalogService: answerFrom(m.catalog, nil),
		receiptService: m.takeReceipt,
	}
}

func answerFrom(t client.Transport, record func(context.Context, error) bool) service {
	return func(ctx context.Context, _ p2p.Peer, request []byte, w io.Writer) error {
		if len(request) > client.MaxMessage {
			return errors.New("the request is too large")
		}
		answer, err := t.Exchange(ctx, request)
		if record != nil && err == nil {
			record(ctx, nil) // a failure may be the request's fault, so it proves nothing
		}
		if err == nil {
			_, err = w.Write(answer)
		}
		return err
	}
}

// proxyOrigin downloads for a neighbour, under the neighbour's own pass.
func (m *member) proxyOrigin(ctx context.Context, _ p2p.Peer, request []byte, w io.Writer) error {
	var r peerwire.OriginRange
	if err := proto.Unmarshal(request, &r); err != nil {
		return err
	}
	if m.node.Conditions().Metered {
		return errors.New("its own network is metered")
	}
	select {
	case m.proxying <- struct{}{}:
		defer func() { <-m.proxying }()
	default:
		return p2p.ErrBusy
	}
	body, err := m.uplink.openDirect(ctx, &r)
	if err != nil {
		return err
	}
	defer body.Close()
	_, err = io.Copy(w, body)
	return err
}

func rootOf(r *peerwire.OriginRange) (ids.Root, error) { return ids.RootFromBytes(r.GetRoot()) }

// A caller is a client.Transport that asks a neighbour.
type caller struct {
	host    *p2p.Host
	peer    p2p.Peer
	service p2p.Service
}

func (c caller) Exchange(ctx context.Context, request []byte) ([]byte, error) {
	body, err := c.host.Call(ctx, c.peer, c.service, request)
	if err != nil {
		return nil, err
	}
	defer body.Close()
	return io.ReadAll(io.LimitReader(body, peerwire.MaxMessage))
}

// started waits for the first byte of an answer, so that a refusal is an error here.
func started(body io.ReadCloser, err error) (io.ReadCloser, error) {
	if err != nil {
		return nil, err
	}
	buffered := bufio.NewReader(body)
	if _, err := buffered.Peek(1); err != nil {
		_ = body.Close()
		return nil, err
	}
	return struct {
		io.Reader
		io.Closer
	}{buffered, body}, nil
}
