package settings

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"passalong/internal/testkit/testenv"
	"passalong/internal/text/problem"
)

func load(t *testing.T, text string) (Settings, error) {
	path := filepath.Join(t.TempDir(), "config.toml")
	testenv.Check(t, os.WriteFile(path, []byte(text), 0o600))
	return Load(path)
}

func TestSavedSettingsComeBack(t *testing.T) {
	s := Default()
	for key, text := range map[Key]string{
		"name": `Ann's "phone"`, "policy": "LUV", "language": "French", "lambda": "0,25", "Cache-Size": "1.5 GiB", "upload_limit": "2MB/s",
		"sharing": "off", "min_battery": "30%", "listen": "/ip4/0.0.0.0/tcp/4001, /ip6/::/tcp/4001", "session_gap": "1d",
	} {
		testenv.Check(t, s.Set(key, text))
	}
	path := filepath.Join(t.TempDir(), "config.toml")
	testenv.Check(t, s.Save(path))
	if diff := cmp.Diff(s, testenv.Must(Load(path))(t)); diff != "" || s.CacheSize != 3<<29 || s.Lambda != 0.25 || s.Sharing {
		t.Errorf("%+v came back as %s", s, diff)
	}
}

func TestFileAsPeopleSaveItReadsLikeACleanOne(t *testing.T) {
	const clean = "cache_size = '500MB'\nhops = 3\nsharing = false\n"
	want := testenv.Must(load(t, clean))(t)
	for name, text := range map[string]string{
		"BOM and CRLF":    "\ufeff" + strings.ReplaceAll(clean, "\n", "\r\n"),
		"UTF-16":          testenv.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean))(t),
		"other spellings": "# mine\n\nCACHE-SIZE = 500000000\nHops = '3'\nsharing = 'No'",
	} {
		if got, err := load(t, text); err != nil || !cmp.Equal(got, want) || got.Hops != 3 {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func TestBadFileIsRefusedWithItsCause(t *testing.T) {
	for text, want := range map[string]string{
		"hops = 2\nhops 3":      "config.toml:2",
		"hops = 9":              "from 1 to 4",
		"format = 2":            "newer",
		"lambda = nan":          "lambda",
		"policy = 'belady'":     "future",
		"upload_limit = 5":      "5MB",
		"peers = ['localhost']": "not an address",
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) || len(problem.All(err)) == 0 {
			t.Errorf("%q gave %v, want %q and a hint", text, err, want)
		}
	}
}
