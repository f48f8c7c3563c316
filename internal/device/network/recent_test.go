package network

import (
	"os"
	"path/filepath"
	"testing"

	"passalong/internal/testkit/testenv"
)

func FuzzRecent(f *testing.F) {
	f.Add([]byte(`{"port":4001,"neighbours":[{"id":"x","addr":"/ip4/10.0.0.1/tcp/1","met":"2999-01-01T00:00:00Z"}]}`))
	f.Add([]byte(`{"port":-1}`))
	path := filepath.Join(f.TempDir(), "neighbours.json")
	f.Fuzz(func(t *testing.T, data []byte) {
		testenv.Check(t, os.WriteFile(path, data, 0o600))
		if r := LoadRecent(path); r.Port < 0 || r.Port > 65535 || len(r.Addrs()) > maxRecent {
			t.Fatalf("it loaded %+v", r)
		}
	})
}
