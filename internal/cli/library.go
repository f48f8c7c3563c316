package cli

import (
	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/text/units"
)

type libraryCmd struct{}

func (libraryCmd) Run(e *env) error {
	return e.onDevice(reachFlags{}, func(s session) error {
		owned, err := call(s, control.Library, control.None{})
		if err != nil {
			return err
		}
		return emitList(e, owned, "You have bought nothing yet.", []string{"ID", "SIZE", "STATE", "KEPT", "TYPE", "TITLE"}, func(o node.Owned) []string {
			return []string{string(o.ID), units.Size(o.Size).String(), string(o.State), yesNo(o.Kept), fileType(o.Ext), o.Title}
		})
	})
}
