package publishing_test

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/jpeg"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"passalong/internal/protocol/catalog"
	"passalong/internal/protocol/ids"
	"passalong/internal/provider/publishing"
	"passalong/internal/system/sqldb"
	"passalong/internal/testkit/testenv"
	"passalong/pricing"
)

func TestWithdrawnAndMissingItemsAreNoted(t *testing.T) {
	d, lakes, _ := lessons(t)
	testenv.Must(d.Withdraw(t.Context(), "Lakes"))(t)
	d.remove("lessons/Rivers.txt")
	wantItems(t, d.publish("lessons"), same(lakes))
	d.wantNotes("file-missing", "back-on-sale")
	d.move("lessons", "renamed")
	d.publish("renamed")
	d.wantNotes("file-missing")
	testenv.Must(d.Withdraw(t.Context(), "Rivers"))(t)
	d.publish("renamed")
	d.wantNotes()
}

func TestDryRunSaysWhatARealOneDoes(t *testing.T) {
	d, _, _ := lessons(t)
	d.remove("lessons/Lakes.txt")
	d.write("lessons/Rivers.txt", "corrected")
	d.fill("lessons/Seas.txt", "lessons/~$Seas.txt")
	state := func() string {
		return fmt.Sprint(d.items(), testenv.Must(os.ReadDir(filepath.Join(d.Dir, "content")))(t))
	}
	outcome := func(pub publishing.Publication) string {
		published := d.publishAs(pub, "lessons")
		for i := range published {
			published[i].Root, published[i].SealedSize = [32]byte{}, 0
		}
		return fmt.Sprint(published, d.notes)
	}
	before := state()
	dry := outcome(publishing.Publication{Price: 5, DryRun: true})
	if state() != before {
		t.Error("a dry run changed the provider")
	}
	if real := outcome(publishing.Publication{Price: 5}); dry != real {
		t.Errorf("the dry run gave\n%s\nand the real one\n%s", dry, real)
	}
}

func TestNewItemNeedsAPrice(t *testing.T) {
	d, _, _ := lessons(t)
	if got := d.publishAs(publishing.Publication{KeepPrices: true}, "lessons"); got[0].Price != pricing.Unit {
		t.Errorf("the price became %v", got[0].Price)
	}
	d.fill("lessons/Seas.txt")
	_, err := d.try(publishing.Publication{KeepPrices: true}, "lessons")
	if codeOf(err) != "provider.no-price" || !strings.Contains(err.Error(), "lessons/Seas.txt") || len(d.items()) != 2 {
		t.Errorf("got %v", err)
	}
}

func TestNoBadEntryStopsTheRest(t *testing.T) {
	d := newDesk(t)
	d.fill("f/~$notes.docx", "f/notes.docx", "f/notes.docx~", "f/video.mp4.crdownload", "f/__MACOSX/x", "other/x")
	for link, target := range map[string]string{"f/a folder": "other", "f/b broken": "nowhere", "f/c loop": "f/c loop"} {
		if err := os.Symlink(d.path(target), d.path(link)); err != nil {
			testenv.Skip(t, "links are needed: "+err.Error())
		}
	}
	wantItems(t, d.publish("f"), fresh)
	d.wantNotes("litter", "folder-link", "file-unreadable", "file-unreadable", "litter", "litter", "litter")
}

func TestFileRewrittenWhileItIsReadIsRefused(t *testing.T) {
	const size = 4 << 20
	for _, moment := range []int64{size / 8, size * 5 / 8} { // while it is identified, and while it is sealed
		d := newDesk(t)
		d.fill("f/Other.txt")
		d.write("f/Atlas.bin", strings.Repeat("a", size))
		modified := testenv.Must(os.Stat(d.path("f/Atlas.bin")))(t).ModTime()
		rewrite := sync.OnceFunc(func() {
			f := testenv.Must(os.OpenFile(d.path("f/Atlas.bin"), os.O_WRONLY, 0))(t)
			testenv.Must(f.WriteString(strings.Repeat("b", size)))(t)
			testenv.Check(t, f.Close())
			testenv.Check(t, os.Chtimes(f.Name(), modified, modified)) // as where times are coarse
		})
		published, err := d.try(publishing.Publication{Progress: func(done, _ int64) {
			if done >= moment {
				rewrite()
			}
		}}, "f")
		blobs := testenv.Must(os.ReadDir(filepath.Join(d.Dir, "content")))(t)
		if codeOf(err) != "provider.file-changed" || len(published) != 1 || published[0].Title != "Other" || len(blobs) != 1 {
			t.Errorf("at %d: got %+v, %v, and %d blobs", moment, published, err, len(blobs))
		}
	}
}

