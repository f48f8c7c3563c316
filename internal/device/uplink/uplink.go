// Package uplink is a device's way to its provider: direct, or through a
// neighbour. It also forwards for neighbours that have no way of their own.
package uplink

import (
	"bufio"
	"context"
	"errors"
	"io"
	"math/rand/v2"

	"golang.org/x/time/rate"
	"google.golang.org/protobuf/proto"

	"passalong/internal/device/network"
	"passalong/internal/device/settings"
	"passalong/internal/protocol/client"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
	"passalong/internal/system/platform"
	"passalong/internal/text/problem"
	"passalong/p2p"
)

// maxForwarders is how many neighbours are tried for one request.
const maxForwarders = 3

// ErrMetered says that the settings keep the device's own link from being used for content now.
var ErrMetered = problem.Define("device.metered", "the origin is not used on a metered network")

// Config is what an uplink works with.
type Config struct {
	URL        string // of the provider
	Network    *network.Network
	Settings   func() settings.Settings
	Conditions func() platform.Conditions
	// Sharing reports whether the device shares at all just now.
	Sharing func() bool
	// Changed is told when the direct way begins or ceases to work.
	Changed func()
}

// An Uplink is a client.Transport. It is safe for concurrent use.
type Uplink struct {
	cfg      Config
	direct   *client.HTTP
	contacts contacts
	forwards *rate.Limiter
	doubts   *rate.Limiter // of tests of the link after a forwarded request has failed
	proxying chan struct{} // a place for each neighbour's download from the origin
}

// New returns an uplink that has not been tried.
func New(cfg Config) *Uplink {
	return &Uplink{
		cfg:      cfg,
		direct:   client.NewHTTP(cfg.URL),
		forwards: rate.NewLimiter(forwardRate, forwardBurst),
		doubts:   rate.NewLimiter(rate.Every(directRest), 1),
		proxying: make(chan struct{}, maxProxied),
	}
}

// Close drops idle connections.
func (u *Uplink) Close() { u.direct.Close() }

// Exchange carries one request to the provider.
func (u *Uplink) Exchange(ctx context.Context, request []byte) ([]byte, error) {
	return reach(ctx, u,
		func() ([]byte, error) { return u.direct.Exchange(ctx, request) },
		func(host *p2p.Host, peer p2p.Peer) ([]byte, error) {
			return network.Caller(host, peer, network.ForwardService).Exchange(ctx, request)
		})
}

// News is client.HTTP.News. It never goes through a neighbour.
func (u *Uplink) News(ctx context.Context) ([]byte, error) {
	news, err := u.direct.News(ctx)
	if errors.Is(err, client.ErrNoNews) {
		return nil, err // a proxy may say the same, so it proves nothing
	}
	u.recordDirect(ctx, err)
	if err == nil || u.Route() != ThroughNeighbour || len(u.Forwarders(ctx)) == 0 {
		u.recordAny(ctx, err)
	}
	return news, err
}

// CheckMetered returns [ErrMetered] if this device may not use its own link for content now.
func (u *Uplink) CheckMetered() error {
	if u.cfg.Conditions().Metered && !u.cfg.Settings().MeteredOrigin {
		return ErrMetered
	}
	return nil
}

// Open reads a range of a blob or of its tree from the origin.
func (u *Uplink) Open(ctx context.Context, r *peerwire.OriginRange) (io.ReadCloser, error) {
	through := func(host *p2p.Host, peer p2p.Peer) (io.ReadCloser, error) { return openThrough(ctx, host, peer, r) }
	metered := u.CheckMetered()
	if metered == nil {
		return reach(ctx, u, func() (io.ReadCloser, error) { return u.OpenDirect(ctx, r) }, through)
	}
	if body, ok := tryNeighbours(ctx, u, through); ok {
		return body, nil
	}
	return nil, metered
}

// OpenDirect is Open that never spends a neighbour's link.
func (u *Uplink) OpenDirect(ctx context.Context, r *peerwire.OriginRange) (io.ReadCloser, error) {
	root, err := ids.RootFromBytes(r.GetRoot())
	if err != nil {
		return nil, err
	}
	if r.GetTree() {
		return u.direct.Tree(ctx, r.GetPass(), root, r.GetOffset(), r.GetLength())
	}
	return u.direct.Blob(ctx, r.GetPass(), root, r.GetOffset(), r.GetLength())
}

// openThrough waits for the first byte of the answer, so that a refusal is an error here.
func openThrough(ctx context.Context, host *p2p.Host, peer p2p.Peer, r *peerwire.OriginRange) (io.ReadCloser, error) {
	request, err := proto.Marshal(r)
	if err != nil {
		return nil, err
	}
	body, err := host.Call(ctx, peer, network.OriginService, request)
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

// reach tries the provider and the neighbours that forward to it, in the order most likely to work.
func reach[T any](ctx context.Context, u *Uplink, direct func() (T, error), through func(*p2p.Host, p2p.Peer) (T, error)) (result T, err error) {
	defer func() { u.recordAny(ctx, err) }()
	neighboursFirst := u.LatelyFailed()
	if neighboursFirst {
		if result, ok := tryNeighbours(ctx, u, through); ok {
			return result, nil
		}
	}
	result, err = direct()
	u.recordDirect(ctx, err)
	if !answered(err) && !neighboursFirst && ctx.Err() == nil {
		if result, ok := tryNeighbours(ctx, u, through); ok {
			return result, nil
		}
	}
	return result, err
}

func tryNeighbours[T any](ctx context.Context, u *Uplink, through func(*p2p.Host, p2p.Peer) (T, error)) (result T, ok bool) {
	for _, peer := range u.Forwarders(ctx) {
		if result, err := through(u.cfg.Network.Host(), peer); err == nil {
			return result, true
		}
	}
	return result, false
}

// Forwarders returns a few neighbours that reach the provider, in random order
// so that a bad one blocks nobody for long.
func (u *Uplink) Forwarders(ctx context.Context) []p2p.Peer {
	host, err := u.cfg.Network.Ready(ctx)
	if err != nil {
		return nil
	}
	return forwardersOf(host)
}

func forwardersOf(host *p2p.Host) []p2p.Peer {
	var peers []p2p.Peer
	for _, n := range host.Neighbours() {
		if n.Uplink {
			peers = append(peers, n.ID)
		}
	}
	rand.Shuffle(len(peers), func(i, j int) { peers[i], peers[j] = peers[j], peers[i] })
	return peers[:min(len(peers), maxForwarders)]
}
