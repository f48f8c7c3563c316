package textfile

import (
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

func TestLinesDoNotDependOnHowReadsAreCut(t *testing.T) {
	long := strings.Repeat("x", 70_000) // more than the first buffer
	f, err := New("t", iotest.OneByteReader(strings.NewReader("\ufeff"+long+"\r\na\r\n\rb\n\nc")))
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for f.Scan() {
		got = append(got, string(f.Bytes()))
	}
	if want := []string{long, "a", "", "b", "", "c"}; f.Err() != nil || !slices.Equal(got, want) || f.Line() != len(want) {
		t.Errorf("got %.10q in %d lines, %v", got, f.Line(), f.Err())
	}
}

func TestQuotedFieldsKeepTheirSeparators(t *testing.T) {
	f, err := New("t", strings.NewReader("a; \"b;\"\"c\"\"\" ;1,5\n"))
	if err != nil {
		t.Fatal(err)
	}
	if got, want := NewTable(f).Head()[0], []string{"a", `b;"c"`, "1,5"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestReadAllRefusesMoreThanItsLimit(t *testing.T) {
	if text, err := ReadAll("-", strings.NewReader("ab\r\nc"), 5); err != nil || string(text) != "ab\nc\n" {
		t.Errorf("got %q, %v", text, err)
	}
	if _, err := ReadAll("-", strings.NewReader("ab\ncd"), 5); err == nil || !strings.Contains(err.Error(), "limit of 5 bytes") {
		t.Errorf("got %v", err)
	}
}
