package content

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"testing"

	"lukechampine.com/blake3"

	"passalong/internal/protocol/ids"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func sealRandom(t *testing.T, size int) (*Store, []byte, Sealed) {
	t.Helper()
	data := make([]byte, size)
	must(rand.NewChaCha8([32]byte{1}).Read(data))
	store := must(OpenStore(t.TempDir()))
	return store, data, must(store.SealUnsynced(t.Context(), bytes.NewReader(data), int64(size)))
}

func open(t *testing.T, store *Store, root ids.Root) *Blob {
	t.Helper()
	b := must(store.Open(root))
	t.Cleanup(func() { _ = b.Close() })
	return b
}

func TestSealedItemHasItsBlake3RootAndOpensOnlyWithItsKey(t *testing.T) {
	for _, size := range []int{0, 1, 16 << 10, 64 << 10, ChunkSize - 248, ChunkSize - 247, 3 * ChunkSize, 4*ChunkSize + 17, 11 * ChunkSize / 2} {
		store, data, sealed := sealRandom(t, size)
		b := open(t, store, sealed.Root)
		raw := must(io.ReadAll(io.NewSectionReader(b, 0, 1<<40)))
		if int64(len(raw)) != sealed.SealedSize || blake3.Sum256(raw) != sealed.Root {
			t.Fatalf("size %d: the root is not BLAKE3 of the %d sealed bytes", size, len(raw))
		}
		if got := must(io.ReadAll(must(UnsealAt(b, b.Size(), sealed.Key)))); !bytes.Equal(got, data) {
			t.Errorf("size %d: opened bytes differ", size)
		}
		if _, err := Unseal(bytes.NewReader(raw), Key{}); err == nil {
			t.Errorf("size %d: opened with a wrong key", size)
		}
		if files := must(store.List()); len(files) != 1 || files[0].Size != sealed.SealedSize || !files[0].Whole {
			t.Errorf("size %d: List = %+v", size, files)
		}
	}
}

func TestSealRefusesAFileThatChangesSizeOrIsTooLarge(t *testing.T) {
	store := must(OpenStore(t.TempDir()))
	for _, claimed := range []int64{99, 101, MaxSize + 1} {
		if _, err := store.SealUnsynced(t.Context(), bytes.NewReader(make([]byte, 100)), claimed); err == nil {
			t.Errorf("sealed 100 bytes as %d", claimed)
		}
	}
	if left := must(os.ReadDir(store.Dir())); len(left) > 0 {
		t.Errorf("left %v behind", left)
	}
}

func TestPartKeepsOnlyVerifiedChunksAndResumes(t *testing.T) {
	origin, _, sealed := sealRandom(t, 4*ChunkSize)
	source := open(t, origin, sealed.Root)
	chunk := func(i int) []byte { return must(source.ReadChunk(i, make([]byte, ChunkSize))) }
	store := must(OpenStore(t.TempDir()))
	b := must(store.Create(sealed.Root, sealed.SealedSize))

	if err := b.SetTree(bytes.NewReader(make([]byte, TreeSize(b.Size())))); !errors.Is(err, ErrCorrupt) {
		t.Fatalf("a wrong tree gave %v", err)
	}
	if err := b.SetTree(source.Tree()); err != nil {
		t.Fatal(err)
	}
	if _, err := b.Put(1, chunk(2)); !errors.Is(err, ErrCorrupt) || b.Has(1) {
		t.Fatalf("a wrong chunk gave %v", err)
	}
	if !must(b.Put(4, chunk(4))) || !must(b.Put(1, chunk(1))) || must(b.Put(1, chunk(1))) {
		t.Fatal("Put did not tell new chunks from known ones")
	}
	// A power cut can keep a chunk's mark and lose its bytes.
	if err := errors.Join(b.Sync(), b.mark([]int{2}, stateWritten), b.Close()); err != nil {
		t.Fatal(err)
	}
	if _, err := store.Open(sealed.Root); !errors.Is(err, fs.ErrNotExist) {
		t.Fatalf("opening a part gave %v", err)
	}

	b = must(store.Create(sealed.Root, sealed.SealedSize))
	if got := b.Bitmap(); !bytes.Equal(got, []byte{0b10010}) {
		t.Fatalf("resumed with chunks %b", got)
	}
	for _, i := range []int{0, 2, 3} {
		must(b.Put(i, chunk(i)))
	}
	if err := errors.Join(b.Finish(), b.Close()); err != nil {
		t.Fatal(err)
	}
	whole := open(t, store, sealed.Root)
	if blake3.Sum256(must(io.ReadAll(io.NewSectionReader(whole, 0, whole.Size())))) != sealed.Root {
		t.Error("the finished blob differs")
	}
}

func TestRemoveWaitsForTheLastReader(t *testing.T) {
	store, _, sealed := sealRandom(t, 100)
	b := must(store.Open(sealed.Root))
	if err := store.Remove(sealed.Root); err != nil {
		t.Fatal(err)
	}
	if _, err := store.Open(sealed.Root); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a removed blob opened: %v", err)
	}
	if err := b.VerifyChunk(0); err != nil || len(must(store.List())) != 1 {
		t.Errorf("the blob went under its reader: %v", err)
	}
	if err := b.Close(); err != nil || len(must(store.List())) != 0 {
		t.Errorf("the blob outlived its reader: %v", err)
	}
}

func TestNewerBlobFormatIsRefused(t *testing.T) {
	store, _, sealed := sealRandom(t, 100)
	name := store.path(sealed.Root, true)
	raw := must(os.ReadFile(name))
	raw[len(raw)-9]++
	if err := os.WriteFile(name, raw, 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := store.Create(sealed.Root, sealed.SealedSize); err == nil || errors.Is(err, ErrCorrupt) {
		t.Errorf("got %v, want a refusal that keeps the file", err)
	}
}
