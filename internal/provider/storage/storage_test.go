package storage_test

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/provider/storage"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/problem"
)

func open(t *testing.T, url string) *storage.Store {
	return testenv.Must(storage.Open(t.TempDir(), url))(t)
}

func keep(t *testing.T, s *storage.Store, data []byte) content.Sealed {
	sealed := testenv.Must(s.Seal(t.Context(), bytes.NewReader(data), int64(len(data))))(t)
	testenv.Check(t, s.Keep(t.Context(), []ids.Root{sealed.Root}))
	return sealed
}

func read(t *testing.T, s *storage.Store, blob content.Sealed, r storage.Range) []byte {
	body := testenv.Must(s.Read(t.Context(), blob.Root, blob.SealedSize, r))(t)
	defer body.Close()
	return testenv.Must(io.ReadAll(body))(t)
}

// onEachStore is the contract's frame. dir holds the store's blobs as files.
func onEachStore(t *testing.T, test func(t *testing.T, s *storage.Store, dir string)) {
	t.Parallel()
	t.Run("folder", func(t *testing.T) {
		s := open(t, "")
		test(t, s, s.String())
	})
	t.Run("s3", func(t *testing.T) {
		server := providertest.StartS3(t)
		test(t, open(t, server.URL), server.Dir)
	})
}

func TestWhatIsKeptReadsBack(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *storage.Store, _ string) {
		ctx := t.Context()
		testenv.Check(t, s.Try(ctx))
		for _, size := range []int{0, content.ChunkSize, 20 << 20} { // the last goes up in parts
			data := testenv.Bytes(1, size)
			sealed := keep(t, s, data)
			all := read(t, s, sealed, storage.Range{Length: testenv.Must(s.Size(ctx, sealed.Root))(t)})
			if opened := testenv.Must(io.ReadAll(testenv.Must(content.Unseal(bytes.NewReader(all), sealed.Key))(t)))(t); !bytes.Equal(opened, data) {
				t.Fatalf("%d bytes came back changed", size)
			}
			if !bytes.Equal(read(t, s, sealed, storage.Range{Offset: 7, Length: 100}), all[7:107]) {
				t.Error("a range differs")
			}
			file, fileSize, err := s.Export(ctx, sealed.Root)
			exported := testenv.Must(io.ReadAll(testenv.Must(file, err)(t)))(t)
			testenv.Check(t, errors.Join(file.Close(), s.Intact(ctx, sealed.Root), s.Check(ctx, sealed.Root)))
			tree := read(t, s, sealed, storage.Range{Tree: true, Length: content.TreeSize(sealed.SealedSize)})
			if int64(len(exported)) != fileSize || !bytes.HasPrefix(exported, append(all, tree...)) {
				t.Error("the whole file differs")
			}
			if roots := testenv.Must(s.List(ctx))(t); len(roots) != 1 || roots[0] != sealed.Root {
				t.Errorf("it lists %v", roots)
			}
			testenv.Check(t, errors.Join(s.Remove(ctx, sealed.Root), s.Remove(ctx, sealed.Root)))
			_, err = s.Read(ctx, sealed.Root, sealed.SealedSize, storage.Range{Length: sealed.SealedSize})
			if !errors.Is(err, storage.ErrMissing) || !errors.Is(s.Check(ctx, sealed.Root), storage.ErrMissing) {
				t.Errorf("a removed blob gives %v", err)
			}
		}
	})
}

func TestARangeOfNearlyAllABlobHasItsOwnEnds(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *storage.Store, _ string) {
		sealed := keep(t, s, testenv.Bytes(1, 8<<20))
		file, _, err := s.Export(t.Context(), sealed.Root)
		all := testenv.Must(io.ReadAll(testenv.Must(file, err)(t)))(t)
		testenv.Check(t, file.Close())
		for _, offset := range []int64{0, 1, 5000, 70_000, 1 << 20} {
			r := storage.Range{Offset: offset, Length: sealed.SealedSize - offset - 3}
			for way, take := range takers {
				body := testenv.Must(s.Read(t.Context(), sealed.Root, sealed.SealedSize, r))(t)
				var got bytes.Buffer
				testenv.Must(take(&got, body))(t)
				testenv.Check(t, body.Close())
				if !bytes.Equal(got.Bytes(), all[offset:][:r.Length]) {
					t.Errorf("from %d, %s: %d bytes that differ from the %d wanted", offset, way, got.Len(), r.Length)
				}
			}
		}
	})
}

func flip(t *testing.T, dir string, root ids.Root, at int) {
	path := filepath.Join(dir, storage.FileName(root))
	data := testenv.Must(os.ReadFile(path))(t)
	data[(at+len(data))%len(data)]++
	testenv.Check(t, os.WriteFile(path, data, 0o600))
}

