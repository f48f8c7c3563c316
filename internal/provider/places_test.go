package provider_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"passalong/internal/protocol/client"
	"passalong/internal/protocol/content"
	"passalong/internal/provider"
	"passalong/internal/provider/storage"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

func marketInS3(t testing.TB, database string, store *providertest.S3) *server {
	dir := t.TempDir()
	p := must(provider.InitAt(t.Context(), dir, provider.Defaults("Test Press"), provider.Places{Database: database, Content: store.URL}))(t)
	testenv.Check(t, errors.Join(p.Set(t.Context(), "rates", "0.50/item,0.20/item"), p.Close()))
	return providertest.Open(t, dir)
}

func TestNoOrderIsTakenWhileTheStoreIsAway(t *testing.T) {
	t.Parallel()
	store := providertest.StartS3(t)
	s, ctx := marketInS3(t, "", store), t.Context()
	file := write(t, t.TempDir(), "Atlas.txt", string(atlas))
	item := must(s.Publish(ctx, provider.Publication{Price: dollar}, file))(t)[0].Item
	equal(t, "files left in the folder", len(must(os.ReadDir(filepath.Join(s.Dir, "content")))(t)), 0)
	owner, late := s.Device(dollar), s.Device(dollar)
	owner.MustBuy(item.ID)
	pass := must(owner.Pass(ctx, item.Root))(t)

	store.Kill()
	_, err := late.Buy(ctx, s, late.MustList(item.ID))
	wantRefusal(t, err, client.NoContent)
	equal(t, "balance", late.MustStatus().Balance, dollar)
	if _, err := s.Download(ctx, pass, item.Root, false, 0, -1); !errors.Is(err, storage.ErrAway) {
		t.Fatalf("a download gives %v, which a device would take for final", err)
	}
	for _, path := range []string{file, write(t, t.TempDir(), "New.txt", "new")} {
		_, err = s.Publish(ctx, provider.Publication{Price: dollar}, path)
		wantError(t, err, "out of reach")
	}
	items := must(s.Items(ctx))(t)
	equal(t, "items", len(items), 1)
	equal(t, "its version", items[0].Root, item.Root)

	store.Resume()
	testenv.Eventually(t, "an order", func() bool { _, err := late.Buy(ctx, s, late.MustList(item.ID)); return err == nil })
	download(t, s, pass, item)
	backup := backUp(t, s, true)
	if bytes.Contains(must(os.ReadFile(backup))(t), []byte(providertest.S3Secret)) {
		t.Error("the backup holds the store's secret")
	}
	equal(t, "missing after a restore to a folder", must(restore(t, t.TempDir(), backup, ""))(t).Missing, 0)
}

func TestContentMovesToS3AndBack(t *testing.T) {
	t.Parallel()
	store, dir, ctx := providertest.StartS3(t), t.TempDir(), t.Context()
	p := must(provider.Init(ctx, dir, provider.Defaults("Test Press"), ""))(t)
	files := t.TempDir()
	for _, name := range []string{"a", "b", "c", "d", "e", "f", "g", "h"} {
		write(t, files, name+".txt", name)
	}
	must(p.Publish(ctx, provider.Publication{Price: dollar}, files))(t)
	_, err := provider.MoveContent(ctx, dir, store.URL, nil)
	wantError(t, err, "another process is using")
	testenv.Check(t, p.Close())
	missingWithout := func(gone string) int {
		testenv.Check(t, os.RemoveAll(gone))
		p := must(provider.Open(ctx, dir))(t)
		defer func() { testenv.Check(t, p.Close()) }()
		return must(p.CheckContent(ctx))(t)
	}

	cutCtx, cut := context.WithCancel(ctx)
	if _, err := provider.MoveContent(cutCtx, dir, store.URL, func(int, int) { cut() }); !errors.Is(err, context.Canceled) {
		t.Fatalf("the cut move gave %v", err)
	}
	equal(t, "missing after a cut", missingWithout(""), 0)
	moved := must(provider.MoveContent(ctx, dir, store.URL, nil))(t)
	if moved.There == 0 || moved.There+moved.Copied.Copied != 8 {
		t.Fatalf("the second run: %+v", moved)
	}
	equal(t, "missing in S3", missingWithout(filepath.Join(dir, "content")), 0)
	must(provider.MoveContent(ctx, dir, "", nil))(t)
	equal(t, "missing in the folder", missingWithout(store.Dir), 0)
}

