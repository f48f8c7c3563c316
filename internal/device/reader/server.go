// Package reader serves a device's library over HTTP: to a browser, to a media player and, as OPDS, to e-readers.
//
// Every address holds a secret, since cookies do not tell one port of a machine from another. An item's
// own files are under a second secret that opens nothing else, so a book never learns the library's.
package reader

import (
	"context"
	"crypto/rand"
	"errors"
	"log/slog"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"passalong/internal/device/node"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/platform"
)

// inUseFor is how long after its last request a reader is taken to be reading still.
const inUseFor = 30 * time.Minute

// Options last for one run.
type Options struct {
	// Loopback keeps the link for e-readers on 127.0.0.1 too, as the setting of that name does.
	Loopback bool
	Log      *slog.Logger
}

// A Server serves the purchases of all of a device's providers. It is safe for concurrent use.
type Server struct {
	device *node.Node
	opts   Options
	books  openBooks

	ctx    context.Context // ends with Close
	cancel context.CancelFunc
	tasks  sync.WaitGroup

	textPages atomic.Pointer[func(ids.ItemID) int]
	lastUse   atomic.Int64 // in Unix seconds
	woken     chan struct{}
	tickets   tickets
	runSecret string // for links that end with this run

	mu         sync.Mutex // held while a site opens or closes
	local, lan *site      // each nil while it does not listen
}

// Start returns the server of a device. Until its library is first asked for, it does not listen.
func Start(device *node.Node, opts Options) *Server {
	if opts.Log == nil {
		opts.Log = slog.New(slog.DiscardHandler)
	}
	s := &Server{device: device, opts: opts, runSecret: rand.Text(), woken: make(chan struct{}, 1)}
	s.ctx, s.cancel = context.WithCancel(context.Background())
	s.books.ctx = s.ctx
	if s.savedAddresses().Secret != "" { // a bookmark or an e-reader may have its address
		if _, err := s.localSite(); err != nil {
			opts.Log.Warn("the library is not served", "error", err)
		}
	}
	changed, stop := device.Watch()
	s.tasks.Go(func() {
		defer stop()
		for s.ctx.Err() == nil {
			if _, err := s.lanSite(); err != nil && s.ctx.Err() == nil {
				opts.Log.Warn("e-readers are not served", "error", err)
			}
			select {
			case <-changed:
			case <-s.ctx.Done():
			}
		}
	})
	return s
}

// Close ends every reading, and waits for that.
func (s *Server) Close() error {
	s.cancel()
	s.mu.Lock()
	err := errors.Join(s.local.close(), s.lan.close())
	s.local, s.lan = nil, nil
	s.mu.Unlock()
	s.tasks.Wait()
	s.books.tasks.Wait()
	return err
}

// Links say where the library is. They stay the same from one start to the next.
type Links struct {
	URL string `json:"url"`
	// OPDS is on the local network while the link for e-readers is on, and otherwise on loopback.
	OPDS string `json:"opds_url"`
	// OtherOPDS has the same feed on the device's other networks, and on loopback.
	OtherOPDS []string `json:"other_opds_urls,omitempty"`
}

// Links starts to serve, if need be.
func (s *Server) Links() (Links, error) {
	local, err := s.localSite()
	if err != nil {
		return Links{}, err
	}
	feeds, err := s.eReaderLinks()
	feeds = append(feeds, local.url(loopback, local.home()+startFeed).String())
	return Links{URL: local.url(loopback, local.home()).String(), OPDS: feeds[0], OtherOPDS: feeds[1:]}, err
}

// eReaderLinks returns the feed's address on each local network. There is none while the link is off.
func (s *Server) eReaderLinks() (links []string, _ error) {
	lan, err := s.lanSite()
	if lan == nil {
		return nil, err
	}
	if s.staysOnLoopback() {
		return []string{lan.url(loopback, lan.home()+startFeed).String()}, nil
	}
	interfaces, err := platform.LocalInterfaces()
	for _, i := range interfaces {
		if addr := i.Prefix.Addr(); addr.Is4() {
			links = append(links, lan.url(addr, lan.home()+startFeed).String())
		}
	}
	return slices.Compact(links), err
}

func (s *Server) staysOnLoopback() bool { return s.opts.Loopback || s.device.Settings().Loopback }

// BrowserURL returns an address that leads once to an item's page, or to the library if id is empty.
// A command line that starts a browser can be seen by other users, so it must hold no lasting secret.
func (s *Server) BrowserURL(from *node.Node, id ids.ItemID) (*url.URL, error) {
	local, err := s.localSite()
	if err != nil {
		return nil, err
	}
	page := local.home()
	if id != "" {
		page = local.page(refOf(from, id))
	}
	s.noteUse()
	return local.url(loopback, "/app/open/"+s.tickets.issue(page)), nil
}

// PlayerURL returns where an item can be read at any place, even while it downloads, until Close. It opens no other item.
func (s *Server) PlayerURL(from *node.Node, item node.Owned) (*url.URL, error) {
	local, err := s.localSite()
	if err != nil {
		return nil, err
	}
	r := refOf(from, item.ID)
	return local.url(loopback, "/"+secretFor(r, s.runSecret)+"/play/"+string(r)+"/"+item.FileName), nil
}

// InUse reports whether someone has read lately, or an e-reader may call, so that a phone should keep the device running.
func (s *Server) InUse() bool {
	return s.readLately() || s.device.Settings().EReaderSecret != ""
}

// Woken gets a value when reading starts. It is for one receiver.
func (s *Server) Woken() <-chan struct{} { return s.woken }

func (s *Server) readLately() bool { return time.Since(time.Unix(s.lastUse.Load(), 0)) < inUseFor }

func (s *Server) noteUse() {
	was := s.readLately()
	s.lastUse.Store(time.Now().Unix())
	if !was {
		select {
		case s.woken <- struct{}{}:
		default:
		}
	}
}

var loopback = netip.AddrFrom4([4]byte{127, 0, 0, 1})

// localSite returns the site on loopback, which it starts if need be.
func (s *Server) localSite() (*site, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ctx.Err() != nil {
		return nil, net.ErrClosed
	}
	if s.local != nil {
		return s.local, nil
	}
	saved := s.savedAddresses()
	listener, port, err := listen(loopback, saved.Port)
	if err != nil {
		return nil, err
	}
	if port != saved.Port || len(saved.Secret) < len(rand.Text()) { // whoever has the old port may have been shown the old secret
		saved.Port, saved.Secret = port, rand.Text()
		s.saveAddresses(saved)
	}
	s.local = s.serve(ownUserOnly{listener}, &site{Server: s, secret: saved.Secret, port: port})
	return s.local, nil
}

// lanSite brings the site for e-readers in line with the settings, and returns it if it is on.
func (s *Server) lanSite() (*site, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	secret := s.device.Settings().EReaderSecret
	if s.ctx.Err() != nil {
		return nil, net.ErrClosed
	}
	if s.lan != nil && s.lan.secret != secret {
		_ = s.lan.close() // it has stopped, whatever it says
		s.lan = nil
	}
	if s.lan != nil || secret == "" {
		return s.lan, nil
	}
	saved, host := s.savedAddresses(), netip.IPv4Unspecified()
	if s.staysOnLoopback() {
		host = loopback
	}
	listener, port, err := listen(host, saved.EReaderPort)
	if err != nil {
		return nil, err
	}
	if port != saved.EReaderPort {
		saved.EReaderPort = port
		s.saveAddresses(saved)
	}
	s.lan = s.serve(listener, &site{Server: s, secret: secret, port: port, forEReaders: true})
	return s.lan, nil
}
