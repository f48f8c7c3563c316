package pack

import (
	"crypto/ed25519"
	"encoding/json"
	"io"
	"testing"
	"testing/fstest"

	"passalong/internal/protocol/ids"
	"passalong/internal/protocol/wire"
	"passalong/internal/testkit/testenv"
)

func FuzzManifest(f *testing.F) {
	key := ed25519.NewKeyFromSeed(testenv.Bytes(1, ed25519.SeedSize))
	terms := wire.Sign(key, &wire.Terms{Name: "School", Currency: "USD", BoxKey: make([]byte, 32)})
	sound := testenv.Must(json.Marshal(manifest{Format: format, Terms: terms, PieceSize: 4, Items: []Item{{Title: "Atlas"}}}))(f)
	read := func(data []byte) (sealed []byte) {
		folder := fstest.MapFS{manifestFile: {Data: data}, pieceFile(ids.Root{}, 0): {Data: []byte("maps")}, pieceFile(ids.Root{}, 1): {Data: []byte("!")}}
		if r, err := Open(folder, ids.ProviderOf(wire.Public(key))); err == nil {
			sealed, _ = io.ReadAll(r.Sealed(ids.Root{}))
		}
		return sealed
	}
	if got := string(read(sound)); got != "maps!" {
		f.Fatalf("a sound pack gives %q", got)
	}
	f.Add(sound)
	f.Fuzz(func(t *testing.T, data []byte) {
		if sealed := read(data); len(sealed) > len("maps!") {
			t.Fatalf("it read %q", sealed)
		}
	})
}
