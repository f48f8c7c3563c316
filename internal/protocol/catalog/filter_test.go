package catalog

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"passalong/internal/protocol/ids"
)

var lessons = []Name{
	{ID: "a1", Title: "Lesson 1", Ext: ".pdf", Details: Details{Collection: "Maths/Year 7"}},
	{ID: "b2", Title: "Lesson 1", Ext: ".pdf", Details: Details{Collection: "Français", Language: "fr-CA"}},
	{ID: "c3", Title: "lesson-1", Ext: ".mp3", Details: Details{Collection: "Français", Language: "fr-CA"}},
	{ID: "d4", Title: "Łąka", Ext: ".epub", Details: Details{Collection: "Maths/Year 10", Authors: []string{"Leśmian"}}},
	{ID: "e5", Title: "Atlas", Ext: ".pdf"},
	{ID: "f6", Title: "Atlas", Ext: ".pdf"},
}

func TestAlikeItemsAreToldApart(t *testing.T) {
	names := slices.Clone(lessons)
	names[2].Title = "lesson  1!"
	want := []string{"Maths/Year 7", "Français · PDF", "Français · MP3", "", "e5", "f6"}
	if got := TellApart(names); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAnItemIsNamedByItsCollectionOrPlainly(t *testing.T) {
	for query, want := range map[string]ids.ItemID{
		"maths/year 7/lesson 1": "a1", "Year 7/Lesson 1.pdf": "a1", `francais\Lesson 1`: "b2", "laka": "d4", "laka.epub": "d4",
	} {
		if got, err := Choose(query, lessons); got != want {
			t.Errorf("%q gives %q (%v), want %q", query, got, err, want)
		}
	}
	_, err := Choose("Lesson 1.pdf", lessons)
	if !errors.Is(err, ErrAmbiguous) || !strings.Contains(err.Error(), "Maths/Year 7") || !strings.Contains(err.Error(), "Français") {
		t.Errorf("the candidates look the same: %v", err)
	}
	for _, query := range []string{"?", "Physics/Lesson 1", "ths/Year 7/Lesson 1"} {
		if got, err := Choose(query, append(slices.Clone(lessons), Name{ID: "g7", Title: "!!"})); !errors.Is(err, ErrUnknown) {
			t.Errorf("%q gives %q, %v", query, got, err)
		}
	}
}

func TestPunctuationBetweenNumbersIsNotForgotten(t *testing.T) {
	names := []Name{{ID: "a1", Title: "Unit 1-2", Ext: ".mp3"}, {ID: "b2", Title: "Psalm 23"}, {ID: "c3", Title: "Łąka ٣–٤"}}
	for query, want := range map[string]ids.ItemID{
		"Unit 12": "", "unit 12.mp3": "", "Psalm 2:3": "", "Psalm 2/3": "", "laka 34": "", "unit 1–2": "a1", "unit 1/2.mp3": "a1", "laka 3-4": "c3",
	} {
		if got, err := Choose(query, names); got != want {
			t.Errorf("%q gives %q (%v), want %q", query, got, err, want)
		}
	}
}

func TestFiltersAndGroups(t *testing.T) {
	types := map[string]string{".pdf": "application/pdf", ".mp3": "audio/mpeg", ".epub": "application/epub+zip"}
	var groups Groups
	for _, n := range lessons {
		groups = append(groups, GroupOf(n.Details, types[n.Ext]))
	}
	for f, want := range map[Filter]string{
		{Collection: "maths"}: "a1d4", {Collection: "year 7"}: "a1", {Collection: "Math"}: "", {Collection: "FRANCAIS/"}: "b2c3",
		{Language: "FR", Kind: Audio}: "c3", {Words: "lesmian"}: "d4", {Words: "maths lesson"}: "a1", {Words: "E5"}: "e5",
	} {
		got, selects := "", f.Test(groups)
		for _, n := range lessons {
			if selects(n, types[n.Ext]) {
				got += string(n.ID)
			}
		}
		if got != want {
			t.Errorf("%+v selects %q, want %q", f, got, want)
		}
	}
	if got, want := append(groups.Under(""), groups.Under("Maths")...),
		([]Count{{"Français", 2}, {"Maths", 2}, {"Maths/Year 7", 1}, {"Maths/Year 10", 1}}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
