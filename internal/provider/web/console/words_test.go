package console

import (
	"slices"
	"strings"
	"testing"

	"passalong/internal/text/lang"
	"passalong/internal/text/problem"
)

// notMet are the problems of commands, flags and files that the console does not have.
var notMet = strings.Fields(`none exists busy in-use key-damaged no-database-url moved-already bad-backup database-chosen other-in-folder
	database-away database-taken wrong-key no-setting one-file new-and-replace path-taken not-a-file file-too-large folder-link
	file-unreadable file-changed price-kept file-missing`)

func TestEveryProblemOfAProviderHasWordsInEveryLanguage(t *testing.T) {
	codes := slices.DeleteFunc(problem.Codes(), func(code problem.Code) bool {
		area, name, _ := strings.Cut(string(code), ".")
		return area != "provider" && area != "console" || slices.Contains(notMet, name)
	})
	if err := words.Check(codes); err != nil {
		t.Error(err)
	}
	for _, l := range lang.All() {
		for _, text := range words.Texts() {
			if !l.Has(text) {
				t.Errorf("%s lacks %q", l.Tag(), text)
			}
		}
	}
}
