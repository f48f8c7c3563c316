package publishing_test

import (
	"os"
	"strings"
	"testing"

	"passalong/internal/provider"
	"passalong/internal/provider/publishing"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

func lessons(t *testing.T) (d *desk, lakes, rivers publishing.Published) {
	d = newDesk(t)
	d.fill("lessons/Lakes.txt", "lessons/Rivers.txt")
	first := d.publish("lessons")
	return d, first[0], first[1]
}

func TestFilesOfOneNameAreTwoItems(t *testing.T) {
	d := newDesk(t)
	d.fill("Maths/Lesson 1.pdf", "Biology/Lesson 1.pdf", "Art/Lesson 1.pdf", "Music/Lesson 1.pdf")
	maths := d.publish("Maths/Lesson 1.pdf")[0]
	biology := d.publish("Biology/Lesson 1.pdf")
	wantItems(t, biology, fresh)
	if biology[0].Path != "Biology/Lesson 1.pdf" || biology[0].Collection != "Biology" {
		t.Errorf("nothing tells it from the first: %+v", biology[0])
	}
	wantItems(t, d.publish("Art/Lesson 1.pdf", "Music/Lesson 1.pdf"), fresh, fresh)
	d.write("Maths/Lesson 1.pdf", "corrected")
	wantItems(t, d.publish("Maths", "Biology"), changed(maths), same(biology[0]))
}

func TestFileIsTheSameItemAloneOrInItsFolder(t *testing.T) {
	d, lakes, rivers := lessons(t)
	d.write("lessons/Rivers.txt", "corrected")
	got := d.publish("lessons/Rivers.txt")
	wantItems(t, got, changed(rivers))
	if got[0].Path != rivers.Path || got[0].Collection != "lessons" || got[0].Version != 2 {
		t.Errorf("got %+v", got[0])
	}
	d.write("lessons/Rivers.txt", "again")
	replaced := d.publishAs(publishing.Publication{Replace: "Rivers"}, "lessons/Rivers.txt")
	wantItems(t, replaced, changed(rivers))
	wantItems(t, d.publish("lessons"), same(lakes), same(rivers))
}

func TestMovedFolderKeepsItsItems(t *testing.T) {
	d, lakes, rivers := lessons(t)
	d.move("lessons", "lessons 2027")
	wantItems(t, d.publish("lessons 2027"), same(lakes), same(rivers))
	d.move("lessons 2027", "usb/term")
	d.write("usb/term/Rivers.txt", "corrected")
	wantItems(t, d.publish("usb/term"), same(lakes), changed(rivers))
	d.wantNotes()
}

func TestFilesThatChangePlacesKeepTheirItems(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		d := newDeskOn(t, database(t))
		d.fill("term/1.txt", "term/2.txt")
		first := d.publish("term")
		d.move("term/1.txt", "spare")
		d.move("term/2.txt", "term/1.txt")
		d.move("spare", "term/2.txt")
		wantItems(t, d.publish("term"), same(first[1]), same(first[0]))
		if items := d.items(); items[0].Path != "term/1.txt" || items[1].Path != "term/2.txt" {
			t.Errorf("got %+v", items)
		}
	})
}

func TestNewFileInARenamedFilesPlaceIsUnclear(t *testing.T) {
	for name, way := range map[string]publishing.Publication{"new": {New: true}, "replace": {Replace: "Rivers"}} {
		t.Run(name, func(t *testing.T) {
			d, lakes, rivers := lessons(t)
			d.move("lessons/Rivers.txt", "lessons/old/Rivers 2026.txt")
			d.write("lessons/Rivers.txt", "another work, or a correction")
			d.wantUnclear("lessons")
			d.wantUnclear("lessons/Rivers.txt")
			chosen := d.publishAs(way, "lessons/Rivers.txt")[0]
			if way.New {
				wantItems(t, d.publish("lessons"), same(lakes), same(chosen), same(rivers))
				return
			}
			wantItems(t, d.publish("lessons"), same(lakes), same(rivers))
			d.wantNotes("earlier-version")
		})
	}
}

