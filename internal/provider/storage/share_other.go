//go:build !unix

package storage

// Here a new file takes its permissions from its folder.

func ownerCanRead(_, _ string) bool { return true }

func lockedOut(_, _ string) bool { return false }

// HandOver does nothing on this system.
func HandOver(_, _ string) {}
