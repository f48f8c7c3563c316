package platform

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// DataDir returns the user's folder for the data of the program name.
func DataDir(name string) (string, error) {
	var base string
	var err error
	switch runtime.GOOS {
	case "windows":
		base, err = os.UserCacheDir() // the local, not the roaming, application data
	case "darwin":
		base, err = os.UserConfigDir()
	default:
		base = os.Getenv("XDG_DATA_HOME")
		if !filepath.IsAbs(base) {
			base, err = os.UserHomeDir()
			base = filepath.Join(base, ".local", "share")
		}
	}
	if err != nil {
		return "", fmt.Errorf("finding the data folder: %w", err)
	}
	return filepath.Join(base, name), nil
}

// MoveFolder renames the folder old, if there is one, unless path exists. It
// returns where the data now is, which is still old if the move failed.
func MoveFolder(old, path string) (string, error) {
	if _, err := os.Lstat(path); err == nil {
		return path, nil
	}
	if _, err := os.Lstat(old); errors.Is(err, fs.ErrNotExist) {
		return path, nil
	}
	if err := os.Rename(old, path); err != nil {
		return old, err
	}
	return path, nil
}
