package control

import (
	"context"
	"encoding/json"

	"passalong/internal/device/node"
)

// openLink is for the window and not for its node, so it is no Op.
const openLink = "open-link"

// OnLink has the links from [SendLink] given to open, which must not wait.
func (s *Server) OnLink(open func(link string)) {
	receive := handler(func(_ context.Context, _ *node.Node, input json.RawMessage, _ Feed) (json.RawMessage, error) {
		var link string
		if err := json.Unmarshal(input, &link); err != nil {
			return nil, err
		}
		open(link)
		return json.Marshal(None{})
	})
	s.receiveLink.Store(&receive)
}

func (s *Server) handler(op string) handler {
	if receive := s.receiveLink.Load(); op == openLink && receive != nil {
		return *receive
	}
	if op == libraryLinks {
		return s.sendLibraryLinks
	}
	return handlers[op]
}

// SendLink gives a link to the window that has the folder dir, and reports whether there is one.
func SendLink(ctx context.Context, dir, link string) bool {
	input, err := json.Marshal(link)
	if err == nil {
		d := &Device{socket: node.SocketPath(dir)}
		_, err = d.ask(ctx, request{Op: openLink, Input: input}, Feed{})
	}
	return err == nil
}
