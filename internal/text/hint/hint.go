// Package hint attaches to an error what the user should do next, and marks
// errors that come from wrong usage.
package hint

import "errors"

type hinted struct {
	error
	next string
}

func (h hinted) Unwrap() error { return h.error }

// With returns err carrying a next step. The error's text does not change.
func With(err error, next string) error {
	if err == nil || next == "" {
		return err
	}
	return hinted{err, next}
}

// Of returns the outermost next step that err carries, or "".
func Of(err error) string {
	h, _ := errors.AsType[hinted](err)
	return h.next
}

type usage struct{ error }

func (u usage) Unwrap() error { return u.error }

// Usage marks err as wrong usage or a value that does not parse. A command
// that fails with it exits with status 2.
func Usage(err error) error {
	if err == nil {
		return nil
	}
	return usage{err}
}

// IsUsage reports whether err was marked by Usage.
func IsUsage(err error) bool {
	_, ok := errors.AsType[usage](err)
	return ok
}
