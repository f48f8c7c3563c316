package contacts

import (
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"golang.org/x/text/encoding/unicode"

	"passalong/internal/text/textfile"
)

func read(text string) (*Trace, error) {
	f, err := textfile.New("trace", strings.NewReader(text))
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return Read(f)
}

const clean = "20 1 2\n40 2 1\n100 2 3\n120 1 2\n"

var spellings = []struct {
	name, text string
	format     Format
}{
	{"touching windows", clean, SocioPatterns},
	{"classes, out of order", "120\t1\t2\tA\tB\n20\t1\t2\tA\tB\n40\t2\t1\tB\tA\n100\t2\t3\tB\tB\n", SocioPatterns},
	{"numeric classes", "20 1 2 7 7\n40 2 1 7 7\n100 2 3 7 8\n120 1 2 7 7\n", SocioPatterns},
	{"a spreadsheet", "\ufeffOffice contacts;;\r\n;;\r\nI;J;Time\r\n1;2;20,0\r\n002;1,0;40\r\n2;3;100\r\n1;2;120\r\n;;\r\n", SocioPatterns},
	{"directed sightings, of oneself and of a passer-by",
		"1 2 0 30 1 0\n2 1 10 40 1 0\n2 2 5 6 1 0\n2 99 0 500 1 0\n3 2 80 100 1 0\n1 2 100 120 2 70\n1 2 110 110 3 0\n", Haggle},
	{"five columns, with digits in groups", "1\t2\t1 000\t1 040\t1\n3\t2.0E+00\t1 080\t1 100\t1\n2\t1\t1 100\t1 120\t2\n", Haggle},
	{"nested ups, among messages",
		"0 CONN 1 2 up\n10 CONN 2 1 up\n20 C M1 1 2 50\n30 CONN 1 2 down\n40 CONN 1 2 down\n" +
			"50 CONN 1 3 down\n80.0 CONN 2 3 UP\n100 CONN 2 3 down\n100 CONN 1 2 up\n120 CONN 1 2 down\n", ONE},
}

func TestEverySpellingGivesTheSameContacts(t *testing.T) {
	want := Trace{Devices: 3, Contacts: 3, Seconds: 80, Span: 120, Changes: []Change{
		{0, 0, 1, true}, {40, 0, 1, false}, {80, 1, 2, true}, {100, 0, 1, true}, {100, 1, 2, false}, {120, 0, 1, false},
	}}
	for _, s := range spellings {
		wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(s.text)
		if err != nil {
			t.Fatal(err)
		}
		for _, text := range []string{s.text, wide} {
			got, err := read(text)
			if err != nil {
				t.Fatalf("%s: %v", s.name, err)
			}
			want.Format = s.format
			if diff := cmp.Diff(want, *got, cmpopts.IgnoreFields(Trace{}, "Skipped", "Summary")); diff != "" {
				t.Errorf("%s: %s", s.name, diff)
			}
		}
	}
}

func TestABadLineIsNamed(t *testing.T) {
	for text, want := range map[string]string{
		"":                                   "no contacts",
		"time,user,object,size\n0,1,2,3\n":   "its header is that of requests",
		"20 1 1\n":                           "no contact between two devices",
		clean + "soon 1 2\n":                 `trace, line 5: "soon" is not a time`,
		clean + "140 1\n":                    "trace, line 5: a line of a sociopatterns trace needs 3 fields",
		"1 2 0 5 1 0\n2 1 9 8 1 0\n":         "line 2: the sighting ends at 8, before it starts at 9",
		"0 CONN 1 2 up\n5 CONN 1 2 sideways": `line 2: "sideways" is neither up nor down`,
		"20;1;2\n1,200;1;2\n":                "line 2: the mark in the time",
		"20;1;2\n1.200;1;2\n":                "line 2: the mark in the time",
		"n/a 1 2\n" + clean:                  `line 1: "n/a" is not a time`,
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v, want %q", text, err, want)
		}
	}
}

// FuzzRead checks what mobility relies on: changes in order, and each pair up and down in turn.
func FuzzRead(f *testing.F) {
	for _, s := range spellings {
		f.Add(s.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		trace, err := read(text)
		if err != nil {
			return
		}
		open, last := map[[2]int32]bool{}, 0.0
		for _, c := range trace.Changes {
			pair := [2]int32{c.A, c.B}
			if !(c.At >= last && c.At <= trace.Span) || c.A < 0 || c.A >= c.B || int(c.B) >= trace.Devices || open[pair] == c.Up {
				t.Fatalf("%+v in %+v", c, trace)
			}
			open[pair], last = c.Up, c.At
		}
		if len(trace.Changes) != 2*trace.Contacts || !(trace.Seconds >= 0) {
			t.Fatalf("%+v", trace)
		}
	})
}
