package storage_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strconv"
	"testing"

	"passalong/internal/protocol/ids"
	"passalong/internal/provider/storage"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

// longRange is long enough to get a connection of its own.
var longRange = storage.Range{Length: 4 << 20}

// takers are the two ways to take the bytes of a range.
var takers = map[string]func(io.Writer, io.Reader) (int64, error){
	"read":    func(w io.Writer, r io.Reader) (int64, error) { return io.Copy(w, struct{ io.Reader }{r}) },
	"written": io.Copy,
}

func TestALongRangeEndsWhereItsStoreDoes(t *testing.T) {
	t.Setenv("AWS_ACCESS_KEY_ID", providertest.S3Key)
	t.Setenv("AWS_SECRET_ACCESS_KEY", providertest.S3Secret)
	data := testenv.Bytes(1, int(longRange.Length))
	for name, c := range map[string]struct {
		sends           int
		unsized, stalls bool
		want            error
	}{
		"whole":         {sends: len(data)},
		"of no length":  {sends: len(data), unsized: true},
		"cut":           {sends: 100_000, want: io.ErrUnexpectedEOF},
		"given up on":   {sends: 100_000, stalls: true, want: context.Canceled},
		"a header only": {want: io.ErrUnexpectedEOF},
	} {
		store := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Last-Modified", "Mon, 02 Jan 2006 15:04:05 GMT")
			if !c.unsized {
				w.Header().Set("Content-Length", strconv.Itoa(len(data)))
			}
			w.WriteHeader(http.StatusPartialContent)
			_, _ = w.Write(data[:c.sends]) // the reader checks what came
			if c.stalls {
				_ = http.NewResponseController(w).Flush()
				<-r.Context().Done()
			}
		}))
		t.Cleanup(store.Close)
		s := open(t, "s3://shop?region=us-east-1&endpoint="+store.URL)
		for way, take := range takers {
			ctx, cancel := context.WithCancel(t.Context())
			body := testenv.Must(s.Read(ctx, ids.Root{}, 2*longRange.Length, longRange))(t)
			var got bytes.Buffer
			if c.stalls {
				testenv.Must(io.CopyN(&got, body, int64(c.sends)))(t)
				cancel()
			}
			if _, err := take(&got, body); !errors.Is(err, c.want) || !bytes.Equal(got.Bytes(), data[:c.sends]) {
				t.Errorf("%s, %s: %d bytes and %v", name, way, got.Len(), err)
			}
			testenv.Check(t, body.Close())
			cancel()
		}
	}
}
