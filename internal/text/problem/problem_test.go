package problem

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"testing"
)

var (
	errCostly = Define("test.costly", "{title:q} costs {price}", "item")
	errOrder  = Define("test.order", "the order failed: {cause}")
	errClosed = Define("test.closed", "the shop is closed")

	testWords = Words{
		"test.costly": {What: "{title} is too dear", Next: "save up for {item}"},
		"test.order":  {},
		"test.closed": {Next: "come back tomorrow"},
	}
)

func TestProblemKeepsItsCodeAndValuesThroughJSON(t *testing.T) {
	costly := errCostly.With(Values{"title": "A {price}", "price": "$2", "item": "abc"})
	sent := Usage(fmt.Errorf("buying: %w", errOrder.Wrap(costly, nil)))
	data, err := json.Marshal(Capture(sent))
	if err != nil {
		t.Fatal(err)
	}
	received := new(Report)
	if err := json.Unmarshal(data, received); err != nil {
		t.Fatal(err)
	}
	for _, err := range []error{sent, received} {
		if want := `buying: the order failed: "A {price}" costs $2`; err.Error() != want {
			t.Errorf("the text is %q, not %q", err, want)
		}
		if !errors.Is(err, errCostly) || !errors.Is(err, errOrder) || errors.Is(err, errClosed) || !IsUsage(err) {
			t.Errorf("%T is not what was sent: %s", err, data)
		}
		what, next := testWords.Tell(err)
		if what != "buying: the order failed: A {price} is too dear" || next != "save up for abc" {
			t.Errorf("%T is told as %q, then %q", err, what, next)
		}
	}
}

func TestOutermostNextStepApplies(t *testing.T) {
	_, next := testWords.Tell(errors.Join(fs.ErrClosed, errClosed, errCostly.With(nil)))
	if next != "come back tomorrow" {
		t.Errorf("the next step is %q", next)
	}
	if !errors.Is(errOrder.Wrap(fs.ErrClosed, nil), fs.ErrClosed) {
		t.Error("a problem hides its cause")
	}
}

func TestCheckFindsMissingStaleAndWrongWords(t *testing.T) {
	if err := testWords.Check(Codes()); err != nil {
		t.Error(err)
	}
	err := Words{"test.costly": {Next: "pay {amount}"}, "test.order": {}, "test.gone": {}}.Check(Codes())
	for _, want := range []string{"test.closed has no words", "test.gone has words", "{amount}"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q is not in: %v", want, err)
		}
	}
}
