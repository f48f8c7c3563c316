package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/provider/books"
	"passalong/internal/provider/installers"
	"passalong/internal/provider/storage"
	"passalong/internal/system/durable"
	"passalong/internal/text/problem"
)

const (
	backupStamp = "20060102-150405"
	retryBackup = 5 * time.Minute
)

// A Schedule says where a server keeps regular backups, how often it makes one, and how many it keeps.
type Schedule struct {
	Dir   string
	Every time.Duration
	Keep  int
}

// Check refuses a folder that is not there. It is never created, since that would hide a disk that is not mounted.
func (s Schedule) Check() error {
	if s.Every < time.Second || s.Keep < 1 {
		return problem.Usage(errors.New("regular backups need a pause of at least a second, and at least one must be kept"))
	}
	if info, err := os.Stat(s.Dir); err != nil || !info.IsDir() {
		return fmt.Errorf("there is no folder %s for the backups: is its disk mounted?", s.Dir)
	}
	return nil
}

// KeepBackingUp follows a schedule until ctx ends, from the time of the newest backup there.
func (p *Provider) KeepBackingUp(ctx context.Context, s Schedule) {
	var wait time.Duration
	if earlier := p.scheduled(s.Dir); len(earlier) > 0 {
		if age := p.Now().Sub(earlier[len(earlier)-1].made); age >= 0 {
			wait = s.Every - age
		}
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
		wait = s.Every
		err := p.backUpInto(ctx, s)
		if ctx.Err() != nil {
			return
		}
		p.NoteChore(ctx, books.RegularBackupChore, err)
		if err != nil {
			p.Log.Warn("a regular backup failed", "error", err)
			wait = min(wait, retryBackup)
		}
	}
}

func (p *Provider) backupPrefix() string { return "passalong-" + client.Fingerprint(p.ID())[:8] + "-" }

type scheduledBackup struct {
	path string
	made time.Time
}

// scheduled returns this provider's regular backups in dir, the oldest first.
func (p *Provider) scheduled(dir string) (list []scheduledBackup) {
	entries, _ := os.ReadDir(dir) // a folder that cannot be read fails the next backup
	for _, entry := range entries {
		stamp, ours := strings.CutPrefix(entry.Name(), p.backupPrefix())
		if made, err := time.Parse(backupStamp+".tar", stamp); ours && err == nil {
			list = append(list, scheduledBackup{path: filepath.Join(dir, entry.Name()), made: made})
		}
	}
	return list
}

// backUpInto writes the books, and deletes old backups only after that. The sealed items of a
// folder never change, so one copy of each beside the backups serves them all.
func (p *Provider) backUpInto(ctx context.Context, s Schedule) error {
	if err := s.Check(); err != nil {
		return err
	}
	durable.Sweep(s.Dir)
	newest := filepath.Join(s.Dir, p.backupPrefix()+p.Now().UTC().Format(backupStamp)+".tar")
	if err := p.Backup(ctx, newest, false); err != nil {
		return err
	}
	all := p.scheduled(s.Dir)
	for i, excess := 0, len(all)-s.Keep; excess > 0; i++ {
		if all[i].path == newest { // the clock has gone back
			continue
		}
		if err := os.Remove(all[i].path); err != nil {
			return err
		}
		excess--
	}
	if url, err := p.dir.contentURL(); url != "" || err != nil {
		return err
	}
	mirror, err := storage.Open(folder(s.Dir).content(), "")
	if err != nil {
		return err
	}
	copied, err := p.store.CopyTo(ctx, mirror, storage.CopyOptions{})
	if err == nil {
		err = p.mirrorInstallers(ctx, mirror)
	}
	if copied.Damaged > 0 {
		err = cmp.Or(err, fmt.Errorf("the books are saved, but %d sealed items are damaged: publish their files again", copied.Damaged))
	}
	return err
}

// installersIn returns this provider's installers in a mirror, which others may share.
func (p *Provider) installersIn(mirror *storage.Store) *installers.Set {
	return installers.InFolder(mirror, p.backupPrefix()+installers.Dir)
}

// mirrorInstallers leaves the mirror alone if there are none, since they may have been lost.
func (p *Provider) mirrorInstallers(ctx context.Context, mirror *storage.Store) error {
	if list, err := p.Installers.List(ctx, ""); len(list) == 0 {
		return err
	}
	return p.Installers.CopyTo(ctx, p.installersIn(mirror))
}

// mirrorBeside returns the content that a server keeps beside its regular backups, or nil if path is not one of those.
func (p *Provider) mirrorBeside(path string) (*storage.Store, error) {
	beside := folder(filepath.Dir(path)).content()
	if info, absent := os.Stat(beside); absent == nil && info.IsDir() && strings.HasPrefix(filepath.Base(path), p.backupPrefix()) {
		return storage.Open(beside, "")
	}
	return nil, nil
}
