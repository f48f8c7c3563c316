package app

import (
	"context"
	"errors"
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
	link, problem := kit.NewEntry("Paste your provider's link"), kit.Body.In(kit.Danger).Text("")
	var page *kit.Page
	var next *kit.Button
	report := func(label, why string) {
		next.SetLabel(label)
		next.SetEnabled(label == "Continue")
		problem.Set(why)
		page.Refresh()
	}
	next = kit.Primary.Button("Continue", func() {
		typed := strings.TrimSpace(link.Text)
		if typed == "" {
			report("Continue", "Paste the link that your school or shop gave you, or try the demo.")
			return
		}
		report("Contacting the provider…", "")
		background(ctx, s.ui, func(ctx context.Context) (client.Terms, error) { return node.Preview(ctx, typed) }, func(terms client.Terms, err error) {
			if err != nil {
				report("Continue", explain(err))
				return
			}
			report("Continue", "")
			s.askToJoin(typed, terms)
		})
	})
	link.OnSubmitted = func(string) { next.Tapped(nil) }
	paste := kit.IconButton(theme.ContentPasteIcon(), func() { link.SetText(strings.TrimSpace(s.driver.Clipboard().Content())) })

	page = kit.NewPage(440, kit.Centre, kit.Pad(24, 20, kit.Column(10,
		s.logo(80),
		kit.Title.At(28).Centred().Text("Passalong"),
		kit.Body.In(kit.Muted).Centred().Text("Buy books, films and music. Get them from the people around you, and earn a little each time you pass one along."),
		kit.Gap(6),
		kit.Row(4, kit.Grow(link), paste), problem, next,
		kit.Note.Centred().Text("No link yet?"),
		kit.Secondary.Button("Try the demo market", func() { s.enter(true) }),
		kit.Quiet.Button("Restore a backup", s.restore),
	)))
	s.show(view{content: page, end: cancel})
	kit.Focus(s.window.Canvas(), link)

	// A command may join for this folder while the window is open.
	follow(ctx, s.ui, s.device, seldom, s.device.Status, func(status node.Status, err error) {
		if err == nil && len(s.sheets) == 0 {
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
	trust := "It matches the one in your link."
	if link.Fingerprint == "" {
		trust = "Your link has none to compare it with. Check it with the provider before you add money."
	}
	// Whoever answers the join must be the provider that was shown.
	link.Fingerprint = client.Fingerprint(terms.Provider)
	var groups []string
	for rest := link.Fingerprint; rest != ""; rest = rest[min(len(rest), 4):] {
		groups = append(groups, rest[:min(len(rest), 4)])
	}
	unit := "GB"
	if terms.Rebate.PerItem {
		unit = "item"
	}
	d := s.sheet("Join "+terms.Name+"?",
		kit.Body.In(kit.Muted).Max(2).Text(link.URL),
		kit.NewPanel(kit.Background, 12, 10, kit.Column(2,
			kit.Note.Text("Fingerprint"),
			kit.Style{Size: 14, Font: fyne.TextStyle{Monospace: true}}.Text(strings.Join(groups, " ")),
			kit.Note.Text(trust))),
		kit.Body.Text("It pays up to "+terms.Currency.Format(terms.Rebate.Amount)+" for each "+unit+" that you pass to a neighbour."))
	d.offer("Join", func() {
		submit(d, "Joining…", func(ctx context.Context) (node.Joined, error) {
			joined, err := s.device.Join(ctx, link.String())
			if joined.Account != "" && errors.Is(err, client.ErrUnreachable) {
				err = nil // the catalogue follows by itself
			}
			return joined, err
		}, func(node.Joined) { s.route() })
	})
}
