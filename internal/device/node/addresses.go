package node

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"passalong/internal/device/network"
)

// This file combines the options and the settings that say where a device is on the network.

func (n *Node) peers() []string { return slices.Concat(n.opts.Peers, n.Settings().Peers) }

func (n *Node) loopback() bool { return n.opts.Loopback || n.Settings().Loopback }

func beyondLoopback(addr string) bool {
	return !strings.HasPrefix(addr, "/ip4/127.") && !strings.HasPrefix(addr, "/ip6/::1/")
}

// chosenListen returns the addresses that the user has chosen to listen on, or none.
func (n *Node) chosenListen() []string {
	listen := n.opts.Listen
	if len(listen) == 0 {
		listen = n.Settings().Listen
	}
	listen = slices.Clone(listen)
	for i, addr := range listen {
		if n != n.first { // a chosen port is the first provider's
			listen[i] = chosenPort.ReplaceAllString(addr, "/tcp/0")
		}
	}
	if n.loopback() {
		return slices.DeleteFunc(listen, beyondLoopback)
	}
	return listen
}

var chosenPort = regexp.MustCompile(`/tcp/\d+`)

func (n *Node) discovers() bool {
	chosen := n.chosenListen()
	return !n.loopback() && (len(chosen) == 0 || slices.ContainsFunc(chosen, beyondLoopback))
}

// listenChoices returns the sets of addresses to listen on, the best first. Even
// a short command listens on a network, since a holder may be able to dial but not be dialled.
func (n *Node) listenChoices(lastPort int) (choices [][]string) {
	switch chosen := n.chosenListen(); {
	case !n.opts.Serve && !n.discovers():
	case len(chosen) > 0:
		choices = [][]string{chosen}
	case n.loopback():
		choices = [][]string{{"/ip4/127.0.0.1/tcp/0"}}
	default:
		for _, port := range slices.Compact([]int{lastPort, 0}) {
			v4 := fmt.Sprint("/ip4/0.0.0.0/tcp/", port)
			choices = append(choices, []string{v4, fmt.Sprint("/ip6/::/tcp/", port)}, []string{v4, "/ip6/::/tcp/0"}, []string{v4})
		}
	}
	if !n.opts.Serve {
		choices = append(choices, nil)
	}
	return choices
}

// expectsNeighbours reports whether the device has been told of any, or has lately met one.
func (n *Node) expectsNeighbours() bool {
	return len(n.peers()) > 0 || n.discovers() && len(network.LoadRecent(n.dir.recent()).Neighbours) > 0
}
