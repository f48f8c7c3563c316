package uplink

import (
	"context"
	"errors"
	"io"

	"google.golang.org/protobuf/proto"

	"passalong/internal/device/network"
	"passalong/internal/protocol/peerwire"
	"passalong/p2p"
)

const (
	maxProxied = 2
	// Forwarded requests a second, and in a burst, for all neighbours together.
	forwardRate, forwardBurst = 10, 50
)

var errNotForwarding = errors.New("it does not forward to the provider just now")

// Forwards reports whether the device carries its neighbours' requests just now.
func (u *Uplink) Forwards() bool {
	return u.cfg.Sharing() && u.cfg.Settings().Forward && u.Route() == Direct
}

// CheckSpare returns why the device spends none of its link on neighbours' content just now, or nil.
func (u *Uplink) CheckSpare() error {
	if !u.Forwards() {
		return errNotForwarding
	}
	if u.cfg.Conditions().Metered {
		return errors.New("its own network is metered")
	}
	return nil
}

// AdmitForward waits for a neighbour's request to have its turn, or refuses it.
func (u *Uplink) AdmitForward(ctx context.Context) error {
	if !u.Forwards() {
		return errNotForwarding
	}
	// A short queue evens out a rush; beyond it, requests are refused.
	if u.forwards.Tokens() < -forwardBurst || u.forwards.Wait(ctx) != nil {
		return errors.New("it has too many requests to forward")
	}
	return nil
}

// Forward carries a neighbour's signed request to the provider.
func (u *Uplink) Forward(ctx context.Context, from p2p.Peer, request []byte, w io.Writer) error {
	if err := u.AdmitForward(ctx); err != nil {
		return err
	}
	err := network.AnswerFrom(u.direct)(ctx, from, request, w)
	if err == nil {
		u.recordDirect(ctx, nil)
	} else if u.doubts.Allow() {
		_, _ = u.News(ctx) // the failure may be the request's fault, so the link gets a test of its own
	}
	return err
}

// ProxyOrigin downloads for a neighbour, under the neighbour's own pass.
func (u *Uplink) ProxyOrigin(ctx context.Context, _ p2p.Peer, request []byte, w io.Writer) error {
	if err := u.AdmitForward(ctx); err != nil {
		return err
	}
	var r peerwire.OriginRange
	if err := proto.Unmarshal(request, &r); err != nil {
		return err
	}
	if err := u.CheckSpare(); err != nil {
		return err
	}
	select {
	case u.proxying <- struct{}{}:
		defer func() { <-u.proxying }()
	default:
		return p2p.ErrBusy
	}
	body, err := u.OpenDirect(ctx, &r)
	if err != nil {
		return err
	}
	defer body.Close()
	_, err = io.Copy(w, body)
	return err
}
