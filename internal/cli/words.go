package cli

import (
	"errors"
	"maps"

	"passalong/internal/provider/web/console"
	"passalong/internal/text/problem"
)

// words are the command line's wordings of every problem.
var words = func() problem.Words {
	all := problem.Words{}
	for _, part := range []problem.Words{deviceWords, providerWords, publishingWords, console.OwnWords, simWords} {
		maps.Copy(all, part)
	}
	return all
}()

// advised is an error that the command line has found itself, with its next step.
type advised struct {
	error
	next string
}

func (a advised) Unwrap() error { return a.error }

// advise adds a next step to err, unless that is nil.
func advise(err error, next string) error {
	if err == nil {
		return nil
	}
	return advised{error: err, next: next}
}

// tell returns what went wrong, and what to do next.
func tell(err error) (what, next string) {
	what, next = words.Tell(err)
	if a, ok := errors.AsType[advised](err); ok {
		next = a.next
	}
	return what, next
}
