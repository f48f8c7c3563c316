package app

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/dialog"
	"fyne.io/fyne/v2/theme"

	"passalong/app/internal/kit"
	"passalong/internal/device/node"
)

// maxBackup bounds a backup, which is held in memory because a phone's picker lends a file only once.
const maxBackup = 128 << 20

func (s *session) backUp() {
	first, again := kit.NewPassword(tr("Passphrase")), kit.NewPassword(tr("The same again"))
	d := s.sheet(tr("Back up"), kit.Body.In(kit.Muted).Text(
		tr("The file brings back your account, balance and purchases. Keep it off this device. Nobody can recover its passphrase.")), first, again)
	d.showFolder()
	d.offer(tr("Save"), func() {
		switch passphrase := first.Text; {
		case passphrase == "":
			d.refuse(tr("Choose a passphrase."))
		case passphrase != again.Text:
			d.refuse(tr("The two passphrases differ."))
		default:
			d.save("passalong-"+time.Now().Format(time.DateOnly)+".backup", s.writeBackup(passphrase), tr("No backup was made."))
		}
	}, first, again)
}

// writeBackup keeps a partial backup too. Saving never replaces an earlier file.
func (s *session) writeBackup(passphrase string) writeFunc {
	return func(ctx context.Context, w io.Writer, commit func() error) error {
		err := s.device.Backup(ctx, w, passphrase)
		if err != nil && !errors.Is(err, node.ErrPartialBackup) {
			return err
		}
		return cmp.Or(commit(), err)
	}
}

// A backupFile is a backup that the user has picked.
type backupFile struct {
	name string
	data []byte
}

func (b *backupFile) read(r io.Reader) (err error) {
	b.data, err = io.ReadAll(io.LimitReader(r, maxBackup+1))
	if len(b.data) > maxBackup {
		return errors.New(tr("this file is over 128 MiB, so it is unlikely to be a backup"))
	}
	return err
}

func (s *session) restore() {
	if s.phone != nil {
		s.askToRestore(func(ctx context.Context) (*backupFile, error) {
			document, err := s.phone.OpenDocument(ctx)
			if document == nil {
				return nil, err
			}
			backup := &backupFile{name: document.Name}
			return backup, document.Read(backup.read)
		})
		return
	}
	s.showPicker(dialog.NewFileOpen(func(file fyne.URIReadCloser, err error) {
		if err != nil {
			s.toast.fail(err)
		} else if file != nil {
			s.restoreFrom(file)
		}
	}, s.window))
}

func (s *session) restoreFrom(file fyne.URIReadCloser) {
	s.askToRestore(func(context.Context) (*backupFile, error) {
		defer func() { _ = file.Close() }() // it was only read
		backup := &backupFile{name: file.URI().Name()}
		return backup, backup.read(file)
	})
}

// askToRestore asks for the passphrase of what load returns, unless that is nil.
func (s *session) askToRestore(load func(context.Context) (*backupFile, error)) {
	background(s.ctx, s.ui, load, func(backup *backupFile, err error) {
		if err != nil {
			s.toast.fail(err)
			return
		}
		if backup == nil {
			return
		}
		passphrase := kit.NewPassword(tr("Its passphrase"))
		d := s.sheet(tr("Restore a backup"), kit.Body.Max(3).Text(backup.name), passphrase)
		d.offer(tr("Restore"), func() {
			typed := passphrase.Text
			submit(d, tr("Restoring…"), func(ctx context.Context) (node.Restored, error) {
				return s.device.Restore(ctx, bytes.NewReader(backup.data), typed)
			}, s.restored)
		}, passphrase)
	})
}

func (s *session) restored(r node.Restored) {
	s.showStartView()
	news := trn(r.Purchases, "Your account is back, with {n} purchase.", "Your account is back, with {n} purchases.")
	if more := len(r.Further); more > 0 {
		news += " " + trn(more, "So is your account with {n} more provider.", "So are your accounts with {n} more providers.")
	}
	if !r.Current {
		news += " " + tr("Your balance and any other purchases follow once the provider is in reach.")
	}
	s.toast.say(news)
}

// showDamage fills the window when the books cannot be read.
func (s *session) showDamage() {
	s.showNotice(kit.Notice(theme.WarningIcon(), kit.Caution, tr("This device's records are damaged"),
		tr("Your money and purchases are safe with the provider, and a repair fetches them again. The damaged file is set aside, not deleted."),
		kit.Primary.Button(tr("Repair"), s.repair), kit.Quiet.Button(tr("Restore a backup"), s.restore), s.otherProviders()))
}

func (s *session) repair() {
	d := s.sheet(tr("Repair the records?"),
		kit.Body.Text(tr("Your balance and purchases come back from the provider. Rebates that were still pending may be lost.")))
	d.offer(tr("Repair"), func() { submit(d, tr("Repairing…"), s.device.Repair, s.restored) })
}
