package textfile

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"

	"passalong/internal/testkit/testenv"
)

// FuzzText reads any bytes as lines, as a table and as a sheet, and then as one cell that a spreadsheet has saved.
func FuzzText(f *testing.F) {
	const sheet = "\ufeffsep=;\r\nPrices\r\n\r\nid;price\r\n\"a \"\"b\"\"\n c\";2,5\r# d;#N/A\n\x1a"
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	testenv.Must(io.WriteString(w, sheet))(f)
	testenv.Check(f, w.Close())
	f.Add(sheet)
	f.Add(packed.String())
	f.Add(testenv.Must(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(sheet[3:]))(f))
	f.Add("\xff\xfe\x00\x00a\x00\x00\x00")
	f.Add("\x28\xb5\x2f\xfd\x00\x00\x21\x00\x00a b\n")
	f.Fuzz(func(t *testing.T, text string) {
		whole, err := linesOf(t, strings.NewReader(text))
		trickled, trickledErr := linesOf(t, iotest.OneByteReader(strings.NewReader(text)))
		if (err == nil) != (trickledErr == nil) || err == nil && !slices.Equal(whole, trickled) {
			t.Fatalf("at once it gives %q, %v; byte by byte, %q, %v", whole, err, trickled, trickledErr)
		}
		if err != nil {
			if !strings.Contains(err.Error(), "in.csv") {
				t.Fatalf("the error does not name the file: %v", err)
			}
			return
		}
		checkTable(t, text, len(whole))
		checkSheet(t, text)
		if cell := strings.Join(whole, "\n"); len(whole) < 100 && len(cell) < 1000 && utf8.ValidString(cell) {
			checkCell(t, "<"+cell+">")
		}
	})
}

func linesOf(t *testing.T, r io.Reader) (lines []string, _ error) {
	file, err := New("in.csv", r)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	for len(lines) < 10_000 && file.Scan() {
		lines = append(lines, string(file.Bytes()))
		if bytes.ContainsAny(file.Bytes(), "\r\n\x00") || file.Line() != len(lines) {
			t.Fatalf("line %d is %q", file.Line(), file.Bytes())
		}
	}
	return lines, file.Err()
}

func fileOf(t *testing.T, text string) *File {
	file := testenv.Must(New("in.csv", strings.NewReader(text)))(t)
	t.Cleanup(file.Close)
	return file
}

func checkTable(t *testing.T, text string, lines int) {
	table := NewTable(fileOf(t, text))
	for last := 0; last < lines && table.Scan(); last = table.Line() {
		if table.Line() <= last || len(slices.Concat(table.Fields()...)) == 0 {
			t.Fatalf("after line %d comes line %d: %q", last, table.Line(), table.Fields())
		}
	}
}

func checkSheet(t *testing.T, text string) {
	const limit = 5
	header, rows, _ := ReadSheet(fileOf(t, text), func(cells []string) bool { return len(cells) > 1 }, limit)
	last := 0
	for i, row := range rows {
		if i == limit || row.Number <= last || strings.Join(row.Cells, "") == "" || row.Cell(len(header)) != "" {
			t.Fatalf("under %q are %+v", header, rows)
		}
		last = row.Number
	}
}

func checkCell(t *testing.T, cell string) {
	var saved strings.Builder
	testenv.Check(t, csv.NewWriter(&saved).WriteAll([][]string{{strings.Repeat("a", 64), "b"}, {cell, "2"}}))
	_, rows, err := ReadSheet(fileOf(t, saved.String()), func(cells []string) bool { return len(cells) == 2 }, 1)
	if err != nil || len(rows) != 1 || !slices.Equal(rows[0].Cells, []string{cell, "2"}) {
		t.Fatalf("%q comes back as %+v, %v", cell, rows, err)
	}
}
