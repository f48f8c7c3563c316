package cli

import (
	"errors"
	"fmt"
	"io"

	"passalong/internal/provider"
	"passalong/internal/text/plain"
)

type providerMoveCmd struct {
	Database string `xor:"what" help:"An empty PostgreSQL database: postgres://user:password@host/name." placeholder:"URL"`
	Content  string `xor:"what" help:"A bucket for the sealed items, as in \"provider init\", or the word folder. It can be cut and run again." placeholder:"URL"`
}

func (providerMoveCmd) Help() string { return `Stop "provider serve" first. Devices notice nothing.` }

func (c providerMoveCmd) Validate() error {
	if c.Database == "" && c.Content == "" {
		return errors.New("give --database or --content, with a URL")
	}
	return nil
}

func (c providerMoveCmd) Run(e *env) error {
	dir, err := e.providerDir()
	if err != nil {
		return err
	}
	if c.Content != "" {
		return c.moveContent(e, dir)
	}
	previous, err := provider.Move(e.ctx, dir, c.Database)
	if err != nil {
		return err
	}
	result := struct {
		Previous string `json:"previous"`
	}{previous}
	return emit(e, result, func(w io.Writer) {
		fmt.Fprintf(w, "The books are in PostgreSQL now. The SQLite file is kept as %s.\n", plain.Line(previous))
	})
}

func (c providerMoveCmd) moveContent(e *env, dir string) error {
	if c.Content == "folder" {
		c.Content = ""
	}
	bar := e.progress("Copying", 1, false)
	moved, err := provider.MoveContent(e.ctx, dir, c.Content, func(done, total int) {
		bar.ChangeMax(total)
		_ = bar.Set(done)
	})
	_ = bar.Clear()
	if err != nil {
		return err
	}
	return emit(e, moved, func(w io.Writer) {
		fmt.Fprintf(w, "The sealed items are in %s now: %d copied, and %d there already.\n", plain.Line(moved.To), moved.Copied.Copied, moved.There)
		if moved.Damaged > 0 {
			fmt.Fprintf(w, "%d were damaged, and are left out: publish their files again.\n", moved.Damaged)
		}
		if moved.From != moved.To {
			fmt.Fprintf(w, "Nothing was deleted from %s. Any other server needs the same change to its content.url.\n", plain.Line(moved.From))
		}
	})
}
