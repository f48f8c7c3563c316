package app

import (
	"context"

	"fyne.io/fyne/v2"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/protocol/client"
)

// receiveLink takes a passalong:// link from the system. Any web page can send one, so it leads only to a question.
func (u *ui) receiveLink(link string) {
	u.link = link
	u.takeLink()
}

// takeLink asks about the link that is waiting, if the view can.
func (u *ui) takeLink() {
	switch link := u.link; {
	case link == "" || u.view.openLink == nil:
	case u.session.demo != nil:
		u.startSession(false) // the link is for the user's own device
	default:
		u.link = ""
		u.view.openLink(link)
	}
}

// askAboutLink is sheet for a question that takes the place of the last one about a link.
func (s *session) askAboutLink(title string, body ...fyne.CanvasObject) *sheet {
	if s.linkSheet != nil {
		s.linkSheet.close()
	}
	s.linkSheet = s.sheet(title, body...)
	return s.linkSheet
}

// openLink asks about a link on a device that has joined.
func (sh *shell) openLink(text string) {
	refuse := func(err error) { sh.askAboutLink(tr("This link cannot be used"), kit.Body.Text(explain(err))) }
	link, err := client.ParseAppLink(text)
	if err != nil {
		refuse(err)
		return
	}
	type member struct {
		device *node.Node // nil if the provider is new to the device
		url    string
	}
	background(sh.ctx, sh.ui, func(context.Context) (m member, err error) {
		if m.device = sh.device.NodeOf(link.Provider.Fingerprint); m.device == nil {
			return m, nil
		}
		pin, err := m.device.Provider()
		m.url = pin.URL
		return m, err
	}, func(joined member, err error) {
		switch {
		case err != nil:
			refuse(err)
		case joined.device != nil && joined.device != sh.device:
			sh.link = text
			sh.switchTo(joined.device)
		case joined.device != nil && link.Voucher != "":
			sh.askToRedeem(link)
		case link.Provider.URL == joined.url:
			sh.toast.say(tr("You have already joined {provider}.", "provider", sh.status.Provider))
		default: // the provider is new, or has moved, and joining again takes the new address
			sh.toast.say(tr("Contacting the provider…"))
			background(sh.ctx, sh.ui, func(ctx context.Context) (client.Terms, error) { return sh.device.Preview(ctx, text) }, func(terms client.Terms, err error) {
				if err != nil {
					refuse(err)
					return
				}
				sh.askToJoin(text, terms)
			})
		}
	})
}

func (sh *shell) askToRedeem(link client.AppLink) {
	d := sh.askAboutLink(tr("Redeem a voucher from {provider}?", "provider", sh.status.Provider),
		kit.Body.In(kit.Muted).Text(tr("It adds to this device's balance, and works once only.")),
		fact(tr("Code"), link.Voucher.Grouped()),
		fingerprintPanel(link.Provider.Fingerprint, tr("It matches the provider that you have joined.")))
	d.offer(tr("Redeem"), func() { sh.submitVoucher(d, link.String(), func() {}) })
	kit.Focus(sh.window.Canvas(), d.dismiss) // a link may open this under the user's hands
}
