package node

import (
	"context"
	"errors"
	"io"
	"math/rand/v2"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/peerwire"
	"passalong/p2p"
)

const (
	// maxForwarders is how many neighbours are tried for one request.
	maxForwarders = 3
	// directRest is how long neighbours go first after the provider was out of reach.
	directRest = 30 * time.Second
)

// An uplink reaches the provider: directly, or through a neighbour that can.
type uplink struct {
	member *member
	direct *client.HTTP

	mu             sync.Mutex
	directOK       time.Time
	directFailed   time.Time
	anyOK, allFail time.Time
}

func newUplink(m *member, url string) *uplink { return &uplink{member: m, direct: client.NewHTTP(url)} }

// record notes how a direct contact went. A refusal is an answer too.
func (u *uplink) record(ctx context.Context, err error) (unreachable bool) {
	_, refused := errors.AsType[*client.Refusal](err)
	if unreachable = err != nil && !refused; errors.Is(ctx.Err(), context.Canceled) {
		return unreachable
	}
	u.mu.Lock()
	was := u.directOK.After(u.directFailed)
	if unreachable {
		u.directFailed = time.Now()
	} else {
		u.directOK = time.Now()
	}
	u.mu.Unlock()
	if was == unreachable {
		signal(u.member.met)
	}
	return unreachable
}

// isDirect reports whether the last direct contact worked.
func (u *uplink) isDirect() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.directOK.After(u.directFailed)
}

func (u *uplink) latelyFailed() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.directFailed.After(u.directOK) && time.Since(u.directFailed) < directRest
}

// inReach reports whether the last contact worked, by any route.
func (u *uplink) inReach() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.anyOK.After(u.allFail)
}

// reach tries the provider and the neighbours that forward to it, in the order most likely to work.
func reach[T any](ctx context.Context, u *uplink, direct func() (T, error), through func(*p2p.Host, p2p.Peer) (T, error)) (result T, err error) {
	neighbours := func() bool {
		host, forwarders := u.forwarders(ctx)
		for _, peer := range forwarders {
			if r, err := through(host, peer); err == nil {
				result = r
				return true
			}
		}
		return false
	}
	early := u.latelyFailed()
	ok := early && neighbours()
	if !ok {
		result, err = direct()
		if ok = !u.record(ctx, err); !ok && !early && ctx.Err() == nil && neighbours() {
			ok, err = true, nil
		}
	}
	u.mu.Lock()
	defer u.mu.Unlock()
	if ok {
		u.anyOK = time.Now()
	} else if !errors.Is(ctx.Err(), context.Canceled) {
		u.allFail = time.Now()
	}
	return result, err
}

// forwarders returns a few neighbours that reach the provider, in random order
// so that a bad one blocks nobody for long.
func (u *uplink) forwarders(ctx context.Context) (*p2p.Host, []p2p.Peer) {
	host, err := u.member.neighbourhood(ctx)
	if err != nil {
		return nil, nil
	}
	var peers []p2p.Peer
	for _, n := range host.Neighbours() {
		if n.Uplink {
			peers = append(peers, n.ID)
		}
	}
	rand.Shuffle(len(peers), func(i, j int) { peers[i], peers[j] = peers[j], peers[i] })
	return host, peers[:min(len(peers), maxForwarders)]
}

// Exchange makes the uplink a client.Transport.
func (u *uplink) Exchange(ctx context.Context, request []byte) ([]byte, error) {
	return reach(ctx, u,
		func() ([]byte, error) { return u.direct.Exchange(ctx, request) },
		func(host *p2p.Host, peer p2p.Peer) ([]byte, error) {
			return caller{host, peer, forwardService}.Exchange(ctx, request)
		})
}

// open reads a range of a blob or of its tree from the origin.
func (u *uplink) open(ctx context.Context, r *peerwire.OriginRange, mayGoDirect error) (io.ReadCloser, error) {
	through := func(host *p2p.Host, peer p2p.Peer) (io.ReadCloser, error) {
		request, err := proto.Marshal(r)
		if err != nil {
			return nil, err
		}
		return started(host.Call(ctx, peer, originService, request))
	}
	if mayGoDirect == nil {
		return reach(ctx, u, func() (io.ReadCloser, error) { return u.openDirect(ctx, r) }, through)
	}
	host, forwarders := u.forwarders(ctx)
	for _, peer := range forwarders {
		if body, err := through(host, peer); err == nil {
			return body, nil
		}
	}
	return nil, mayGoDirect
}

func (u *uplink) openDirect(ctx context.Context, r *peerwire.OriginRange) (io.ReadCloser, error) {
	root, err := rootOf(r)
	if err != nil {
		return nil, err
	}
	if r.GetTree() {
		return u.direct.Tree(ctx, r.GetPass(), root, r.GetOffset(), r.GetLength())
	}
	return u.direct.Blob(ctx, r.GetPass(), root, r.GetOffset(), r.GetLength())
}
