package network

import (
	"google.golang.org/protobuf/proto"

	"passalong/internal/protocol/peerwire"
	"passalong/p2p"
)

// Tell sends a note to some neighbours, or to all if to is nil.
func Tell(host *p2p.Host, note *peerwire.Note, to []p2p.Peer) {
	if to == nil {
		for _, n := range host.Neighbours() {
			to = append(to, n.ID)
		}
	}
	if data, err := proto.Marshal(note); err == nil {
		host.Tell(data, to...)
	}
}
