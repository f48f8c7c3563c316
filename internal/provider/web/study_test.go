package web_test

import (
	"context"
	"net/http"
	"testing"
	"time"

	"passalong/internal/provider/web"
	"passalong/internal/provider/web/console"
	"passalong/internal/testkit/providertest"
	"passalong/internal/testkit/testenv"
)

func TestTheStudyPageAsksWhatWasChosenAndWordsTheAnswer(t *testing.T) {
	s, asked := providertest.New(t, ""), make(chan console.StudyQuestion, 4)
	pages, closePages, err := web.Open(s.Provider, console.Options{Studies: console.Studies{
		Policies: []string{"auto", "lru"},
		Run: func(_ context.Context, q console.StudyQuestion) (console.StudyAnswer, error) {
			asked <- q
			return console.StudyAnswer{Today: console.StudyCost{Total: 9 * dollar}, Tried: console.StudyCost{Total: 7 * dollar}, Real: 8 * dollar, Deliveries: 5}, nil
		},
	}})
	testenv.Check(t, err)
	s.Options.Pages = pages
	s.Resume()
	t.Cleanup(func() { s.Stop(); closePages() })
	testenv.Check(t, s.Operators.Add(t.Context(), "Amina", password))
	v := newVisitor(t, s).signIn("Amina", password)

	v.get("/admin/study").is(http.StatusOK).lacks("really cost")
	v.get("/admin/study?rebate=9").is(http.StatusUnprocessableEntity).has("must be below the download cost")
	v.get("/admin/study?rebate=0,25&size=500000000&policy=lru&patience=1h0m0s&policy_today=odd").
		has("would have saved you $2.00", "5 deliveries really cost $8.00", "What had to be assumed")
	q := <-asked
	if q.Tried.Rebate.Amount != dollar/4 || q.Tried.CacheSize != 500e6 || q.Tried.Policy != "lru" || q.Tried.Patience != time.Hour ||
		q.Today.CacheSize != 2e9 || q.Today.Policy != "auto" || len(asked) > 0 {
		t.Errorf("it asked %+v, and %d more", q, len(asked))
	}
}
