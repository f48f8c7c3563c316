package cli

import (
	"strings"
	"testing"

	"passalong/internal/text/problem"
)

func TestEveryProblemHasWords(t *testing.T) {
	if err := words.Check(problem.Codes()); err != nil {
		t.Error(err)
	}
}

func TestNextStepsNameTheWayOut(t *testing.T) {
	for code, want := range map[problem.Code]string{
		"device.books-damaged": "--repair",
		"link.wants-tls":       "starts with https://",
		"link.certificate":     "an authority that this device trusts",
		"catalog.unknown":      "passalong catalog",
		"catalog.ambiguous":    "by its id",
		"settings.file":        "delete it",
	} {
		if _, next := tell(&problem.Problem{Code: code}); !strings.Contains(next, want) {
			t.Errorf("the next step of %s is %q, without %q", code, next, want)
		}
	}
}
