package storage_test

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"strings"
	"testing"

	"passalong/internal/provider/storage"
	"passalong/internal/testkit/testenv"
)

func writing(data []byte, failure error) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return errors.Join(err, failure)
	}
}

func TestAFileIsReplacedWholeOrNotAtAll(t *testing.T) {
	onEachStore(t, func(t *testing.T, s *storage.Store, _ string) {
		const name = "année 1 + 50% #2.apk"
		ctx, files, cut := t.Context(), s.Files("apps"), errors.New("cut")
		only := func() storage.File {
			list := testenv.Must(files.List(ctx))(t)
			if len(list) != 1 || list[0].Name != name {
				t.Fatalf("it lists %v", list)
			}
			return list[0]
		}
		testenv.Check(t, files.Put(ctx, name, writing([]byte("old"), nil)))
		old, data := only(), testenv.Bytes(1, 20<<20) // it goes up in parts
		if err := files.Put(ctx, name, writing(data, cut)); !errors.Is(err, cut) || only() != old {
			t.Fatalf("a cut file gives %v, and leaves %v", err, only())
		}
		testenv.Check(t, files.Put(ctx, name, writing(data, nil)))
		if now := only(); now.Version == old.Version || now.Size != int64(len(data)) {
			t.Errorf("it was %v, and is %v", old, now)
		}

		body, _, err := files.Open(ctx, name)
		testenv.Must(testenv.Must(body, err)(t).Seek(1000, io.SeekStart))(t)
		if !bytes.Equal(testenv.Must(io.ReadAll(body))(t), data[1000:]) {
			t.Error("its end differs")
		}
		if roots := testenv.Must(s.List(ctx))(t); roots != nil {
			t.Errorf("it counts as the blobs %v", roots)
		}

		testenv.Check(t, errors.Join(body.Close(), files.Remove(ctx, name), files.Remove(ctx, name)))
		if _, _, err := files.Open(ctx, name); !errors.Is(err, fs.ErrNotExist) || testenv.Must(files.List(ctx))(t) != nil {
			t.Errorf("a removed file gives %v", err)
		}
	})
}

func TestAStoreThatGivesBackOtherBytesKeepsNoFile(t *testing.T) {
	t.Parallel()
	files := spoilingStore(t).Files("apps")
	if err := files.Put(t.Context(), "app.apk", writing([]byte("the app"), nil)); err == nil || !strings.Contains(err.Error(), "other bytes") {
		t.Errorf("storing gave %v", err)
	}
	if list := testenv.Must(files.List(t.Context()))(t); list != nil {
		t.Errorf("the store has %v", list)
	}
}
