package app

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/text/plain"
	"passalong/internal/text/units"
)

type surroundings struct {
	name       string
	sharing    bool // the setting
	notSharing string
	peers      []node.Peer
	uploads    []node.Upload
	whyAlone   node.Reason
}

func (sh *shell) loadNearby(ctx context.Context) (s surroundings, err error) {
	if s.peers, err = sh.device.Peers(ctx); err != nil {
		return s, err
	}
	slices.SortFunc(s.peers, func(a, b node.Peer) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID)) })
	s.name, s.sharing, s.notSharing = sh.device.Name(), sh.device.Settings().Sharing, sh.device.NotSharing()
	if len(s.peers) == 0 {
		s.whyAlone, err = sh.device.WhyAlone(ctx)
		return s, err
	}
	s.uploads, err = sh.device.Uploads(ctx)
	slices.SortFunc(s.uploads, func(a, b node.Upload) int { return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(a.Title, b.Title)) })
	return s, err
}

func (sh *shell) newNearby() *screen {
	share := kit.NewSwitch("Share with neighbours", "", func(on bool) { sh.set("sharing", strconv.FormatBool(on)) })
	sending, neighbours := kit.Column(10), kit.Column(12)
	sendingCard := kit.Card(kit.Heading.Text("Sending now"), sending)
	page := scrolling(kit.NewPanel(kit.Surface, 4, 4, share), sendingCard, kit.Card(neighbours))
	return newScreen(sh, "who is nearby", page, often, sh.loadNearby, func(s surroundings) fyne.CanvasObject {
		share.Set(s.sharing)
		switch {
		case !s.sharing:
			share.Note.SetIn("Off: you send nothing, and earn nothing.", kit.Muted)
		case s.notSharing != "":
			share.Note.SetIn("Resting, because "+s.notSharing+".", kit.Caution)
		default:
			share.Note.SetIn("They see you as "+s.name+". You earn a rebate for what they buy and get from you.", kit.Muted)
		}
		kit.ShowIf(sendingCard, len(s.peers) > 0)
		sending.Objects, neighbours.Objects = nil, nil
		for _, u := range s.uploads {
			sending.Objects = append(sending.Objects, uploadRow(u))
		}
		if len(s.uploads) == 0 {
			sending.Objects = append(sending.Objects, kit.Body.In(kit.Muted).Text("Nothing at the moment."))
		}
		if len(s.peers) == 0 {
			neighbours.Objects = append(neighbours.Objects, kit.Pad(0, 12, kit.Notice(kit.NearIcon, kit.Accent, "Nobody is nearby",
				s.whyAlone.Cause+" "+nextStep(s.whyAlone.Next), kit.Secondary.Button("Run a check-up", sh.checkUp))))
			return nil
		}
		neighbours.Objects = append(neighbours.Objects, kit.Heading.Text(plain.Count(len(s.peers), "neighbour")))
		for _, p := range s.peers {
			neighbours.Objects = append(neighbours.Objects, neighbourRow(p))
		}
		return nil
	})
}

func uploadRow(u node.Upload) fyne.CanvasObject {
	verb := "To"
	if u.Relayed {
		verb = "Relaying to"
	}
	meter := kit.NewMeter()
	meter.Set(u.Sent, 0, u.Size)
	detail := fmt.Sprintf("%s %s · %s", verb, u.To, units.Size(u.Sent))
	if u.Size > 0 {
		detail += " of " + units.Size(u.Size).String()
	}
	return kit.Row(12, kit.Disc(40, theme.UploadIcon(), kit.Accent), kit.Grow(kit.Column(2, kit.Strong.Max(1).Text(u.Title), kit.Note.Max(2).Text(detail), meter)))
}

func neighbourRow(p node.Peer) fyne.CanvasObject {
	facts := []string{"Not sharing"}
	if p.Sharing {
		facts[0] = "Sharing"
	}
	if p.Uplink {
		facts = append(facts, "reaches the provider")
	}
	if p.Companion {
		facts = append(facts, "often with you")
	}
	return kit.Row(12, kit.Disc(40, theme.ComputerIcon(), kit.Accent), kit.Grow(kit.Column(0, kit.Strong.Max(1).Text(p.Name), kit.Note.Text(strings.Join(facts, " · ")))))
}
