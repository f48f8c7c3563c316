package network

import (
	"context"
	"errors"
	"io"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/peerwire"
	"passalong/p2p"
)

// What neighbours can ask of each other, besides items.
const (
	ForwardService p2p.Service = "forward" // a signed request, for the provider
	OriginService  p2p.Service = "origin"  // a range of a blob, from the provider
	CatalogService p2p.Service = "catalog" // a catalogue request, answered from this device's copy
	ReceiptService p2p.Service = "receipt" // a receipt whose transfer broke off
	UpdateService  p2p.Service = "update"  // a catalogue or a cover to fetch from the provider, for all to take
	TermsService   p2p.Service = "terms"   // the provider's signed terms, for a device that joins
)

// A Handler answers a neighbour's call by writing to w.
type Handler = func(ctx context.Context, from p2p.Peer, request []byte, w io.Writer) error

// AnswerFrom returns a handler that puts each request to t.
func AnswerFrom(t client.Transport) Handler {
	return func(ctx context.Context, _ p2p.Peer, request []byte, w io.Writer) error {
		if len(request) > client.MaxMessage {
			return errors.New("the request is too large")
		}
		answer, err := t.Exchange(ctx, request)
		if err == nil {
			_, err = w.Write(answer)
		}
		return err
	}
}

// Caller returns a transport to one service of a neighbour.
func Caller(host *p2p.Host, peer p2p.Peer, service p2p.Service) client.Transport {
	return client.TransportFunc(func(ctx context.Context, request []byte) ([]byte, error) {
		body, err := host.Call(ctx, peer, service, request)
		if err != nil {
			return nil, err
		}
		defer body.Close()
		return io.ReadAll(io.LimitReader(body, peerwire.MaxMessage))
	})
}
