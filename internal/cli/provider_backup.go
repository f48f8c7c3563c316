package cli

import (
	"fmt"
	"io"
	"os"

	"passalong/internal/provider"
	"passalong/internal/text/plain"
)

type providerBackupCmd struct {
	File    string `arg:"" help:"The file to write. Whoever reads it can act as the provider, so guard it."`
	Content bool   `help:"Include the sealed items and the installers. Otherwise copy the folder \"content\" yourself."`
	Force   bool   `help:"Overwrite a file that is not a provider's backup."`
}

func (c providerBackupCmd) Run(e *env) error {
	if info, err := os.Stat(c.File); err == nil && info.IsDir() {
		return advise(fmt.Errorf("%s is a folder", c.File), "name a file in it")
	} else if err == nil && info.Size() > 0 && !c.Force && !provider.IsBackup(c.File) {
		return advise(fmt.Errorf("%s exists, and is not a provider's backup", c.File), "choose another name, or overwrite it with --force")
	}
	return e.onProvider(func(s shop) error {
		if err := s.Backup(e.ctx, c.File, c.Content); err != nil {
			return err
		}
		result := struct {
			Path string `json:"path"`
		}{c.File}
		return emit(e, result, func(w io.Writer) {
			fmt.Fprintf(w, "Saved the key, the catalogue and the books to %s.\n", plain.Line(c.File))
			if !c.Content {
				fmt.Fprintln(w, `The sealed items are not in it: copy the folder "content" too, or use --content. If they are in a bucket, note its URL.`)
			}
		})
	})
}

type providerRestoreCmd struct {
	File     string `arg:"" help:"A file that \"provider backup\" wrote."`
	Database string `help:"In a new folder, put the books in this empty PostgreSQL database." placeholder:"URL"`
	Content  string `help:"In a new folder, use the sealed items in this bucket, as in \"provider init\"." placeholder:"URL"`
}

func (providerRestoreCmd) Help() string {
	return "The folder must be new, or the same provider's. Books that are replaced are kept beside the new ones."
}

func (c providerRestoreCmd) Run(e *env) error {
	dir, err := e.providerDir()
	if err != nil {
		return err
	}
	r, err := provider.Restore(e.ctx, dir, c.File, provider.Places{Database: c.Database, Content: c.Content})
	if err != nil {
		return err
	}
	return emit(e, r, func(w io.Writer) {
		fmt.Fprintf(w, "Restored the provider %s in %s.\n", plain.Line(r.Name), plain.Line(dir))
		if r.Previous != "" {
			fmt.Fprintf(w, "The books from before are in %s.\n", plain.Line(r.Previous))
		}
		fmt.Fprintln(w, "Later credits, sales and payouts come back as devices check in, so book one again only with its reference.",
			`"provider audit" says who is awaited.`)
		fmt.Fprintln(w, "Later names, freezes, unused vouchers and cancellations of vouchers are lost: make those again.")
		if r.Missing > 0 {
			fmt.Fprintf(w, "The sealed content of %s is missing: copy the folder \"content\" back, or publish the files again.\n", plain.Count(r.Missing,
				"item"))
			fmt.Fprintln(w, `If it is in a bucket, name that with "passalong provider move --content URL".`)
		}
	})
}
