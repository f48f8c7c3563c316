package cli

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"syscall"

	"passalong/internal/provider"
	"passalong/internal/text/hint"
)

type providerServeCmd struct {
	Listen      string `default:"127.0.0.1:8470" help:"Where to listen. \":8470\" lets other machines in."`
	TLSCert     string `and:"tls" help:"A certificate chain in PEM, to serve HTTPS." placeholder:"FILE"`
	TLSKey      string `and:"tls" help:"Its private key." placeholder:"FILE"`
	Metrics     string `help:"Serve Prometheus metrics at /metrics on this address, such as 127.0.0.1:9470." placeholder:"ADDR"`
	Rate        int    `default:"1000" help:"Requests a second from one address, with bursts of twenty times that."`
	BehindProxy bool   `help:"Take each request's address from X-Forwarded-For. Only the proxy must be able to connect."`
}

func (c providerServeCmd) Validate() error {
	if c.Rate < 1 || c.Rate > 1_000_000 {
		return errors.New("--rate must be from 1 to 1000000")
	}
	return nil
}

func listenTCP(address string) (net.Listener, error) {
	_, port, _ := net.SplitHostPort(address) // a failure leaves no port
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return nil, hint.Usage(fmt.Errorf("%.80q is not an address to listen on: write one like 127.0.0.1:8470 or :8470", address))
	}
	listener, err := net.Listen("tcp", address)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, hint.With(fmt.Errorf("%s is in use", address), "stop what listens there, or choose another port")
	}
	return listener, err
}

func (c providerServeCmd) Run(e *env) error {
	options, scheme := provider.ServeOptions{Rate: c.Rate, BehindProxy: c.BehindProxy}, "http://"
	if c.TLSCert != "" {
		certificate, err := tls.LoadX509KeyPair(c.TLSCert, c.TLSKey)
		if err != nil {
			return fmt.Errorf("reading the TLS certificate and its key: %w", err)
		}
		options.TLS, scheme = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}, "https://"
	}
	return e.onProvider(func(s shop) error {
		listener, err := listenTCP(c.Listen)
		if err != nil {
			return err
		}
		defer func() { _ = listener.Close() }() // in case it is never served
		ready := struct {
			URL     string `json:"url"`
			Link    string `json:"link"`
			Metrics string `json:"metrics_url,omitempty"`
		}{URL: scheme + reachableAt(listener)}
		if c.Metrics != "" {
			if options.Metrics, err = listenTCP(c.Metrics); err != nil {
				return err
			}
			ready.Metrics = "http://" + reachableAt(options.Metrics) + "/metrics"
		}
		if err := s.NoteURL(e.ctx, ready.URL); err != nil {
			s.Log.Warn("noting the server's address", "error", err) // owners can download even from a full disk
		}
		link, err := s.Link(e.ctx)
		if err != nil {
			return err
		}
		ready.Link = link.String()
		if err := emit(e, ready, func(w io.Writer) {
			fmt.Fprintf(w, "Serving at %s. Stop with Ctrl-C.\nDevices join with: passalong join '%s'\n", ready.URL, link)
		}); err != nil {
			return err
		}
		return s.Serve(e.ctx, listener, options)
	})
}

// reachableAt returns a listener's address, with one of this machine's in place of "all of them".
func reachableAt(listener net.Listener) string {
	bound, err := netip.ParseAddrPort(listener.Addr().String())
	if err != nil || !bound.Addr().IsUnspecified() {
		return listener.Addr().String()
	}
	addrs, _ := net.InterfaceAddrs() // with none, loopback is the answer
	host := "127.0.0.1"
	for _, addr := range slices.Backward(addrs) {
		if network, ok := addr.(*net.IPNet); ok && network.IP.To4() != nil && network.IP.IsGlobalUnicast() {
			host = network.IP.String()
		}
	}
	return net.JoinHostPort(host, strconv.Itoa(int(bound.Port())))
}
