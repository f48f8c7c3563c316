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
	Force bool   `help:"Overwrite the file."`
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
		if err := durable.Write(c.File, 0o600, func(w io.Writer) error {
			_, err := control.Backup.Call(e.ctx, s.device, passphrase, control.Feed{Data: w})
			return err
		}); err != nil {
			return err
		}
		return emit(e, struct {
			Path string `json:"path"`
		}{c.File}, func(w io.Writer) {
			fmt.Fprintf(w, "Backed up to %s. Without the passphrase, nobody can restore it.\n", plain.Line(c.File))
		})
	})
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
