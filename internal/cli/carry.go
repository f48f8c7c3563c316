package cli

import (
	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/text/units"
)

type carryCmd struct {
	Item string `arg:"" optional:"" help:"An item's id or title. With none, the items most useful to the neighbours fill the free cache space."`
	reachFlags
}

func (c carryCmd) Run(e *env) error {
	return e.onDevice(c.reachFlags, func(s session) error {
		if err := s.forItem(c.Item); err != nil {
			return err
		}
		carried, err := call(s, control.Carry, c.Item)
		if err != nil {
			return err
		}
		const none = "Nothing to carry: what is on sale is held here or nearby, or does not fit the free cache space."
		return emitList(e, carried, none, []string{"ID", "SIZE", "CARRYING"}, func(c node.Carried) []string {
			return []string{string(c.ID), units.Size(c.Bytes).String(), c.Title}
		})
	})
}
