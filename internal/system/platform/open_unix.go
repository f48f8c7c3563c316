//go:build unix

package platform

import (
	"os"
	"syscall"
)

// OpenRegular is os.Open for one of very many regular files.
// The flag means nothing to such a file, and saves the four calls in which Go would set and clear it.
func OpenRegular(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
}
