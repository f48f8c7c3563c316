package cli

import (
	"strings"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/text/plain"
)

type peersCmd struct{ reachFlags }

func (c peersCmd) Run(e *env) error {
	return e.onMembership(c.reachFlags, func(s session) error {
		peers, err := call(s, control.Peers, control.None{})
		var why control.Reason
		if err == nil && len(peers) == 0 && !e.json {
			why, err = call(s, control.WhyAlone, control.None{})
		}
		if err != nil {
			return err
		}
		if why.Problem != nil {
			_, next := tell(why.Problem)
			why.Next = plain.Sentence(next)
		}
		return emitList(e, peers, "No neighbours. "+why.Cause+"\n"+why.Next, []string{"NAME", "SHARING", "UPLINK", "ADDRESS"}, func(p node.Peer) []string {
			return []string{p.Name, yesNo(p.Sharing), yesNo(p.Uplink), strings.Join(p.Addrs, " ")}
		})
	})
}
