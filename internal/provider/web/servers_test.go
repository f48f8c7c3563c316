package web_test

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"passalong/internal/provider"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

func TestEveryServerOffersTheInstallersThatOneWasGiven(t *testing.T) {
	store, first, second := providertest.StartS3(t), t.TempDir(), t.TempDir()
	p := testenv.Must(provider.InitAt(t.Context(), first, provider.Defaults("Test Press"), provider.Places{Content: store.URL}))(t)
	testenv.Check(t, p.Operators.Add(t.Context(), "Amina", password))
	testenv.Check(t, p.Close())
	testenv.Check(t, os.CopyFS(second, os.DirFS(first)))

	operator := newVisitor(t, serve(t, providertest.Open(t, first))).signIn("Amina", password)
	operator.attach("/admin/installers/add", "installer", "app.apk", "the whole app").has("app.apk")
	pupil := newVisitor(t, serve(t, providertest.Open(t, second)))
	pupil.get("/").has(fmt.Sprintf("%x", sha256.Sum256([]byte("the whole app"))))
	pupil.header.Set("Range", "bytes=4-")
	if rest := pupil.get("/installers/app.apk").is(http.StatusPartialContent).body; rest != "whole app" {
		t.Errorf("a download that was cut goes on with %q", rest)
	}
	pupil.get("/installers/other.apk").is(http.StatusNotFound)

	store.Kill()
	pupil.get("/installers/app.apk").is(http.StatusServiceUnavailable)
	operator.attach("/admin/installers/add", "installer", "new.apk", "new").has("out of reach")
	operator.get("/").is(http.StatusOK).has("Test Press")
	operator.get("/admin/").is(http.StatusOK)
}

func TestOverviewTellsOfARegularBackupThatFails(t *testing.T) {
	s, v := newShop(t, "")
	disk := filepath.Join(t.TempDir(), "second disk")
	ctx, stop := context.WithCancel(t.Context())
	var backups sync.WaitGroup
	defer backups.Wait()
	defer stop()
	backups.Go(func() { s.KeepBackingUp(ctx, provider.Schedule{Dir: disk, Every: time.Second, Keep: 1}) })
	warned := func() bool { return strings.Contains(v.get("/admin/").text(), "The last regular backup failed") }
	testenv.Eventually(t, "the warning", warned)
	v.get("/admin/safety").has("is its disk mounted?")
	testenv.Check(t, os.Mkdir(disk, 0o700))
	testenv.Eventually(t, "the warning to go", func() bool { return !warned() })
}
