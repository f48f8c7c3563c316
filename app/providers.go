package app

import (
	"cmp"
	"context"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/protocol/client"
)

// switchTo shows the device's account with one of its providers.
func (s *session) switchTo(device *node.Node) {
	if device != nil && device != s.device {
		s.session = s.withDevice(device)
	}
	s.session.showStartView()
}

func (s *session) hasSeveralProviders() bool { return len(s.device.Nodes()) > 1 }

// showProviders offers each provider, and a new one.
func (s *session) showProviders() {
	type joined struct {
		node.Provider
		device *node.Node
	}
	background(s.ctx, s.ui, func(ctx context.Context) (list []joined, _ error) {
		providers, err := s.device.Providers(ctx)
		for _, p := range providers {
			list = append(list, joined{Provider: p, device: cmp.Or(s.device.NodeOf(p.Fingerprint), s.device.Nodes()[0])})
		}
		return list, err
	}, func(list []joined, err error) {
		if err != nil {
			s.toast.fail(err)
			return
		}
		var choices []choice
		for _, p := range list {
			c := choice{theme.RadioButtonIcon(), p.Name, dotted(amount(p.Currency, p.Balance), p.URL), func() { s.switchTo(p.device) }}
			if p.Problem != nil {
				c.note = cause(p.Problem)
			}
			if p.device == s.device {
				c.icon = theme.ConfirmIcon()
			}
			choices = append(choices, c)
		}
		s.menu(tr("Providers"), append(choices, choice{theme.ContentAddIcon(), tr("Add a provider"),
			tr("It gets its own account and balance, and learns nothing of the others."), s.addProvider})...)
	})
}

// otherProviders is the way out of a notice about one provider's account.
func (s *session) otherProviders() fyne.CanvasObject {
	button := kit.Quiet.Button(tr("Providers"), s.showProviders)
	kit.ShowIf(button, s.hasSeveralProviders())
	return button
}

func (s *session) addProvider() {
	link := kit.NewEntry(tr("Paste your provider's link"))
	d := s.sheet(tr("Add a provider"), link)
	d.offer(tr("Continue"), func() {
		typed := strings.TrimSpace(link.Text)
		if typed == "" {
			d.refuse(tr("Paste the link that your school or shop gave you."))
			return
		}
		preview := func(ctx context.Context) (client.Terms, error) { return s.device.Preview(ctx, typed) }
		submit(d, tr("Checking…"), preview, func(terms client.Terms) { s.askToJoin(typed, terms) })
	}, link)
}
