package platform

import (
	"errors"
	"io/fs"

	"golang.org/x/sys/windows"
)

// FreeSpace returns how many bytes can still be written under dir.
func FreeSpace(dir string) (int64, error) {
	name, err := windows.UTF16PtrFromString(dir)
	if err != nil {
		return 0, err
	}
	var free uint64
	err = windows.GetDiskFreeSpaceEx(name, &free, nil, nil)
	return int64(free), err
}

// IsDiskFull reports whether err comes from a full disk.
func IsDiskFull(err error) bool {
	return errors.Is(err, windows.ERROR_DISK_FULL) || errors.Is(err, windows.ERROR_HANDLE_DISK_FULL)
}

// Allocated returns the room that a file takes. Windows makes none sparse unasked.
func Allocated(info fs.FileInfo) int64 { return info.Size() }
