package durable

import (
	"errors"
	"os"
)

func syncEach(dir string, files []string) error {
	if len(files) == 0 {
		return nil
	}
	for _, name := range files {
		f, err := os.OpenFile(name, os.O_WRONLY, 0) // Windows syncs only what is open for writing
		if err == nil {
			err = errors.Join(f.Sync(), f.Close())
		}
		if err != nil {
			return err
		}
	}
	return SyncDir(dir)
}