func TestACopyThatIsCutOrDamagedIsFinishedByTheNext(t *testing.T) {
	onEachStore(t, func(t *testing.T, to *storage.Store, dir string) {
		from := open(t, "")
		var roots []ids.Root
		for i := range 12 {
			roots = append(roots, keep(t, from, testenv.Bytes(uint64(i), 1000)).Root)
		}
		ctx, cut := context.WithCancel(t.Context())
		if _, err := from.CopyTo(ctx, to, storage.CopyOptions{Progress: func(int, int) { cut() }}); !errors.Is(err, context.Canceled) {
			t.Fatalf("the cut copy gave %v", err)
		}
		if c := testenv.Must(from.CopyTo(t.Context(), to, storage.CopyOptions{Recheck: true}))(t); c.There == 0 || c.There+c.Copied != 12 {
			t.Fatalf("the second run: %+v", c)
		}
		flip(t, dir, roots[0], 300) // the sealed bytes
		flip(t, dir, roots[1], -40) // the tree
		flip(t, dir, roots[2], -1)  // the trailer
		testenv.Check(t, to.Remove(t.Context(), roots[3]))
		flip(t, from.String(), roots[3], 300)
		want := storage.Copied{Copied: 3, There: 8, Damaged: 1}
		if c := testenv.Must(from.CopyTo(t.Context(), to, storage.CopyOptions{Recheck: true}))(t); c != want {
			t.Errorf("after damage: %+v, want %+v", c, want)
		}
	})
}

// spoiled changes the first byte of an answer.
type spoiled struct {
	io.ReadCloser
	done bool
}

func (s *spoiled) Read(p []byte) (int, error) {
	n, err := s.ReadCloser.Read(p)
	if n > 0 && !s.done {
		p[0], s.done = p[0]+1, true
	}
	return n, err
}

// spoilingStore is a real one, behind a proxy that changes every object on its way back.
func spoilingStore(t *testing.T) *storage.Store {
	server := providertest.StartS3(t)
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: server.Address})
	proxy.ModifyResponse = func(r *http.Response) error {
		if r.Request.Method == http.MethodGet && r.Request.URL.RawQuery == "" {
			r.Body = &spoiled{ReadCloser: r.Body}
		}
		return nil
	}
	front := httptest.NewServer(proxy)
	t.Cleanup(front.Close)
	return open(t, strings.Replace(server.URL, "http://"+server.Address, front.URL, 1))
}

func TestAStoreThatGivesBackOtherBytesKeepsNothing(t *testing.T) {
	t.Parallel()
	s := spoilingStore(t)
	sealed := testenv.Must(s.Seal(t.Context(), strings.NewReader("a lesson"), 8))(t)
	if err := s.Keep(t.Context(), []ids.Root{sealed.Root}); err == nil || !strings.Contains(err.Error(), "other bytes") {
		t.Errorf("keeping gave %v", err)
	}
	if roots := testenv.Must(s.List(t.Context()))(t); roots != nil {
		t.Errorf("the store has %v", roots)
	}
}

func TestAStoreThatIsAwayHasLostNothing(t *testing.T) {
	t.Parallel()
	server := providertest.StartS3(t)
	s := open(t, server.URL)
	root := keep(t, s, nil).Root
	if err := open(t, strings.Replace(server.URL, "shop", "other", 1)).Try(t.Context()); err == nil || !strings.Contains(err.Error(), "NoSuchBucket") {
		t.Errorf("another bucket gives %v", err)
	}
	server.Kill()
	if err := s.Intact(t.Context(), root); !errors.Is(err, storage.ErrAway) {
		t.Errorf("while it is away: %v", err)
	}
	server.Resume()
	testenv.Eventually(t, "the store", func() bool { return s.Intact(t.Context(), root) == nil })
}

func TestBadAddressesAreRefusedAndNotRepeated(t *testing.T) {
	for _, address := range []string{
		"hunter2", "https://hunter2.example", "s3://", "s3://Hunter2/x", "s3://key:hunter2@shop/x", "s3://shop?secret=hunter2",
		"s3://shop?endpoint=hunter2", "s3://shop?endpoint=http://key:hunter2@127.0.0.1", "s3://shop?endpoint=http://127.0.0.1/hunter2",
	} {
		if _, err := storage.Open(t.TempDir(), address); !problem.IsUsage(err) || strings.Contains(strings.ToLower(err.Error()), "hunter2") {
			t.Errorf("%q gives %v", address, err)
		}
	}
}
