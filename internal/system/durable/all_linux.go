package durable

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// fewFiles are synced one by one, which does not wait for what other programs have written.
const fewFiles = 8

// SyncAll puts files of the folder dir on disk, with their names. Many cost about as much as one.
func SyncAll(dir string, files []string) error {
	if len(files) <= fewFiles {
		return syncEach(dir, files)
	}
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(os.NewSyscallError("syncfs", unix.Syncfs(int(d.Fd()))), d.Sync(), d.Close())
}
