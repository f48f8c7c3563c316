package app

import (
	"cmp"
	"context"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/text/problem"
)

type nearbyState struct {
	name       string
	sharing    bool // the setting
	notSharing error
	peers      []node.Peer
	uploads    []node.Upload
	whyAlone   *problem.Report
}

func (sh *shell) loadNearby(ctx context.Context) (s nearbyState, err error) {
	s.peers, err = sh.device.Peers(ctx)
	if err != nil {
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
	share, updateShare := sh.settingSwitch("sharing", true, tr("Share with neighbours"), "")
	sending, neighbours := kit.Column(10), kit.Column(12)
	sendingCard := kit.Card(kit.Heading.Text(tr("Sending now")), sending)
	page := scrolling(kit.NewPanel(kit.Surface, 4, 4, share), sendingCard, kit.Card(neighbours))
	return newScreen(sh, page, pollFast, sh.loadNearby, func(s nearbyState) fyne.CanvasObject {
		updateShare()
		switch {
		case !s.sharing:
			share.Note.SetIn(tr("Off: you send nothing, and earn nothing."), kit.Muted)
		case s.notSharing != nil:
			share.Note.SetIn(resting(s.notSharing)+".", kit.Caution)
		default:
			share.Note.SetIn(tr("They see you as {name}. You earn a rebate for what they buy and get from you.", "name", s.name), kit.Muted)
		}
		kit.ShowIf(sendingCard, len(s.peers) > 0)
		sending.Objects, neighbours.Objects = nil, nil
		for _, u := range s.uploads {
			sending.Objects = append(sending.Objects, uploadRow(u))
		}
		if len(s.uploads) == 0 {
			sending.Objects = append(sending.Objects, kit.Body.In(kit.Muted).Text(tr("Nothing at the moment.")))
		}
		if len(s.peers) == 0 {
			neighbours.Objects = append(neighbours.Objects, kit.Pad(0, 12, kit.Notice(kit.NearIcon, kit.Accent, tr("Nobody is nearby"),
				explain(s.whyAlone), kit.Secondary.Button(tr("Run a check-up"), sh.checkUp))))
			return nil
		}
		neighbours.Objects = append(neighbours.Objects, kit.Heading.Text(trn(len(s.peers), "{n} neighbour", "{n} neighbours")))
		for _, p := range s.peers {
			neighbours.Objects = append(neighbours.Objects, neighbourRow(p))
		}
		return nil
	})
}

func uploadRow(u node.Upload) fyne.CanvasObject {
	to, sent := tr("To {name}", "name", u.To), sizeText(u.Sent)
	if u.Relayed {
		to = tr("Relaying to {name}", "name", u.To)
	}
	meter := kit.NewMeter()
	meter.Set(u.Sent, 0, u.Size)
	if u.Size > 0 {
		sent = tr("{part} of {whole}", "part", sent, "whole", sizeText(u.Size))
	}
	lines := kit.Column(2, kit.Strong.Max(1).Text(u.Title), kit.Note.Max(2).Text(dotted(to, sent)), meter)
	return kit.Row(12, kit.Disc(40, theme.UploadIcon(), kit.Accent), kit.Grow(lines))
}

func neighbourRow(p node.Peer) fyne.CanvasObject {
	facts := []string{tr("Not sharing")}
	if p.Sharing {
		facts[0] = tr("Sharing")
	}
	if p.Uplink {
		facts = append(facts, tr("reaches the provider"))
	}
	if p.Companion {
		facts = append(facts, tr("often with you"))
	}
	lines := kit.Column(0, kit.Strong.Max(1).Text(p.Name), kit.Note.Text(dotted(facts...)))
	return kit.Row(12, kit.Disc(40, theme.ComputerIcon(), kit.Accent), kit.Grow(lines))
}
