package p2p

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/libp2p/go-libp2p/core/network"
	"github.com/libp2p/go-libp2p/core/peer"
	"github.com/libp2p/go-libp2p/core/transport"
	manet "github.com/multiformats/go-multiaddr/net"

	"passalong/internal/system/mdns"
)

// An idle link carries no packets. Keepalives would cost each device some for
// every neighbour, so one beacon speaks for them all, and a neighbour is asked
// whether it is there only when it has not been heard.
const (
	probeAfter      = 5 * mdns.BeaconEvery / 2
	probeBuyerAfter = 5 * time.Second // which holds a place among the uploads
	probeTimeout    = 10 * time.Second
)

// probe closes l unless its neighbour answers a call. It needs h.mu.
func (h *Host) probe(l *link) {
	if l.probing || !h.begin() {
		return
	}
	l.probing = true
	go func() {
		defer h.tasks.Done()
		ctx, cancel := context.WithTimeout(h.ctx, probeTimeout)
		defer cancel()
		answer, err := h.Call(ctx, l.peer, "ping", nil) // there is no such service, and the refusal will do
		if err == nil {
			_, err = io.Copy(io.Discard, answer)
			_ = answer.Close()
		}
		if err != nil && !errors.Is(err, ErrRefused) {
			_ = l.stream.Conn().Close()
		}
		h.mu.Lock()
		defer h.mu.Unlock()
		l.probing, l.heard = false, time.Now()
	}()
}

// quietUpgrader turns off the TCP keepalives that libp2p turns on.
type quietUpgrader struct{ transport.Upgrader }

func stopKeepalives(conn manet.Conn) {
	if tcp, ok := conn.(interface{ SetKeepAlive(bool) error }); ok {
		_ = tcp.SetKeepAlive(false) // they only cost packets
	}
}

func (u quietUpgrader) Upgrade(ctx context.Context, t transport.Transport, conn manet.Conn, direction network.Direction,
	id peer.ID, scope network.ConnManagementScope) (transport.CapableConn, error) {
	stopKeepalives(conn)
	return u.Upgrader.Upgrade(ctx, t, conn, direction, id, scope)
}

func (u quietUpgrader) UpgradeGatedMaListener(t transport.Transport, l transport.GatedMaListener) transport.Listener {
	return u.Upgrader.UpgradeGatedMaListener(t, quietListener{l})
}

type quietListener struct{ transport.GatedMaListener }

func (l quietListener) Accept() (manet.Conn, network.ConnManagementScope, error) {
	conn, scope, err := l.GatedMaListener.Accept()
	if err == nil {
		stopKeepalives(conn)
	}
	return conn, scope, err
}