func TestARunThatIsCutKeepsWhatItListedAndNothingElse(t *testing.T) {
	const batch, files = 1000, 2100
	d := newDesk(t)
	for i := range files {
		d.write(fmt.Sprintf("f/%04d.txt", i), fmt.Sprint("Lesson ", i))
	}
	d.write("f/0000.epub", "no book")
	ctx, cut := context.WithCancel(t.Context())
	defer cut()
	// The warning about the book comes once the first batch is listed, and the second is being sealed.
	listed, err := d.Publish(ctx, publishing.Publication{Price: 1, Note: func(publishing.Note) { cut() }}, d.path("f"))
	blobs := testenv.Must(os.ReadDir(filepath.Join(d.Dir, "content")))(t)
	if !errors.Is(err, context.Canceled) || len(listed) != batch || len(blobs) != batch {
		t.Fatalf("%d items, %d blobs, and %v", len(listed), len(blobs), err)
	}
	statuses := map[publishing.Status]int{}
	for _, p := range d.publish("f") {
		statuses[p.Status]++
	}
	if statuses[publishing.StatusUnchanged] != batch || statuses[publishing.StatusNew] != files+1-batch {
		t.Errorf("the next run: %v", statuses)
	}
}

func TestFoldersBecomeCollections(t *testing.T) {
	d := newDesk(t)
	d.fill("school/Maths/Week 1/Sums.txt", "school/Rules.txt")
	got := d.publish("school")
	if got[0].Collection != "Maths/Week 1" || got[1].Collection != "school" {
		t.Errorf("got %+v", got)
	}
	d.publishAs(publishing.Publication{Collection: "Numbers"}, "school/Maths")
	if got := d.publish("school"); got[0].Collection != "Numbers" {
		t.Errorf("a given collection did not last: %+v", got[0])
	}
}

func picture(t *testing.T, width int) string {
	var out strings.Builder
	testenv.Check(t, jpeg.Encode(&out, image.NewGray(image.Rect(0, 0, width, 10)), nil))
	return out.String()
}

func TestCalibreLibraryReachesDevices(t *testing.T) {
	const folder = "Calibre/Ann Other/Tides (7)/"
	record := func(title string) string {
		return packageFile(`<dc:title>` + title + `</dc:title><dc:creator opf:role="aut">Ann Other</dc:creator>` +
			`<dc:creator opf:role="trl">A Translator</dc:creator><dc:language>swa</dc:language>` +
			`<dc:description>&lt;p&gt;Ebb &amp;amp; &lt;b&gt;flow&lt;/b&gt;&lt;/p&gt;&lt;p&gt;Two&lt;/p&gt;</dc:description>`)
	}
	d := newDesk(t)
	d.fill("Calibre/metadata.db")
	d.write(folder+"Tides - Ann Other.epub", book(t, "tides_final", "text"))
	d.write(folder+"cover.jpg", picture(t, 30))
	d.write(folder+"metadata.opf", record("Tides"))
	first := d.publish("Calibre")
	wantItems(t, first, fresh)
	l := d.Device(0).MustList(first[0].ID)
	if l.Title != "Tides" || !slices.Equal(l.Authors, []string{"Ann Other"}) || l.Language != "sw" ||
		l.Description != "Ebb & flow\nTwo" || l.Collection != "Calibre" || l.Cover.IsZero() {
		t.Errorf("got %+v", l)
	}
	d.write(folder+"metadata.opf", strings.Replace(record("High tides"), "<dc:lang", `<meta name="calibre:series" content="Seas"/><dc:lang`, 1))
	for range 2 {
		if got := d.publish("Calibre")[0]; got.Title != "High tides" || got.Collection != "Seas" || got.Sealed {
			t.Errorf("after a change in Calibre: %+v", got)
		}
	}
}

func TestLongDetailsStillFitAPage(t *testing.T) {
	d, lakes, _ := lessons(t)
	testenv.Check(t, d.DB().Write(t.Context(), func(tx *sqldb.Tx) error {
		values := []any{}
		for n := 0; len(values) < 500*5; n++ {
			if id := ids.ItemID(fmt.Sprint("x", n)); catalog.PageOf(id) == catalog.PageOf(lakes.ID) {
				values = append(values, id, []byte(id), catalog.PageOf(id), lakes.Root[:], strings.Repeat("d", catalog.MaxDescription))
			}
		}
		for row := range slices.Chunk(values, 5) {
			err := tx.Exec(`INSERT INTO items (id, path, page, root, description, title, media_type, ext, price, ttl, withdrawn)
				VALUES (?, ?, ?, ?, ?, 't', '', '', 0, 0, false)`, row...)
			if err != nil {
				return err
			}
		}
		return nil
	}))
	testenv.Must(d.Edit(t.Context(), string(lakes.ID), publishing.Edit{Title: new("Ponds")}))(t)
	if got := d.Device(0).MustList(lakes.ID).Title; got != "Ponds" {
		t.Errorf("the title is %q", got)
	}
}
