package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"passalong/internal/device/control"
	"passalong/internal/device/node"
	"passalong/internal/system/durable"
	"passalong/internal/text/plain"
	"passalong/pricing"
)

type backupCmd struct {
	File  string `arg:"" help:"The file to write."`
	Force bool   `help:"Overwrite the file, unless the new backup lacks a provider."`
	passphraseFlag
}

func (c backupCmd) Run(e *env) error {
	if _, err := os.Lstat(c.File); err == nil && !c.Force {
		return advise(fmt.Errorf("%s already exists", c.File), `overwrite it with "--force", or choose another name`)
	}
	passphrase, err := c.passphrase(e, true)
	if err != nil {
		return err
	}
	return e.onDevice(reachFlags{}, func(s session) error {
		draft, err := durable.Begin(c.File, 0o600)
		if err != nil {
			return err
		}
		defer draft.Discard()
		switch _, err = control.Backup.Call(e.ctx, s.device, passphrase, control.Feed{Data: draft}); {
		case errors.Is(err, node.ErrPartialBackup):
			return c.keepPartial(draft, err)
		case err != nil:
			return err
		}
		if err := draft.Replace(c.File); err != nil {
			return err
		}
		return emit(e, struct {
			Path string `json:"path"`
		}{c.File}, func(w io.Writer) {
			fmt.Fprintf(w, "Backed up to %s. Without the passphrase, nobody can restore it.\n", plain.Line(c.File))
		})
	})
}

// keepPartial saves a backup that lacks a provider beside any earlier file, and returns the command's failure.
func (c backupCmd) keepPartial(draft *durable.Draft, leftOut error) error {
	path, err := draft.CreateNumbered(c.File)
	if err != nil {
		return err
	}
	saved := "the other accounts are saved in " + path
	if path != c.File {
		saved += ", and " + c.File + " is left as it was"
	}
	_, mend := tell(leftOut)
	return advise(fmt.Errorf("%w; %s", leftOut, saved), cmp.Or(mend, "mend that")+"; then back up again, and until then keep your earlier backups")
}

type restoreCmd struct {
	File string `arg:"" help:"A file that \"backup\" wrote."`
	passphraseFlag
	reachFlags
}

func (c restoreCmd) Run(e *env) error {
	path, err := filepath.Abs(c.File)
	if err != nil {
		return err
	}
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		return fmt.Errorf("there is no file %s", c.File)
	}
	passphrase, err := c.passphrase(e, false)
	if err != nil {
		return err
	}
	return reportFor(e, c.reachFlags, forDevice, control.Restore, control.Secret{File: control.Path(path), Passphrase: passphrase}, tellRestored)
}

func tellRestored(w io.Writer, first node.Restored, c pricing.Currency) {
	current := true
	for _, r := range append([]node.Restored{first}, first.Further...) {
		fmt.Fprintf(w, "Account %s has %s and a balance of %s.\n",
			r.Account, plain.Count(r.Purchases, "purchase"), cmp.Or(r.Currency, c).Format(r.Balance))
		current = current && r.Current
	}
	if !current {
		fmt.Fprintln(w, `The provider is out of reach. "passalong settle" will fetch later purchases and the present balance.`)
	}
}
