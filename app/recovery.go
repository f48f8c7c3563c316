package app

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/dialog"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
	"passalong/internal/text/plain"
)

// maxBackup bounds a backup, which is held in memory because a phone's picker lends a file only once.
const maxBackup = 128 << 20

func (s *session) backUp() {
	first, again := kit.NewPassword("Passphrase"), kit.NewPassword("The same again")
	d := s.sheet("Back up", kit.Body.In(kit.Muted).Text(
		"The file brings back your account, balance and purchases. Keep it off this device. Nobody can recover its passphrase."), first, again)
	d.showFolder()
	d.offer("Save", func() {
		switch passphrase := first.Text; {
		case passphrase == "":
			d.refuse("Choose a passphrase.")
		case passphrase != again.Text:
			d.refuse("The two passphrases differ.")
		default:
			d.save("passalong-"+time.Now().Format(time.DateOnly)+".backup",
				whole(func(ctx context.Context, w io.Writer) error { return s.device.Backup(ctx, w, passphrase) }))
		}
	}, first, again)
}

func (s *session) restore() {
	s.showPicker(dialog.NewFileOpen(func(file fyne.URIReadCloser, err error) {
		if err != nil {
			s.toast.fail(err)
		} else if file != nil {
			s.restoreFrom(file)
		}
	}, s.window))
}

func (s *session) restoreFrom(file fyne.URIReadCloser) {
	background(s.ctx, s.ui, func(context.Context) ([]byte, error) {
		defer func() { _ = file.Close() }() // it was only read
		backup, err := io.ReadAll(io.LimitReader(file, maxBackup+1))
		if len(backup) > maxBackup {
			err = errors.New("this file is over 128 MiB, so it is unlikely to be a backup")
		}
		return backup, err
	}, func(backup []byte, err error) {
		if err != nil {
			s.toast.fail(err)
			return
		}
		passphrase := kit.NewPassword("Its passphrase")
		d := s.sheet("Restore a backup", kit.Body.Max(3).Text(file.URI().Name()), passphrase)
		d.offer("Restore", func() {
			typed := passphrase.Text
			submit(d, "Restoring…", func(ctx context.Context) (node.Restored, error) {
				return s.device.Restore(ctx, bytes.NewReader(backup), typed)
			}, s.restored)
		}, passphrase)
	})
}

func (s *session) restored(r node.Restored) {
	s.route()
	news := fmt.Sprintf("Your account is back, with %s.", plain.Count(r.Purchases, "purchase"))
	if !r.Current {
		news += " Your balance and any other purchases follow once the provider is in reach."
	}
	s.toast.say(news)
}

// showDamage fills the window when the books cannot be read.
func (s *session) showDamage() {
	s.showNotice(kit.Notice(theme.WarningIcon(), kit.Caution, "This device's records are damaged",
		"Your money and purchases are safe with the provider, and a repair fetches them again. The damaged file is set aside, not deleted.",
		kit.Primary.Button("Repair", s.repair), kit.Quiet.Button("Restore a backup", s.restore)))
}

func (s *session) repair() {
	d := s.sheet("Repair the records?", kit.Body.Text("Your balance and purchases come back from the provider. Rebates that were still pending may be lost."))
	d.offer("Repair", func() { submit(d, "Repairing…", s.device.Repair, s.restored) })
}
