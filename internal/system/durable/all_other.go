//go:build !linux

package durable

// SyncAll puts files of the folder dir on disk, with their names.
func SyncAll(dir string, files []string) error { return syncEach(dir, files) }
