package reader

import (
	"crypto/rand"
	mathrand "math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"time"

	"passalong/internal/system/platform"
)

// listen takes the port wanted if it is free. Otherwise it takes one below those
// that systems lend to outgoing connections, which is likely to be free next time.
func listen(host netip.Addr, wanted uint16) (listener net.Listener, port uint16, err error) {
	for try := range 20 {
		port = 20000 + mathrand.N[uint16](12000)
		if try == 0 && wanted != 0 {
			port = wanted
		}
		listener, err = net.Listen("tcp4", netip.AddrPortFrom(host, port).String())
		if err == nil {
			break
		}
	}
	return listener, port, err
}

// ownUserOnly hangs up on the machine's other users, where the system says who is calling.
type ownUserOnly struct{ net.Listener }

func (l ownUserOnly) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil || !platform.IsOtherUser(conn) {
			return conn, err
		}
		_ = conn.Close()
	}
}

// ticketLife allows for a browser's first start on a slow phone.
const ticketLife = 10 * time.Minute

// tickets are addresses that each lead once to a page.
type tickets struct{ pages sync.Map }

func (t *tickets) issue(page string) string {
	ticket := rand.Text()
	t.pages.Store(ticket, page)
	time.AfterFunc(ticketLife, func() { t.pages.Delete(ticket) })
	return ticket
}

func (t *tickets) redeem(ticket string) (page string, valid bool) {
	stored, _ := t.pages.LoadAndDelete(ticket)
	page, valid = stored.(string)
	return page, valid
}
