package client

import (
	"context"
	"fmt"
	"time"
)

// A TransportFunc is a function that is a Transport.
type TransportFunc func(ctx context.Context, request []byte) ([]byte, error)

// Exchange calls the function.
func (f TransportFunc) Exchange(ctx context.Context, request []byte) ([]byte, error) {
	return f(ctx, request)
}

// WithFirstTimeout returns a Transport that gives up if the first answer takes
// longer than wait. Later ones may take their time. It serves one goroutine.
func WithFirstTimeout(t Transport, wait time.Duration) Transport {
	answered := false
	return TransportFunc(func(ctx context.Context, request []byte) ([]byte, error) {
		if answered {
			return t.Exchange(ctx, request)
		}
		brief, cancel := context.WithTimeout(ctx, wait)
		defer cancel()
		answer, err := t.Exchange(brief, request)
		if err != nil && brief.Err() != nil && ctx.Err() == nil {
			return nil, fmt.Errorf("no answer in %s", wait)
		}
		answered = true
		return answer, err
	})
}
