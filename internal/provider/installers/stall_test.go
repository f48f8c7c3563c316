package installers_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"

	"passalong/internal/provider/installers"
	"passalong/internal/provider/storage"
	"passalong/internal/testkit/testenv"
)

func TestAListGivesUpOnAStalledInstallerAndItsReadingGoesOn(t *testing.T) {
	t.Setenv("AWS_ACCESS_KEY_ID", "key")
	t.Setenv("AWS_SECRET_ACCESS_KEY", "secret")
	visit, leave := context.WithCancel(t.Context())
	resume := make(chan struct{})
	var reads atomic.Int64
	store := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Query().Has("list-type") {
			fmt.Fprint(w, `<ListBucketResult><Contents><Key>installers/app.apk</Key><Size>3</Size><ETag>"1"</ETag></Contents></ListBucketResult>`)
			return
		}
		w.Header().Set("Last-Modified", "Mon, 02 Jan 2006 15:04:05 GMT")
		w.Header().Set("Content-Length", "3")
		if r.Method == http.MethodGet {
			reads.Add(1)
			leave()
			<-resume
			_, _ = io.WriteString(w, "abc") // the checksum shows what came
		}
	}))
	defer store.Close()
	set := installers.In(testenv.Must(storage.Open(t.TempDir(), "s3://shop?region=us-east-1&endpoint="+store.URL))(t))
	_, err := set.List(visit, "")
	close(resume)
	if !errors.Is(err, context.Canceled) {
		t.Fatalf("a visitor who left got %v", err)
	}
	list := testenv.Must(set.List(t.Context(), ""))(t)
	if len(list) != 1 || list[0].SHA256 != "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad" || reads.Load() != 1 {
		t.Errorf("after %d reads: %+v", reads.Load(), list)
	}
}
