package plain

import (
	"strings"
	"testing"
)

func TestFileNamesAreValidEverywhere(t *testing.T) {
	for _, c := range []struct{ title, ext, want string }{
		{`a:b<c>d?e*f"g\h/i|`, ".pdf", "a_b_c_d_e_f_g_h_i_.pdf"},
		{"../../etc/passwd", "", "_.._etc_passwd"},
		{"..", ".txt", "item.txt"},
		{"The end. ", "", "The end"},
		{"CON", ".txt", "_CON.txt"},
		{"lpt1.notes", "", "_lpt1.notes"},
		{"Conan", ".epub", "Conan.epub"},
		{"a\x00b\x1b[2J\nc", ".x/../y", "a_b_[2J c"},
		{"Cafe\u0301.txt", ".txt", "Café.txt"},
		{strings.Repeat("é", 150) + "x", ".mp4", strings.Repeat("é", 90) + ".mp4"},
	} {
		if got := FileName(c.title, c.ext); got != c.want {
			t.Errorf("FileName(%q, %q) = %q, want %q", c.title, c.ext, got, c.want)
		}
	}
}

func TestTextStaysText(t *testing.T) {
	if got, want := Line("a\x1b[31m\r\nb\u202e\u009b\xff"), "a\ufffd[31m  b\ufffd\ufffd\ufffd"; got != want {
		t.Errorf("Line = %q, want %q", got, want)
	}
	for text, want := range map[string]string{"=1+1": "'=1+1", "\t@x": "' @x", "-3": "'-3", "a=b": "a=b", "": ""} {
		if got := Cell(text); got != want {
			t.Errorf("Cell(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestASentenceKeepsTheSpellingOfAFilesName(t *testing.T) {
	for text, want := range map[string]string{
		"no, it is empty": "No, it is empty.", "done.": "Done.", "sent.csv, line 2: bad": "sent.csv, line 2: bad.", "books/atlas: missing": "books/atlas: missing.",
	} {
		if got := Sentence(text); got != want {
			t.Errorf("Sentence(%q) = %q, want %q", text, got, want)
		}
	}
}
