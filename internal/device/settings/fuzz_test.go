package settings

import (
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"passalong/internal/testkit/testenv"
)

// FuzzSettings reads any text as the file, and as the value of each setting. Sizes and durations are among them.
// Whatever is accepted must be saved and come back the same.
func FuzzSettings(f *testing.F) {
	for _, text := range []string{
		"format = 1\nname = 'Ann'\ncache_size = 5e8\nlisten = ['/ip4/0.0.0.0/tcp/1']\nereader_link = true\n",
		"1,5 GiB", "2MB/s", "9007199254740993", "1.5d 2h", "0,25", "30%", "off", "fr_CA", "LUV", "/ip6/::/tcp/4001, /dns/a.example/tcp/1",
		"/dns/a.exampl\xfae/tcp/1",
	} {
		f.Add(text)
	}
	path := filepath.Join(f.TempDir(), "config.toml")
	f.Fuzz(func(t *testing.T, text string) {
		s := Default()
		_ = s.read(path, []byte(text)) // what comes before a mistake is kept
		for _, setting := range s.All() {
			before := setting.stored()
			if err := s.Set(setting.Key, text); err != nil && setting.stored() != before {
				t.Fatalf("%s has changed in spite of: %v", setting.Key, err)
			}
		}
		if s.CacheSize < 0 || s.UploadLimit < 0 || s.SessionGap <= 0 {
			t.Fatalf("it accepted %+v", s)
		}
		testenv.Check(t, s.Save(path))
		if diff := cmp.Diff(s, testenv.Must(Load(path))(t), cmpopts.EquateEmpty()); diff != "" {
			t.Fatal(diff)
		}
	})
}