func TestOtherDoubtsAreRefused(t *testing.T) {
	for name, doubt := range map[string]func(d *desk) string{
		"moved and changed alone": func(d *desk) string {
			d.remove("lessons")
			d.write("elsewhere/Rivers.txt", "other")
			return "elsewhere"
		},
		"another folder of the same name": func(d *desk) string {
			d.write("school/lessons/Rivers.txt", "other")
			return "school/lessons"
		},
		"a copied folder under another name": func(d *desk) string {
			d.write("copy/Lakes.txt", "lessons/Lakes.txt")
			d.write("copy/Rivers.txt", "other")
			return "copy"
		},
		"where a missing file was": func(d *desk) string {
			d.remove("lessons/Rivers.txt")
			d.publish("lessons")
			d.write("lessons/Rivers.txt", "other")
			return "lessons"
		},
		"a new folder where a moved one was": func(d *desk) string {
			d.move("lessons", "all/old")
			d.publish("all")
			d.move("all/old", "all/older")
			d.write("all/older/Rivers.txt", "corrected")
			d.write("all/old/Rivers.txt", "other")
			return "all"
		},
		"renamed and changed, with the same title inside": func(d *desk) string {
			d.write("lessons/book.epub", book(d.t, "Sums for beginners", "a"))
			d.publish("lessons")
			d.remove("lessons/book.epub")
			d.write("new/sums.epub", book(d.t, "Sums for beginners", "b"))
			return "new"
		},
		"another title inside": func(d *desk) string {
			d.write("lessons/book.epub", book(d.t, "Lesson 1", "a"))
			d.publish("lessons")
			d.write("lessons/book.epub", book(d.t, "Lesson 1: sums", "b"))
			d.publish("lessons")
			d.write("lessons/book.epub", book(d.t, "Lesson 2: sums", "c"))
			return "lessons"
		},
	} {
		t.Run(name, func(t *testing.T) {
			d, _, _ := lessons(t)
			d.wantUnclear(doubt(d))
		})
	}
}

func TestItemsAreKnownAmongThousands(t *testing.T) {
	d, lakes, rivers := lessons(t)
	d.Fill(2500, 0)
	d.remove("lessons/Lakes.txt")
	d.write("lessons/Rivers.txt", "corrected")
	d.write("lessons/Seas.txt", "new")
	wantItems(t, d.publish("lessons"), changed(rivers), fresh)
	d.wantNotes("file-missing")
	if !strings.Contains(d.notes[0].Err.Error(), lakes.Title) {
		t.Errorf("the note is %v", d.notes[0].Err)
	}
}

func TestSameBytesAreSoldOnce(t *testing.T) {
	d, lakes, rivers := lessons(t)
	d.write("lessons/Rivers (1).txt", "lessons/Rivers.txt")
	wantItems(t, d.publish("lessons"), same(lakes), same(rivers))
	d.wantNotes("repeat")

	d.write("free/Copy.txt", "lessons/Lakes.txt")
	copied := d.publishAs(publishing.Publication{}, "free")
	d.wantNotes("copy")
	if copied[0].ID != lakes.ID || copied[0].Title != "Lakes" || copied[0].Price != lakes.Price {
		t.Errorf("a copy in another folder changed the item to %+v", copied[0])
	}
	own := d.publishAs(publishing.Publication{New: true}, "free/Copy.txt")
	wantItems(t, own, fresh)
	wantItems(t, d.publishAs(publishing.Publication{New: true}, "free/Copy.txt"), same(own[0]))
}

func TestNameIsTheSameInEitherUnicodeForm(t *testing.T) {
	d := newDesk(t)
	d.write("Cafe\u0301.txt", "one")
	first := d.publish("Cafe\u0301.txt")[0]
	d.remove("Cafe\u0301.txt")
	d.write("Caf\u00e9.txt", "two")
	wantItems(t, d.publish("Caf\u00e9.txt"), changed(first))
	if first.Title != "Caf\u00e9" {
		t.Errorf("the title is %+q", first.Title)
	}
}

func TestLinkedFolderIsTheSameFolder(t *testing.T) {
	d, lakes, rivers := lessons(t)
	if err := os.Symlink(d.path("lessons"), d.path("current")); err != nil {
		testenv.Skip(t, "links are needed: "+err.Error())
	}
	d.write("lessons/Rivers.txt", "corrected")
	wantItems(t, d.publish("current"), same(lakes), changed(rivers))
}

func TestItemLostInARestoreIsNotGivenToANamesake(t *testing.T) {
	d := newDesk(t)
	d.fill("Maths/Lesson 1.pdf", "Biology/Lesson 1.pdf")
	backup := d.path("backup.tar")
	testenv.Check(t, d.Backup(t.Context(), backup, false))
	maths := d.publish("Maths/Lesson 1.pdf")[0]
	testenv.Must(provider.Restore(t.Context(), d.Dir, backup, provider.Places{}))(t)
	if d.publish("Biology/Lesson 1.pdf")[0].ID == maths.ID || d.publish("Maths/Lesson 1.pdf")[0].ID != maths.ID {
		t.Error("the lost item's id went to the wrong file")
	}
}