func TestRegularBackupsAreFewAndBringBackTheContent(t *testing.T) {
	t.Parallel()
	s, item := market(t, "")
	s.Device(dollar).MustBuy(item.ID)
	addInstaller(t, s.Provider, "app.apk", "the app")
	schedule := provider.Schedule{Dir: t.TempDir(), Every: time.Second, Keep: 2}
	foreign := write(t, schedule.Dir, "passalong-aaaaaaaa-20200101-000000.tar", "another provider's")
	prefix := filepath.Join(schedule.Dir, "passalong-"+client.Fingerprint(s.ID())[:8])
	old := []string{prefix + "-20200101-000000.tar", prefix + "-20200102-000000.tar"}
	for _, path := range old {
		testenv.Check(t, os.WriteFile(path, nil, 0o600))
	}
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan struct{})
	go func() { s.KeepBackingUp(ctx, schedule); close(ended) }()
	testenv.Eventually(t, "two backups", func() bool { _, err := os.Stat(old[1]); return err != nil })
	stop()
	<-ended
	kept := must(filepath.Glob(prefix + "*"))(t)
	if _, err := os.Stat(foreign); err != nil || len(kept) != 2 {
		t.Fatalf("it kept %q, and of another provider: %v", kept, err)
	}

	dir := t.TempDir()
	equal(t, "missing from the file alone", must(restoreBytes(t, t.TempDir(), must(os.ReadFile(kept[1]))(t)))(t).Missing, 1)
	equal(t, "missing", must(restore(t, dir, kept[1], ""))(t).Missing, 0)
	equal(t, "installers", installersIn(t, dir), map[string]string{"app.apk": "the app"})
	equal(t, "sales", must(providertest.Open(t, dir).Report(t.Context()))(t).Sales, dollar)

	schedule.Dir = filepath.Join(schedule.Dir, "not mounted")
	if err := schedule.Check(); err == nil {
		t.Error("a folder that is not there passes")
	}
}

func TestLongRangesFromS3ArriveWholeAndCountAsSent(t *testing.T) {
	t.Parallel()
	s, ctx, data := marketInS3(t, "", providertest.StartS3(t)), t.Context(), testenv.Bytes(4, 24<<20)
	s.Resume()
	item, owner, direct := s.Sell("Film", data, dollar), s.Device(dollar), client.NewHTTP(s.URL)
	defer direct.Close()
	key, pass := must(owner.Buy(ctx, direct, owner.MustList(item.ID)))(t).Key, must(owner.Pass(ctx, item.Root))(t)
	const split = 5<<20 + 7
	first, rest := must(direct.Blob(ctx, pass, item.Root, 0, split))(t), must(direct.Blob(ctx, pass, item.Root, split, -1))(t)
	opened := must(io.ReadAll(must(content.Unseal(io.MultiReader(first, rest), key))(t)))(t)
	testenv.Check(t, errors.Join(first.Close(), rest.Close()))
	equal(t, "opens", bytes.Equal(opened, data), true)
	equal(t, "origin bytes", must(s.Report(ctx))(t).OriginBytes, item.SealedSize)

	cut := must(direct.Blob(ctx, pass, item.Root, 0, -1))(t)
	taken := must(io.CopyN(io.Discard, cut, 1<<20))(t)
	testenv.Check(t, cut.Close())
	var counted int64
	testenv.Eventually(t, "the rest to be given back", func() bool {
		counted = must(s.Report(ctx))(t).OriginBytes - item.SealedSize
		return counted < item.SealedSize
	})
	if counted < taken {
		t.Errorf("%d bytes were taken, and %d count", taken, counted)
	}
}
