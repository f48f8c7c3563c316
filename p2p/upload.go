package p2p

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"golang.org/x/time/rate"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/peerwire"
	"passalong/internal/text/plain"
)

const (
	defaultUploads = 8
	// idleTimeout frees the place of a buyer that neither asks nor pays.
	idleTimeout = 15 * time.Second
	// maxSlice is the most that one write of an upload may hold: a chunk and its header.
	maxSlice = content.ChunkSize + headroom
	headroom = 32
)

// An Upload is a transfer that the host is serving or relaying.
type Upload struct {
	Root    Root
	To      Peer
	Sent    int64
	Relayed bool
}

type upload struct {
	host   *Host
	claim  Claim
	stream network.Stream
	reader *bufio.Reader
	ctx    context.Context
	cancel context.CancelFunc
	sent   atomic.Int64
}

// LimitUploads sets the bytes a second that all uploads may send together, 0
// for no limit, and how many may run at once. Further buyers are told to try later.
func (h *Host) LimitUploads(bytesPerSecond int64, atOnce int) {
	if bytesPerSecond <= 0 {
		h.pace.SetLimit(rate.Inf)
	} else {
		h.pace.SetLimit(rate.Limit(bytesPerSecond))
		h.pace.SetBurst(2 * sliceAt(h.pace.Limit()))
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.maxUploads = atOnce
}

// sliceAt keeps each of several uploads moving many times a second, so that
// no buyer takes a limit for a stall.
func sliceAt(limit rate.Limit) int { return int(min(max(limit/32, 64), maxSlice)) }

// Uploads returns what is being sent now.
func (h *Host) Uploads() []Upload {
	h.mu.Lock()
	defer h.mu.Unlock()
	var list []Upload
	for u := range h.uploads {
		list = append(list, Upload{Root: u.claim.Root, To: u.claim.From, Sent: u.sent.Load(), Relayed: u.claim.Route.Holder != h.self})
	}
	slices.SortFunc(list, func(a, b Upload) int {
		return cmp.Or(cmp.Compare(a.To, b.To), slices.Compare(a.Root[:], b.Root[:]))
	})
	return list
}

// paced writes to a stream within the upload limit.
type paced struct {
	ctx    context.Context
	pace   *rate.Limiter
	stream network.Stream
}

func (p paced) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0; {
		n := min(len(rest), sliceAt(p.pace.Limit()))
		// WaitN also fails if the limit has just been lowered; that slice goes out unpaced.
		if p.pace.WaitN(p.ctx, n) != nil && p.ctx.Err() != nil {
			return len(data) - len(rest), p.ctx.Err()
		}
		_ = p.stream.SetWriteDeadline(time.Now().Add(writeTimeout))
		if _, err := p.stream.Write(rest[:n]); err != nil {
			return len(data) - len(rest), err
		}
		rest = rest[n:]
	}
	return len(data), nil
}

func (u *upload) out() io.Writer { return paced{u.ctx, u.host.pace, u.stream} }

func (h *Host) acceptTransfer(s network.Stream) {
	u := &upload{host: h, stream: s, reader: bufio.NewReader(s)}
	u.ctx, u.cancel = context.WithCancel(h.ctx)
	defer u.cancel()
	stop := context.AfterFunc(u.ctx, func() { _ = s.Reset() })
	last := u.run()
	if last == nil {
		return
	}
	_ = s.SetWriteDeadline(time.Now().Add(greetTimeout))
	if peerwire.Write(s, last) == nil && stop() {
		_ = s.Close()
	}
}

func refusal(err error) *peerwire.Reply {
	return &peerwire.Reply{Kind: peerwire.Reply_KIND_REFUSED, Reason: plain.Line(plain.Cut(err.Error(), 256))}
}

// run carries out a transfer and returns its last reply, or nil if it broke.
func (u *upload) run() *peerwire.Reply {
	h := u.host
	var first peerwire.Request
	if peerwire.Read(u.reader, &first, peerwire.MaxSmall) != nil {
		return nil
	}
	_ = u.stream.SetDeadline(time.Time{})
	next, err := u.readClaim(first.GetOpen())
	if err != nil {
		return refusal(err)
	}
	if last := h.takePlace(u); last != nil {
		return last
	}
	defer h.leavePlace(u)

	var blob Blob
	if next == "" {
		if blob = h.openIf(true, u.claim.Root); blob == nil {
			return &peerwire.Reply{Kind: peerwire.Reply_KIND_MISSING}
		}
		defer func() { _ = blob.Close() }()
	}
	var tab Tab = freeTab{}
	if h.cfg.Admit != nil {
		if tab, err = h.cfg.Admit(u.claim); err != nil {
			return refusal(err)
		}
	}
	var last *peerwire.Reply
	if blob != nil {
		last = u.serve(blob, tab)
	} else {
		last = u.relay(next, &first, tab)
	}
	if err := tab.Close(u.sent.Load()); err != nil && last != nil {
		return refusal(err)
	}
	return last
}

// readClaim returns the next device on the route, or "" if this host is the holder.
func (u *upload) readClaim(open *peerwire.Open) (Peer, error) {
	root, err := ids.RootFromBytes(open.GetRoot())
	if err != nil {
		return "", err
	}
	route, ok := parseRoute(open.GetRoute())
	from, path := Peer(u.stream.Conn().RemotePeer().String()), route.path()
	at := slices.Index(path, u.host.self)
	if !ok || at < 0 || slices.Index(path, from) != at-1 {
		return "", errors.New("the route does not lead here")
	}
	u.claim = Claim{Root: root, Route: route, From: from, Ticket: open.GetTicket(), Receipt: open.GetReceipt()}
	if route.Holder == u.host.self {
		return "", nil
	}
	return path[at+1], nil
}

// takePlace gives u a place among the uploads, or returns why not. No
// neighbour gets more than half of them.
func (h *Host) takePlace(u *upload) *peerwire.Reply {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !h.presence.Sharing {
		return refusal(errors.New("sharing is off"))
	}
	theirs := 0
	for other := range h.uploads {
		if other.claim.From == u.claim.From {
			theirs++
		}
	}
	if len(h.uploads) >= h.maxUploads || theirs >= (h.maxUploads+1)/2 {
		return &peerwire.Reply{Kind: peerwire.Reply_KIND_BUSY}
	}
	h.uploads[u] = struct{}{}
	return nil
}

func (h *Host) leavePlace(u *upload) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.uploads, u)
}

// pass hands a request's receipt or its end of receipts to the tab.
func pass(m *peerwire.Request, tab Tab) error {
	switch {
	case len(m.GetReceipt()) > 0:
		return tab.Pay(m.GetReceipt())
	case m.GetCourtesy():
		return tab.Courtesy()
	}
	return nil
}

type freeTab struct{}

func (freeTab) Allowance() int64  { return math.MaxInt64 }
func (freeTab) Pay([]byte) error  { return nil }
func (freeTab) Courtesy() error   { return nil }
func (freeTab) Close(int64) error { return nil }
