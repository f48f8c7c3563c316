package search

import (
	"strings"
	"testing"
	"unicode/utf8"
)

// FuzzSearch checks that an item is found by its own title, and by its author.
func FuzzSearch(f *testing.F) {
	for _, text := range []string{"Spider-Man 1.2", "Müller’s Ærø", "كِتَاب ١٢", "हिन्दी", "東京 タワー", "한국 사", "ＡＢ\u200d\n\xff"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		words := Words(text)
		if len(words) > maxWords {
			t.Fatalf("the words are %q", words)
		}
		if Title(text) == "" { // punctuation alone finds nothing
			return
		}
		for _, key := range []string{Key(text, nil, ""), Key("Atlas", []string{text}, "Maps")} {
			if !Finds(words, key) || !utf8.ValidString(key) || strings.ContainsRune(key, 0) {
				t.Fatalf("%+q does not find %+q", words, key)
			}
		}
	})
}
