package describe

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"passalong/internal/protocol/catalog"
)

func inspected(name string, tags Tags, err error) Description {
	inspect := func(context.Context, Request) (Tags, error) { return tags, err }
	return File(context.Background(), name, strings.NewReader("%PDF"), 4, Options{Inspect: inspect})
}

func TestJunkTitleLosesToTheName(t *testing.T) {
	for _, junk := range []string{
		"untitled", "Untitled-1", "(Untitled)", "Document1", "Sin título", "PowerPoint Presentation", "Track 01", "Book1",
		"Microsoft Word - notes", "thesis_final.DOCX", "paper.dvi", `C:\Users\me\x`, "...", "0b9f3c1e-5a77-4c21-9d0e-7f1a2b3c4d5e",
	} {
		if d := inspected("Rivers.pdf", Tags{Title: junk}, nil); d.Title != "Rivers" || len(d.Warnings) != 1 || !errors.Is(d.Warnings[0], errJunkTitle) {
			t.Errorf("%q gives %+v", junk, d)
		}
	}
	for _, title := range []string{"1984", "Node.js", "The Untitled Life", "Book 2", "Tracks", "C++", "水", "Documents of the Sea"} {
		if d := inspected("Rivers.pdf", Tags{Title: title}, nil); d.Title != title || d.Warnings != nil {
			t.Errorf("%q gives %+v", title, d)
		}
	}
}

func TestTagsAreCleanedAndBounded(t *testing.T) {
	d := inspected("a.pdf", Tags{
		Title: " Two\r\nlines\x00", Authors: []string{"Administrator", "A; B", "A"}, Language: "eng", Description: strings.Repeat("é", 5000),
	}, nil)
	if d.Title != "Two lines" || !slices.Equal(d.Authors, []string{"A", "B"}) || d.Language != "en" || len(d.Description) > catalog.MaxDescription {
		t.Errorf("got %+v", d)
	}
}

func TestWhatCannotBeReadIsNamedInAWarning(t *testing.T) {
	for want, d := range map[error]Description{
		errUnreadable:   inspected("a.pdf", Tags{}, errors.New("slow")),
		errNameEncoding: inspected("\xd0\xe5\xea\xe8.pdf", Tags{}, nil),
	} {
		if len(d.Warnings) != 1 || !errors.Is(d.Warnings[0], want) || d.Title == "" {
			t.Errorf("got %+v, want %v", d, want)
		}
	}
	if d := describe("Broken.epub", []byte("text")); len(d.Warnings) != 1 || d.Final {
		t.Errorf("got %+v", d)
	}
}

func TestEPUBWithNoContainerFileIsStillRead(t *testing.T) {
	misplaced := bytes.ReplaceAll(epubOf(t, opf), []byte("META-INF/"), []byte("ELSEWHER/"))
	if d := describe("a.epub", misplaced); d.Title != "Café & Co" || d.Warnings != nil {
		t.Errorf("got %+v", d)
	}
}

func TestEPUBsCoverIsFoundThoughItsLinkNamesAnotherFolder(t *testing.T) {
	book := epubOf(t, strings.Replace(opf, "../art/front%20page.png", "old/front_page.png", 1))
	if describe("a.epub", bytes.ReplaceAll(book, []byte("art/front page"), []byte("OPS/front_page"))).Cover == nil {
		t.Error("it has no cover")
	}
}

func TestALanguageIsKnownByItsCodeOrItsName(t *testing.T) {
	for typed, want := range map[string]string{"pt_BR": "pt-BR", " FRENCH ": "fr", "español": "es", "Kiswahili": "sw", "ga": "ga", "Martian": ""} {
		if got, ok := Language(typed); got != want || ok != (want != "") {
			t.Errorf("Language(%q) = %q, %t, want %q", typed, got, ok, want)
		}
	}
}
