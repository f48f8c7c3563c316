package durable

import (
	"strconv"

	"passalong/internal/text/problem"
)

var (
	errNewer    = problem.Define("store.newer", "{name} has format {format}, from a newer Passalong: this version reads up to {known}")
	errDiskFull = problem.Define("store.disk-full", "the disk that holds {path} is full: {cause}")
)

// Newer returns the refusal of a store that a later version of the program wrote.
func Newer(name string, format, known int64) error {
	return errNewer.With(problem.Values{"name": name, "format": strconv.FormatInt(format, 10), "known": strconv.FormatInt(known, 10)})
}

// DiskFull says which disk has no room.
func DiskFull(path string, cause error) error {
	return errDiskFull.Wrap(cause, problem.Values{"path": path})
}
