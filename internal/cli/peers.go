package cli

import (
	"strings"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
)

type peersCmd struct{ reachFlags }

func (c peersCmd) Run(e *env) error {
	return e.onDevice(c.reachFlags, func(s session) error {
		peers, err := call(s, control.Peers, control.None{})
		var why node.Reason
		if err == nil && len(peers) == 0 && !e.json {
			why, err = call(s, control.WhyAlone, control.None{})
		}
		if err != nil {
			return err
		}
		return emitList(e, peers, "No neighbours. "+why.Cause+"\n"+why.Next, []string{"NAME", "SHARING", "UPLINK", "ADDRESS"}, func(p node.Peer) []string {
			return []string{p.Name, yesNo(p.Sharing), yesNo(p.Uplink), strings.Join(p.Addrs, " ")}
		})
	})
}
