package cli

import (
	"errors"

	"passalong/internal/protocol/client"
	"passalong/internal/text/problem"
)

// openCmd is what the desktop runs, for its menu entry and for a link.
type openCmd struct {
	Link string `arg:"" optional:"" help:"The link. The window asks before it joins or redeems."`
	reachFlags
}

func (c openCmd) Run(e *env) error {
	if c.Link != "" && !client.IsAppLink(c.Link) {
		return problem.Usage(advise(errors.New("only a passalong:// link can be opened"), `"passalong join" takes a provider's other links`))
	}
	return e.openWindow(WindowOptions{Link: c.Link, Loopback: c.Loopback, Peers: c.Peer})
}
