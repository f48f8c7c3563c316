package p2p_test

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"io"
	"log"
	"os"

	"passalong/p2p"
)

// Two hosts meet on loopback, and one calls a service of the other.
func Example() {
	start := func(cfg p2p.Config) *p2p.Host {
		_, cfg.Key, _ = ed25519.GenerateKey(nil)
		cfg.Network = "example"
		h, err := p2p.Start(cfg)
		if err != nil {
			log.Fatal(err)
		}
		return h
	}
	library := start(p2p.Config{
		Listen:   []string{"/ip4/127.0.0.1/tcp/0"},
		Presence: p2p.Presence{Name: "Library"},
		Services: map[p2p.Service]func(context.Context, p2p.Peer, []byte, io.Writer) error{
			"hours": func(_ context.Context, _ p2p.Peer, _ []byte, w io.Writer) error {
				_, err := io.WriteString(w, "open until six")
				return err
			},
		},
	})
	defer func() { _ = library.Close() }()
	visitor := start(p2p.Config{Peers: library.Addrs()})
	defer func() { _ = visitor.Close() }()

	<-visitor.Ready()
	for _, n := range visitor.Neighbours() {
		answer, err := visitor.Call(context.Background(), n.ID, "hours", nil)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Print(n.Name, " is ")
		_, _ = io.Copy(os.Stdout, answer)
		_ = answer.Close()
	}
	// Output: Library is open until six
}
