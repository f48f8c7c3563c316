//go:build unix

package storage

import (
	"io/fs"
	"os"
	"syscall"
)

func owner(info fs.FileInfo) (user, group int) {
	stat := info.Sys().(*syscall.Stat_t)
	return int(stat.Uid), int(stat.Gid)
}

// ownerCanRead reports whether a file belongs to the owner of the folder dir, who may read it.
func ownerCanRead(dir, file string) bool {
	folder, errFolder := os.Stat(dir)
	info, errFile := os.Lstat(file)
	if errFolder != nil || errFile != nil {
		return false
	}
	server, _ := owner(folder)
	user, _ := owner(info)
	return user == server && info.Mode().IsRegular() && info.Mode()&0o400 != 0
}

// lockedOut reports whether the owner of the folder dir, as whom the server runs, may not read a file.
func lockedOut(dir, file string) bool {
	folder, errFolder := os.Stat(dir)
	info, errFile := os.Stat(file)
	if errFolder != nil || errFile != nil {
		return false
	}
	server, _ := owner(folder)
	user, _ := owner(info)
	if user == server {
		return info.Mode()&0o400 == 0
	}
	return server != 0 && info.Mode()&0o004 == 0
}

// HandOver gives a file that this process made to the owner of the folder dir, if it runs as root and that is someone else.
func HandOver(dir, file string) {
	if os.Geteuid() != 0 {
		return
	}
	folder, errFolder := os.Stat(dir)
	info, errFile := os.Lstat(file)
	if errFolder != nil || errFile != nil {
		return
	}
	user, group := owner(folder)
	// A second link could make it any of root's files.
	linked := !info.IsDir() && info.Sys().(*syscall.Stat_t).Nlink > 1
	if maker, _ := owner(info); maker == 0 && user != 0 && !linked {
		_ = os.Lchown(file, user, group) // lockedOut finds what stays
	}
}
