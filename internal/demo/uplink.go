package demo

import (
	"context"
	"errors"
	"net"
	"sync/atomic"

	"golang.org/x/time/rate"
)

// burst is the most that the uplink sends at once.
const burst = 32 << 10

// An uplink is the provider's listener, as a site's one link: it can be slowed and cut.
type uplink struct {
	net.Listener
	speed *rate.Limiter // in bytes a second, for all connections together
	down  atomic.Bool
}

func newUplink(l net.Listener) *uplink {
	return &uplink{Listener: l, speed: rate.NewLimiter(rate.Inf, burst)}
}

func (u *uplink) Accept() (net.Conn, error) {
	conn, err := u.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return uplinkConn{Conn: conn, uplink: u}, nil
}

type uplinkConn struct {
	net.Conn
	uplink *uplink
}

func (c uplinkConn) Write(p []byte) (sent int, err error) {
	for sent < len(p) && err == nil {
		if c.uplink.down.Load() {
			return sent, errors.Join(errors.New("the link is down"), c.Close())
		}
		n := min(len(p)-sent, burst)
		if err = c.uplink.speed.WaitN(context.Background(), n); err == nil {
			n, err = c.Conn.Write(p[sent : sent+n])
			sent += n
		}
	}
	return sent, err
}
