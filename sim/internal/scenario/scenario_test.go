package scenario

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"passalong/internal/text/problem"
)

func rowsOf(text string) ([]Row, error) {
	s, err := Parse("s.toml", []byte(text))
	if err != nil {
		return nil, err
	}
	return s.Rows()
}

func TestSpellingsOfAValueAgree(t *testing.T) {
	want, err := rowsOf("policy = 'lfu-min'\nrebate_ratio = 0.3\nrequests = 1000000\npatience = '1h'\nuplink = '2Mbps'\n")
	if err != nil {
		t.Fatal(err)
	}
	got, err := rowsOf("Policy = 'LFU_MIN'\r\nrebate-ratio = '30%'\r\nrequests = 1e6\r\npatience = 3600\r\nuplink = '2000 kbit/s'\r\n")
	if diff := cmp.Diff(want, got); err != nil || diff != "" {
		t.Error(err, diff)
	}
}

func TestAScenarioSurvivesASpreadsheetAndAnOldCodePage(t *testing.T) {
	want, err := rowsOf("policy = ['lru', 'split']\nzipf = 0.6\nholder = 'nearest'\n")
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{
		"# Caf\xe9\r\npolicy = ['lru', 'split']\r\nzipf = 0.6\r\nholder = 'nearest'",
		"Key;Value;\r\npolicy;lru;split\r\n;;\r\nzipf;0,6;\r\nholder;Nearest;\r\n",
		`"policy = [""lru"""," ""split""]"` + "\nzipf = 0.6,\n" + `"holder = ""nearest""",`,
		`"policy = [""lru"", ""split""]"` + "\nzipf = 0.6\n" + `"holder = ""nearest"""`,
	} {
		got, err := rowsOf(text)
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%q: %v %s", text, err, diff)
		}
	}
}

func TestTheLastKeyOfASweepVariesFastest(t *testing.T) {
	rows, err := rowsOf("base = 'zone'\ndelta = [1, 2]\nslots = [5, 6, 7]\n")
	if err != nil || len(rows) != 6 {
		t.Fatal(len(rows), err)
	}
	if c := rows[4].Config; c.Delta != 2 || c.Slots != 6 || c.CacheSize != 0 || c.Scheme != "zc" {
		t.Errorf("the fifth row is %+v", c)
	}
}

// The command line's tests check the words for each code.
var mistakes = []struct{ text, want, problem string }{
	{"zipf = 0.8\ndevcies = 4", `s.toml:2: unknown key "devcies"`, "sim.misspelt meant:devices"},
	{"policy = 'lruu'", "s.toml:1: policy = lruu: must be one of", "sim.misspelt meant:lru"},
	{"lambda = 1.5", "lambda = 1.5: must be from 0 to 1", "sim.value-or-word word:best"},
	{"devices = 100001", "must be from 1 to 100000", ""},
	{"slots = 2.5", "whole number", ""},
	{"zipf = nan", "not a number", ""},
	{"zipf = 1\n\nzipf = 2", "s.toml:3: zipf is already set on line 1", ""},
	{"zipf = 1\nslots = = 4", "s.toml:2: not valid TOML", "sim.not-toml"},
	{"slots = 5\ncache_size = '1GB'", "cannot both be set", "sim.rival-keys"},
	{"selfish = 41", "only 40 devices", ""},
	{"devices = 100000\nslots = 5000", "over the limit", "sim.too-many-copies"},
	{"zipf = 0,8", "s.toml:1: not valid TOML", "sim.not-toml"},
	{"zipf;1\nslost;4", `s.toml:2: unknown key "slost"`, "sim.misspelt meant:slots"},
	{"# nothing", "sets no key", "sim.empty-scenario"},
}

func TestAMistakeIsRefusedByName(t *testing.T) {
	for _, m := range mistakes {
		_, err := rowsOf(m.text)
		if err == nil || !strings.Contains(err.Error(), m.want) || !problem.IsUsage(err) {
			t.Errorf("%q gave %v, want %q", m.text, err, m.want)
		}
		outermost := ""
		if all := problem.All(err); len(all) > 0 {
			outermost = fmt.Sprint(all[0].Code, all[0].Values)
		}
		for part := range strings.FieldsSeq(m.problem) {
			if !strings.Contains(outermost, part) {
				t.Errorf("%q gave the problem %q, want %q", m.text, outermost, m.problem)
			}
		}
	}
}

func TestTheGuideNamesEveryKey(t *testing.T) {
	guide, err := os.ReadFile("../../../docs/cost-studies.md")
	if err != nil {
		t.Fatal(err)
	}
	for name := range keys() {
		if !strings.Contains(string(guide), "`"+name+"`") {
			t.Errorf("the guide does not name %s", name)
		}
	}
}

// FuzzParse checks that whatever is read is written back with the same meaning.
func FuzzParse(f *testing.F) {
	for _, name := range Names() {
		f.Add(Source(name))
	}
	for _, m := range mistakes {
		f.Add(m.text)
	}
	f.Add("base = 'group'\nlambda = [0, 'best']\ncontacts = 'a \"b\".dat'\nttl = ['90m', 0.5]\nuplink = '1.5Mbps'")
	f.Fuzz(func(t *testing.T, text string) {
		s, err := Parse("s.toml", []byte(text))
		if err != nil {
			return
		}
		want, err := s.Rows()
		if err != nil {
			return
		}
		got, err := rowsOf(s.TOML())
		if err != nil {
			t.Fatal(err)
		}
		if diff := cmp.Diff(want, got); diff != "" {
			t.Fatal(diff)
		}
	})
}
