package search

import "testing"

func TestPlainTypingFindsATitle(t *testing.T) {
	for title, typings := range map[string][]string{
		"Łąka":              {"laka", "ŁĄKA", "łaka"},
		"كِتَاب":            {"كتاب", "کتاب"},
		"الأَمِيرة الصغرى":  {"الاميره الصغري"},
		"كتـــاب ٣":         {"كتاب 3"},
		"שָׁלוֹם":           {"שלום"},
		"Straße der Müller": {"strasse muller", "MUELLER", "müller"},
		"Søren Ærø":         {"soren aero", "soeren"},
		"İstanbul Işık":     {"istanbul isik"},
		"Đường Việt Nam":    {"duong viet"},
		"Œuvres d’Éluard":   {"oeuvres d'eluard", "deluard", "d´eluard"},
		"Ƙasar Hausa, Ɔdɔ":  {"kasar odo"},
		"Hawaiʻi":           {"hawaii", "hawai'i"},
		"Ὀδύσσειας":         {"οδυσσειασ", "ΟΔΥΣΣΕΙΑΣ"},
		"Ёлка":              {"елка"},
		"小学 数学教科書":          {"数学", "小学数学", "教科書　小学"},
		"ドラえもん":             {"どらえもん", "ﾄﾞﾗ"},
		"หนังสือเรียนภาษาไทย": {"ภาษาไทย"},
		"한국어 교과서":                 {"한국어교과서"},
		"ज़िंदगी":                 {"जिंदगी"},
		"Spider-Man":              {"spiderman", "spider man", "spider–man"},
		"Spider Man":              {"spider-man"},
		"Ｃ＃ 100% in 1.2":          {"c# 100%", "1.2"},
		"Geo\u00admetry\u200b ﬁn": {"geometry fin"},
	} {
		for _, typed := range typings {
			if key := Key(title, nil, ""); !Finds(Words(typed), key) {
				t.Errorf("%q does not find %q: the words are %q, and the key %q", typed, title, Words(typed), key)
			}
		}
	}
}

func TestOtherWordsFindNothing(t *testing.T) {
	for title, typed := range map[string]string{
		"Lesson 12": "1.2", "Atlas": "?", "C for all": "c#", "カラス": "ガラス", "काम": "कम", "Birds": "birds fish",
	} {
		if Finds(Words(typed), Key(title, nil, "")) {
			t.Errorf("%q finds %q", typed, title)
		}
	}
}

func TestAuthorsAndCollectionAreSearched(t *testing.T) {
	key := Key("Lesson 1", []string{"Émilie du Châtelet"}, "Maths/Year 7")
	for typed, want := range map[string]bool{"maths": true, "year chatelet lesson": true, " ": true, "1emilie": false, "physics": false} {
		if Finds(Words(typed), key) != want {
			t.Errorf("%q in %q: want %v", typed, key, want)
		}
	}
}
