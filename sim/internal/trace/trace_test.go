package trace

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"time"

	"github.com/cespare/xxhash/v2"
	"github.com/google/go-cmp/cmp"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"passalong/internal/text/textfile"
)

func read(text string, opts Options) ([]Request, error) {
	requests, _, err := readAll(text, opts)
	return requests, err
}

func readAll(text string, opts Options) (requests []Request, summary string, err error) {
	r, err := Open("-", strings.NewReader(text), opts)
	if err != nil {
		return nil, "", err
	}
	defer r.Close()
	for {
		batch, err := r.Read(make([]Request, 2))
		if requests = append(requests, batch...); err != nil || len(batch) == 0 {
			return requests, r.Summary(), err
		}
	}
}

const clean = "time,object,size\n10,a,1500\n12,b,7\n15,a,1500\n"

func packed(t testing.TB, open func(io.Writer) (io.WriteCloser, error)) string {
	var b bytes.Buffer
	w, err := open(&b)
	if err == nil {
		_, err = io.WriteString(w, clean)
	}
	if err != nil || w.Close() != nil {
		t.Fatal("cannot compress:", err)
	}
	return b.String()
}

func utf16(t testing.TB, order unicode.Endianness, mark unicode.BOMPolicy) string {
	text, err := unicode.UTF16(order, mark).NewEncoder().String(clean)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

// saved returns the clean trace in the ways that people save it.
func saved(t testing.TB) map[string]string {
	return map[string]string{
		"clean":            clean,
		"byte order mark":  "\ufeff" + clean,
		"UTF-16":           utf16(t, unicode.LittleEndian, unicode.UseBOM),
		"unmarked UTF-16":  utf16(t, unicode.BigEndian, unicode.IgnoreBOM),
		"CRLF":             strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(clean, "\n", "\r"),
		"semicolons":       strings.ReplaceAll(clean, ",", ";"),
		"tabs":             strings.ReplaceAll(clean, ",", "\t"),
		"spaces":           strings.ReplaceAll(clean, ",", "  "),
		"blank rows":       strings.ReplaceAll(clean, "\n", "\n\n,,\n"),
		"title":            "Requests in March\n" + clean,
		"no last ending":   strings.TrimSpace(clean),
		"header in a case": strings.Replace(clean, "time,object,size", "Time,Object ID,SIZE", 1),
		"quotes and order": "size,\"key\",time\n\"1,500\",\"a\",10\n7,b,12\n1500,a,15\n",
		"dates":            "time,key,size\n2024-03-01 10:00:00,a,1500\n2024-03-01T10:00:02Z,b,7\n2024-03-01 10:00:05,a,1500\n",
		"joined files":     strings.Replace(clean, "15,a", "time,object,size\n15,a", 1),
		"gzip":             packed(t, func(w io.Writer) (io.WriteCloser, error) { return gzip.NewWriter(w), nil }),
		"zstd":             packed(t, func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) }),
	}
}

func TestEveryWayOfSavingGivesTheSameRequests(t *testing.T) {
	a, b := xxhash.Sum64String("a"), xxhash.Sum64String("b")
	want := []Request{{Key: a, Size: 1500}, {Key: b, Size: 7, Time: 2 * time.Second}, {Key: a, Size: 1500, Time: 5 * time.Second}}
	for name, text := range saved(t) {
		got, err := read(text, Options{})
		if diff := cmp.Diff(want, got); err != nil || diff != "" {
			t.Errorf("%s: %v (-want +got):\n%s", name, err, diff)
		}
	}
}

func TestBareListsCountOnlyTheirKeys(t *testing.T) {
	for _, text := range []string{"1\n2\n1\n", "key\n1\n2\n1\n", "My requests\n\n1\n2\n1\n", "# note\nhome\npage\nhome\n", "/file\n/b\n/file"} {
		if got, err := read(text, Options{}); err != nil || len(got) != 3 || got[0] != got[2] || got[0] == got[1] {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}

func TestWholeLinesAreKeysWhateverTheyHold(t *testing.T) {
	if got, err := read("key\n#tag\n\"a,b\n\n#tag\n", Options{Lines: true}); err != nil || len(got) != 4 || got[1] != got[3] {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestBadInputNamesFileLineAndCause(t *testing.T) {
	gzipped := saved(t)["gzip"]
	for want, text := range map[string]string{
		`standard input, line 5: the size "-3" is not`:       clean + "16,c,-3\n",
		`standard input, line 6: the size "NaN" is not`:      clean + "\n16,c,NaN\n",
		`line 5: the size "5.000" can be read in`:            clean + "16,c,5.000\n",
		`line 5: cannot read the time "01/02/2024"`:          clean + "01/02/2024,c,3\n",
		`line 6: the time "1.002" seems to have a`:           clean + "999,c,3\n1.002,c,3\n",
		`line 5: cannot read the time "#N/A"`:                clean + "#N/A,c,3\n",
		"line 5: expected 3 columns, found 2":                clean + "16,c\n",
		"line 5: the header has 3 columns":                   clean + "16,c,3,4\n",
		"line 5: the key is empty":                           clean + "16,,3\n",
		"line 5: a quotation mark is not closed":             clean + "16,\"c,3\n",
		"line 5: this is not text":                           clean + "\x00",
		"line 5: the line is longer than the limit":          clean + strings.Repeat("x", textfile.MaxLine+1),
		"standard input: cannot tell which column holds the": "1,2,3\n4,5,6\n",
		"standard input: it is a zip archive or a spread":    "PK\x03\x04",
		"standard input: the compressed data is cut short":   gzipped[:len(gzipped)-12],
	} {
		if _, err := read(text, Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzTrace(f *testing.F) {
	for _, text := range saved(f) {
		f.Add(text, "")
	}
	f.Add("1,2\n3,4\n", "2")
	f.Add("sep=;\n# a;b\nx;y\n", "b")
	f.Fuzz(func(t *testing.T, text, key string) {
		requests, err := read(text, Options{Key: key})
		if err != nil && !strings.Contains(err.Error(), "standard input") {
			t.Errorf("the error does not name the file: %v", err)
		}
		for _, r := range requests {
			if r.Size < 0 || r.Size > maxSize {
				t.Errorf("read a size of %d", r.Size)
			}
		}
	})
}
