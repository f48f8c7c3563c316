package publishing_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"passalong/internal/provider/publishing"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
	"passalong/internal/text/problem"
	"passalong/internal/text/textfile"
	"passalong/pricing"
)

func TestEditOutlastsPublishing(t *testing.T) {
	providertest.OnEachDatabase(t, func(t *testing.T, database providertest.Database) {
		d := newDeskOn(t, database(t))
		d.write("f/a.epub", book(t, "Tides", "one"))
		d.write("cover.jpg", picture(t, 20))
		id, device := d.publish("f")[0].ID, d.Device(0)
		testenv.Must(d.Edit(t.Context(), "tides", publishing.Edit{
			Price: new(3 * pricing.Unit), Title: new("Mine"), Authors: &[]string{"A", "B"}, Collection: new(""),
			Language: new("pt_br"), Description: new("About"), Cover: new(testenv.Must(publishing.ReadCover(d.path("cover.jpg")))(t)),
		}))(t)
		d.write("f/a.epub", book(t, "Tides", "two"))
		d.publish("f")
		d.wantNotes("price-kept")
		l := device.MustList(id)
		if l.Version != 2 || l.Price != 3*pricing.Unit || l.Title != "Mine" || l.Cover.IsZero() || fmt.Sprint(l.Details) != "{[A B]  pt-BR About}" {
			t.Errorf("got %+v", l)
		}
		if got := d.publish("f/a.epub")[0].Price; got != pricing.Unit {
			t.Errorf("a price for the file itself gave %v", got)
		}
	})
}

func (d *desk) editFrom(sheet string) ([]publishing.Item, error) {
	f := testenv.Must(textfile.New("sheet.csv", strings.NewReader(sheet)))(d.t)
	defer f.Close()
	edited, err := d.EditFromSheet(d.t.Context(), f)
	return edited.Changed, err
}

func TestSheetIsReadAsPeopleSaveIt(t *testing.T) {
	const plain = "id,price,authors\nID,2.50,\"Zoë, A.; B\"\n"
	for name, sheet := range map[string]string{
		"plain":       plain,
		"UTF-16":      testenv.Must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String("id\tprice\tauthors\r\n"))(t),
		"semicolons":  "\ufeffsep=;\r\nPrices for 2027;;\r\n;;\r\nTitle;Price (USD);Author(s);Notes\r\n rivers ;$2,50;\"Zoë, A.;B\";\"two\r\nlines\"\r\n;;\r\n",
		"a total":     "title,price,authors\nLakes,1,\nRivers,2.50,\"Zoë, A.; B\"\nTotal,3.50,\n",
		"by its path": "Path|Price|Author\nlessons/Rivers.txt|2.5|Zoe\u0308, A.; B\nlessons/Lakes.txt|1|\n",
	} {
		d, _, rivers := lessons(t)
		sheet = strings.Replace(sheet, "ID", string(rivers.ID), 1)
		if name == "UTF-16" {
			sheet += testenv.Must(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM).NewEncoder().String(string(rivers.ID) + "\t2.50\tZoë, A.; B"))(t)
		}
		got, err := d.editFrom(sheet)
		if err != nil || len(got) != 1 || got[0].ID != rivers.ID || got[0].Price != 2_500_000 || got[0].Title != "Rivers" ||
			!slices.Equal(got[0].Authors, []string{"Zoë, A.", "B"}) {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

func TestOneBadRowChangesNothing(t *testing.T) {
	d, _, _ := lessons(t)
	testenv.Must(d.Edit(t.Context(), "Rivers", publishing.Edit{Collection: new("Реки")}))(t)
	before := fmt.Sprint(d.items())
	for row, want := range map[string]string{
		"Seas,1,":           "row 4: unknown item",
		"Total,3,":          "row 4: this row looks like a total, but the rows above it add up to $2.00",
		"Rivers,$1,000.00":  "row 4: a comma may have split the amount: write $1000.00",
		"Rivers,2,50,":      "row 4: a comma may have split the amount: write 2.50",
		"Rivers,cheap,":     "row 4: ",
		"Rivers,-1,":        "row 4: ",
		"lakes,3,":          "row 4: row 2 is for the same item",
		",3,":               "row 4: the title is empty",
		"Rivers,2,50,Water": "row 4: it has more cells",
		"Rivers,1,\"open":   "row 4: a quotation mark",
		"Rivers,1,Caf\xe9":  "row 4: the collection has lost letters",
		"Rivers,1,????":     "row 4: the collection has lost letters",
	} {
		_, err := d.editFrom("title,price,collection\nLakes,2,\"a\nb\"\n\n" + row + "\n")
		if err == nil || !strings.Contains(err.Error(), want) || fmt.Sprint(d.items()) != before {
			t.Errorf("%q gave %v, want %q", row, err, want)
		}
	}
}

func TestAnUnknownItemInASheetIsTheOperatorsProblem(t *testing.T) {
	d, _, _ := lessons(t)
	_, err := d.editFrom("title,price\nSeas,1\n")
	words := problem.Words{"provider.no-item": {Next: "the operator's"}, "catalog.unknown": {Next: "a buyer's"}}
	if _, next := words.Tell(err); next != "the operator's" {
		t.Errorf("the next step after %v is %q", err, next)
	}
}

func TestASplitPriceIsFoundBesideAColumnThatIsNotRead(t *testing.T) {
	d, _, _ := lessons(t)
	for row, want := range map[string]string{"Rivers,$3,000.00": "write $3000.00", "Rivers,3,000": "write 3000", "Rivers,1,050.25": "write 1050.25"} {
		if _, err := d.editFrom("title,price,pages\n" + row + "\n"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v", row, err)
		}
	}
	if got, err := d.editFrom("title,price,pages\nRivers,7,500\nLakes,2,0\n"); err != nil || len(got) != 2 {
		t.Errorf("prices beside counts of pages gave %+v, %v", got, err)
	}
}

func TestWrittenSheetKeepsTextAsTextAndChangesNothing(t *testing.T) {
	d, _, _ := lessons(t)
	testenv.Must(d.Edit(t.Context(), "Lakes", publishing.Edit{
		Title: new(`=HYPERLINK("x")`), Authors: &[]string{"@Zoë", "B"}, Collection: new("007"), Description: new("-\none, \"two\""),
	}))(t)
	var sheet strings.Builder
	testenv.Check(t, d.WriteSheet(t.Context(), &sheet))
	if text := sheet.String(); !strings.HasPrefix(text, "\ufeffid,") || !strings.Contains(text, `"'=HYPERLINK(""x"")",1.00,'@Zoë; B,'007,`) {
		t.Errorf("the sheet is %s", text)
	}
	if got, err := d.editFrom(sheet.String()); err != nil || got != nil {
		t.Errorf("reading it back gave %+v, %v", got, err)
	}
	got, err := d.editFrom(strings.NewReplacer("HYPERLINK", "SUM", "'007", "-").Replace(sheet.String()))
	if err != nil || got[0].Title != `=SUM("x")` || got[0].Collection != "" || got[0].Description != "-\none, \"two\"" {
		t.Errorf("got %+v, %v", got, err)
	}
}
