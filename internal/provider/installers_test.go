package provider_test

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/provider"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

func addInstaller(t testing.TB, p *provider.Provider, name, text string) {
	testenv.Check(t, p.Installers.Add(t.Context(), name, strings.NewReader(text)))
}

// installersIn returns the text of each installer of the provider in dir, by its name.
func installersIn(t testing.TB, dir string) map[string]string {
	p, texts := must(provider.Open(t.Context(), dir))(t), map[string]string{}
	for _, i := range must(p.Installers.List(t.Context(), ""))(t) {
		body, _, err := p.Installers.Open(t.Context(), i.Name)
		texts[i.Name] = string(must(io.ReadAll(must(body, err)(t)))(t))
		testenv.Check(t, body.Close())
	}
	testenv.Check(t, p.Close())
	return texts
}

func TestInstallersMoveWithTheContent(t *testing.T) {
	t.Parallel()
	store, dir, ctx := providertest.StartS3(t), t.TempDir(), t.Context()
	p := must(provider.Init(ctx, dir, provider.Defaults("Test Press"), ""))(t)
	addInstaller(t, p, "one.apk", "first")
	addInstaller(t, p, "two.apk", "second")
	testenv.Check(t, p.Close())
	must(provider.MoveContent(ctx, dir, store.URL, nil))(t)
	equal(t, "in S3", installersIn(t, dir), map[string]string{"one.apk": "first", "two.apk": "second"})

	p = must(provider.Open(ctx, dir))(t)
	addInstaller(t, p, "one.apk", "FIRST")
	testenv.Check(t, errors.Join(p.Installers.Remove(ctx, "two.apk"), p.Close()))
	must(provider.MoveContent(ctx, dir, "", nil))(t)
	store.Kill()
	equal(t, "back in the folder", installersIn(t, dir), map[string]string{"one.apk": "FIRST"})
}

func TestARestoreBringsBackInstallersButReplacesNone(t *testing.T) {
	t.Parallel()
	s, _ := market(t, "")
	addInstaller(t, s.Provider, "app.apk", "old")
	backup, fresh := backUp(t, s, true), t.TempDir()
	must(restore(t, fresh, backup, ""))(t)
	equal(t, "in a new folder", installersIn(t, fresh), map[string]string{"app.apk": "old"})

	addInstaller(t, s.Provider, "app.apk", "new")
	must(restore(t, s.Dir, backup, ""))(t)
	equal(t, "in its own folder", installersIn(t, s.Dir), map[string]string{"app.apk": "new"})
}

// backUpRegularly makes the next regular backup in dir, with its mirror, and returns its path.
func backUpRegularly(t *testing.T, p *provider.Provider, dir string) string {
	pattern := filepath.Join(dir, "passalong-"+client.Fingerprint(p.ID())[:8]+"-*.tar")
	ctx, stop := context.WithCancel(t.Context())
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	before := len(must(filepath.Glob(pattern))(t))
	running.Go(func() { p.KeepBackingUp(ctx, provider.Schedule{Dir: dir, Every: time.Second, Keep: 100}) })
	testenv.Eventually(t, "the backup after it to begin", func() bool { return len(must(filepath.Glob(pattern))(t)) > before+1 })
	return must(filepath.Glob(pattern))(t)[before]
}

func TestRegularBackupsKeepInstallersThatAreLostOrAnothers(t *testing.T) {
	t.Parallel()
	s, _ := market(t, "")
	backups, ours, theirs := t.TempDir(), t.TempDir(), t.TempDir()
	addInstaller(t, s.Provider, "app.apk", "the app")
	backUpRegularly(t, s.Provider, backups)
	testenv.Check(t, os.RemoveAll(filepath.Join(s.Dir, "content", "installers")))
	afterLoss := backUpRegularly(t, s.Provider, backups)

	other := must(provider.Init(t.Context(), t.TempDir(), provider.Defaults("Other Press"), ""))(t)
	addInstaller(t, other, "other.apk", "another")
	must(restore(t, theirs, backUpRegularly(t, other, backups), ""))(t)
	testenv.Check(t, other.Close())
	equal(t, "the other's installers", installersIn(t, theirs), map[string]string{"other.apk": "another"})
	equal(t, "the other's blobs", len(must(filepath.Glob(filepath.Join(theirs, "content", "*.blob")))(t)), 0)

	must(restore(t, ours, afterLoss, ""))(t)
	equal(t, "installers", installersIn(t, ours), map[string]string{"app.apk": "the app"})
}

func TestABackupWithInstallersStillOpens(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	equal(t, "missing content", must(restore(t, dir, filepath.Join(format2, "backup-with-installer.tar"), ""))(t).Missing, 0)
	equal(t, "installers", installersIn(t, dir), map[string]string{"passalong-arm64.apk": "An app.\n"})
	providertest.Open(t, dir).MustAudit()
}

func TestABackupWritesNothingOutsideItsInstallers(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"../../app.apk", "more/app.apk", "notes.txt", ""} {
		var backup bytes.Buffer
		archive := tar.NewWriter(&backup)
		testenv.Check(t, archive.WriteHeader(&tar.Header{Name: "passalong-provider-backup", Size: 1}))
		must(io.WriteString(archive, "2"))(t)
		testenv.Check(t, errors.Join(archive.WriteHeader(&tar.Header{Name: "content/installers/" + name}), archive.Close()))
		dir := t.TempDir()
		_, err := restoreBytes(t, dir, backup.Bytes())
		wantError(t, err, "it holds")
		equal(t, "files left", len(must(os.ReadDir(dir))(t)), 0)
	}
}
