package app

import (
	"context"
	"strings"

	"fyne.io/fyne/v2"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/device/reader"
	"passalong/internal/protocol/ids"
)

// browse opens an item's page in the browser, or the library's if id is empty. It runs in the background.
func (s *session) browse(ctx context.Context, id ids.ItemID) error {
	link, err := s.reader.BrowserURL(s.device, id)
	if err != nil {
		return err
	}
	if s.phone == nil {
		return s.openOnComputer(link)
	}
	// Android starts a service only for the app in front, which the browser is about to be.
	if a, err := s.loadActivity(ctx); err == nil {
		_ = s.phone.ShowWork(a.work()) // a notice says if it is refused
	}
	opened, err := s.phone.Browse(link.String())
	if err == nil && !opened {
		return errNoOpener
	}
	return err
}

func (sh *shell) openInBrowser(o node.Owned) {
	sh.openElsewhere(o, func(ctx context.Context) error { return sh.browse(ctx, o.ID) })
}

func (sh *shell) browseLibrary() {
	sh.attempt(sh.ctx, func(ctx context.Context) error { return sh.browse(ctx, "") })
}

// readingRows are those of the settings screen.
func (f *form) readingRows() []fyne.CanvasObject {
	return []fyne.CanvasObject{
		f.link(tr("Library in the browser"), tr("Needs no network."), nil, f.browseLibrary),
		f.toggle("ereader_link", true, tr("Let an e-reader in"),
			tr("By a secret link on this network. Switching it off revokes the link.")),
		f.link(tr("Link for e-readers"), tr("For an app that reads OPDS catalogues."), nil, f.showEReaderLink),
	}
}

func (sh *shell) showEReaderLink() {
	background(sh.ctx, sh.ui, func(context.Context) (reader.Links, error) { return sh.reader.Links() }, func(links reader.Links, err error) {
		if err != nil {
			sh.toast.fail(err)
			return
		}
		note := tr("Add this as an OPDS catalogue. It works only on this device, until you let an e-reader in on a local network.")
		shown := []string{links.OPDS}
		if others := links.OtherOPDS; len(others) > 0 {
			note = tr("Add this as an OPDS catalogue. Whoever has it, or can listen in on this network, can read your library.")
			shown = append(shown, others[:len(others)-1]...) // the last is on loopback
		}
		d := sh.sheet(tr("Link for e-readers"), kit.Body.In(kit.Muted).Text(note), kit.Strong.Text(strings.Join(shown, "\n")))
		d.offer(tr("Copy"), func() {
			d.close()
			sh.driver.Clipboard().SetContent(links.OPDS)
			sh.toast.say(tr("The link is copied. Keep it to yourself."))
		})
	})
}
