//go:build !cgo

package sqldb

// Without cgo the SQLite driver opens nothing, and has no error type.

func isDamage(error) bool { return false }
func isFull(error) bool   { return false }
