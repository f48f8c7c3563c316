package control

import (
	"context"
	"encoding/json"

	"passalong/internal/device/node"
	"passalong/internal/device/reader"
	"passalong/internal/text/problem"
)

// libraryLinks is for the server's reader and not for its node, so it is no Op.
const libraryLinks = "library-links"

var errNotRunning = problem.Define("control.not-running", "the library is served only while Passalong is running")

func (s *Server) sendLibraryLinks(context.Context, *node.Node, json.RawMessage, Feed) (json.RawMessage, error) {
	links, err := s.Reader.Links()
	if err != nil {
		return nil, err
	}
	return json.Marshal(links)
}

// LibraryLinks asks the process that has the folder where it serves the library.
func (d *Device) LibraryLinks(ctx context.Context) (reader.Links, error) {
	if !d.Running() {
		return reader.Links{}, errNotRunning
	}
	return Op[None, reader.Links]{name: libraryLinks}.Call(ctx, d, None{}, Feed{})
}
