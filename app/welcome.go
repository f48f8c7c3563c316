package app

import (
	"context"
	"errors"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/protocol/client"
)

func (s *session) showWelcome() {
	ctx, cancel := context.WithCancel(s.ctx)
	link, problem := kit.NewEntry(tr("Paste your provider's link")), kit.Body.In(kit.Danger).Text("")
	var page *kit.Page
	var next *kit.Button
	report := func(label, why string) {
		next.SetLabel(label)
		next.SetEnabled(label == tr("Continue"))
		problem.Set(why)
		page.Refresh()
	}
	next = kit.Primary.Button(tr("Continue"), func() {
		typed := strings.TrimSpace(link.Text)
		if typed == "" {
			report(tr("Continue"), tr("Paste the link that your school or shop gave you."))
			return
		}
		report(tr("Contacting the provider…"), "")
		background(ctx, s.ui, func(ctx context.Context) (client.Terms, error) { return s.device.Preview(ctx, typed) }, func(terms client.Terms, err error) {
			if err != nil {
				report(tr("Continue"), explain(err))
				return
			}
			report(tr("Continue"), "")
			s.askToJoin(typed, terms)
		})
	})
	link.OnSubmitted = func(string) { next.Tapped(nil) }
	paste := kit.IconButton(theme.ContentPasteIcon(), func() { link.SetText(strings.TrimSpace(s.driver.Clipboard().Content())) })

	demo := kit.Column(10, kit.Note.Centred().Text(tr("No link yet?")), kit.Secondary.Button(tr("Try the demo market"), func() { s.startSession(true) }))
	kit.ShowIf(demo, hasDemo)

	page = kit.NewPage(440, kit.Centre, kit.Pad(24, 20, kit.Column(10,
		s.logo(80),
		kit.Title.At(28).Centred().Text("Passalong"),
		kit.Body.In(kit.Muted).Centred().Text(tr("Buy books, films and music. Get them from the people around you, and earn a little each time you pass one along.")),
		kit.Gap(6),
		kit.Row(4, kit.Grow(link), paste), problem, next,
		demo,
		kit.Quiet.Button(tr("Restore a backup"), s.restore),
	)))
	s.show(view{content: page, end: cancel, openLink: func(opened string) {
		link.SetText(opened)
		next.OnTap()
	}})
	kit.Focus(s.window.Canvas(), link)
	s.takeLink()

	// A command may join for this folder while the window is open. A link waits only after a join in the window,
	// which is about to show the shell itself: a second one would drop the first one's question about that link.
	follow(ctx, s.ui, s.device, pollSlow, s.device.Status, func(status node.Status, err error) {
		if err == nil && len(s.sheets) == 0 && s.link == "" {
			s.showShell(status)
		}
	})
}

func (u *ui) logo(side float32) fyne.CanvasObject {
	icon := u.driver.Icon()
	if icon == nil {
		return kit.Middle(kit.Disc(side, kit.NearIcon, kit.Accent))
	}
	return kit.Fixed(side, side, canvas.NewImageFromResource(icon))
}

func (s *session) askToJoin(typed string, terms client.Terms) {
	link, _ := client.ParseLink(typed) // the preview has read it
	trust := tr("It matches the one in your link.")
	if link.Fingerprint == "" {
		trust = tr("Your link has none to compare it with. Check it with the provider before you add money.")
	}
	// Whoever answers the join must be the provider that was shown.
	link.Fingerprint = client.Fingerprint(terms.Provider)
	rebate := amount(terms.Currency, terms.Rebate.Amount)
	pays := tr("It pays up to {amount} for each GB that you pass to a neighbour.", "amount", rebate)
	if terms.Rebate.PerItem {
		pays = tr("It pays up to {amount} for each item that you pass to a neighbour.", "amount", rebate)
	}
	d := s.askAboutLink(tr("Join {provider}?", "provider", terms.Name),
		kit.Body.In(kit.Muted).Max(2).Text(link.URL),
		fingerprintPanel(link.Fingerprint, trust),
		kit.Body.Text(pays))
	d.offer(tr("Join"), func() {
		submit(d, tr("Joining…"), func(ctx context.Context) (*node.Node, error) {
			joined, err := s.device.Join(ctx, link.String())
			if joined.Account != "" && errors.Is(err, client.ErrUnreachable) {
				err = nil // the catalogue follows by itself
			}
			return s.device.NodeOf(joined.Fingerprint), err
		}, func(device *node.Node) {
			if opened, err := client.ParseAppLink(typed); err == nil && opened.Voucher != "" {
				s.link = typed // the shell asks about its voucher
			}
			s.switchTo(device)
		})
	})
	kit.Focus(s.window.Canvas(), d.dismiss) // a link may open this under the user's hands
}

// fingerprintPanel shows a fingerprint in groups of four.
func fingerprintPanel(fingerprint, note string) fyne.CanvasObject {
	var groups []string
	for group := range slices.Chunk([]byte(fingerprint), 4) {
		groups = append(groups, string(group))
	}
	return kit.NewPanel(kit.Background, 12, 10, kit.Column(2,
		kit.Note.Text(tr("Fingerprint")),
		kit.Style{Size: 14, Font: fyne.TextStyle{Monospace: true}}.Text(strings.Join(groups, " ")),
		kit.Note.Text(note)))
}
