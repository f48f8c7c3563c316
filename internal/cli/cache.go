package cli

import (
	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/text/units"
)

type cacheCmd struct {
	List cacheListCmd `cmd:"" default:"1" help:"List the cached items, kept purchases first."`
}

type cacheListCmd struct{}

func (cacheListCmd) Run(e *env) error {
	return e.onMembership(reachFlags{}, func(s session) error {
		cached, err := call(s, control.Cache, control.None{})
		if err != nil {
			return err
		}
		return emitList(e, cached, "The cache is empty.", []string{"ID", "SIZE", "KEPT", "TITLE"}, func(c node.Cached) []string {
			return []string{string(c.ID), units.Size(c.Bytes).String(), yesNo(c.Kept), c.Title}
		})
	})
}
