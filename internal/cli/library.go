package cli

import (
	"fmt"
	"io"

	"passalong/internal/device/control"
	"passalong/internal/device/library"
	"passalong/internal/device/node"
	"passalong/internal/text/units"
)

type libraryCmd struct {
	filterFlags
	Link bool `help:"Show where a browser or an e-reader finds the library, while \"serve\" or the window runs."`
}

func (c libraryCmd) Run(e *env) error {
	if c.Link {
		return e.onDevice(reachFlags{}, showLibraryLinks)
	}
	filter, err := c.filter()
	if err != nil {
		return err
	}
	return e.onDevice(reachFlags{}, func(s session) error {
		empty := "You have bought nothing yet."
		rows, err := fromEach(s, func(provider string) (rows []libraryRow, _ error) {
			owned, err := call(s, control.Library, control.None{})
			if len(owned) > 0 {
				empty = "No purchase fits."
			}
			for _, o := range library.Select(owned, filter) {
				rows = append(rows, libraryRow{Owned: o, Provider: provider})
			}
			return rows, err
		})
		if err != nil {
			return err
		}
		return emitList(e, rows, empty, []string{"ID", "SIZE", "STATE", "KEPT", "TYPE", "TITLE"}, func(r libraryRow) []string {
			title := withProvider(titleCell(r.Title, r.Apart, r.Details), r.Provider)
			return []string{string(r.ID), units.Size(r.Size).String(), string(r.State), yesNo(r.Kept), fileType(r.Ext), title}
		})
	})
}

type libraryRow struct {
	node.Owned
	Provider string `json:"provider_name,omitempty"`
}

func showLibraryLinks(s session) error {
	links, err := s.device.LibraryLinks(s.ctx)
	if err != nil {
		return err
	}
	return emit(s.env, links, func(w io.Writer) {
		fmt.Fprintf(w, "In a browser:   %s\nIn an e-reader: %s\n", links.URL, links.OPDS)
		for _, link := range links.OtherOPDS {
			fmt.Fprintf(w, "            or: %s\n", link)
		}
		if len(links.OtherOPDS) == 0 {
			fmt.Fprintln(w, `They work on this device only. For an e-reader on its network, run "passalong config ereader_link true".`)
		} else {
			fmt.Fprintln(w, `Whoever has the e-reader's link can read your library. "passalong config ereader_link false" revokes it.`)
		}
	})
}
