package publishing

import (
	"errors"
	"io/fs"

	"passalong/internal/text/problem"
)

// A Note tells of something in a publication beside the items that it lists.
type Note struct {
	Kind NoteKind
	Path string
	// Err says what and why, with a code. It is nil for litter.
	Err error
}

// A NoteKind is a kind of [Note].
type NoteKind int

// The kinds of note.
const (
	// Warning is about a file that was published.
	Warning NoteKind = iota
	// Skipped is a file that was not published.
	Skipped
	// Litter is a hidden file, or one that another program keeps for itself.
	Litter
	// Missing is an item on sale whose file is gone.
	Missing
	// Unclear is a file that may be a new version of an item, or another work. Only a dry run notes it.
	Unclear
)

func skipped(path string, why error) Note {
	if len(problem.All(why)) == 0 {
		if inner, ok := errors.AsType[*fs.PathError](why); ok {
			why = inner.Err
		}
		why = errUnreadable.Wrap(why, problem.Values{"path": path})
	}
	return Note{Kind: Skipped, Path: path, Err: why}
}
