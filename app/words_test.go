package app

import (
	"slices"
	"strings"
	"testing"

	"passalong/cache"
	"passalong/internal/text/lang"
	"passalong/internal/text/problem"
)

func TestEveryProblemHasWords(t *testing.T) {
	// The demo links a provider in, but nobody operates it from the window.
	codes := slices.DeleteFunc(problem.Codes(), func(c problem.Code) bool { return strings.HasPrefix(string(c), "provider.") })
	if err := words.Check(codes); err != nil {
		t.Error(err)
	}
}

func TestEveryLanguageHasTheProblemsAndPolicies(t *testing.T) {
	texts := translatable.Texts()
	for _, p := range cache.Policies() {
		texts = append(texts, p.Summary())
	}
	for _, l := range lang.All() {
		for _, text := range texts {
			if !l.Has(text) {
				t.Errorf("%s lacks %q", l.Tag(), text)
			}
		}
	}
}
