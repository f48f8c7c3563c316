// Package server answers devices: their calls, and their downloads from the origin.
package server

import (
	"context"
	"time"

	"passalong/internal/protocol/wire"
	"passalong/internal/provider/books"
	"passalong/internal/provider/publishing"
	"passalong/internal/provider/storage"
)

// A Server holds no state but its metrics, so any number may serve one provider.
type Server struct {
	books     *books.Books
	publisher *publishing.Publisher
	store     *storage.Store
	metrics   *metrics
}

// New returns a server, which is a client.Transport even while it does not listen.
func New(b *books.Books, publisher *publishing.Publisher, store *storage.Store) *Server {
	return &Server{books: b, publisher: publisher, store: store, metrics: newMetrics()}
}

// Exchange answers one call of a device. A call that is malformed or forged is wire.ErrInvalid.
func (s *Server) Exchange(ctx context.Context, request []byte) (reply []byte, err error) {
	kind, start := "invalid", time.Now()
	defer func() { s.metrics.observe(kind, start, err) }()
	var call wire.Call
	if err := wire.Decode(request, &call); err != nil {
		return nil, err
	}
	switch m := call.Kind.(type) {
	case *wire.Call_Hello:
		kind = "hello"
		return s.books.SignedTerms(ctx)
	case *wire.Call_Catalog:
		kind = "catalog"
		return s.publisher.AnswerCatalog(ctx, m.Catalog)
	case *wire.Call_Request:
		answered, err := s.books.Answer(ctx, m.Request)
		kind = answered.Kind
		s.metrics.answered(answered)
		return answered.Signed, err
	}
	return nil, wire.Invalid(&call, "it asks for nothing that this provider knows")
}
