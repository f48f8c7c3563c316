//go:build unix

package platform

import (
	"errors"

	"golang.org/x/sys/unix"
)

// FreeSpace returns how many bytes can still be written under dir.
func FreeSpace(dir string) (int64, error) {
	var s unix.Statfs_t
	if err := unix.Statfs(dir, &s); err != nil {
		return 0, err
	}
	return int64(s.Bavail) * int64(s.Bsize), nil //nolint:unconvert // the field types differ by system
}

// IsDiskFull reports whether err comes from a full disk or quota.
func IsDiskFull(err error) bool { return errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) }
