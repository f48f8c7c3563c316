package inspect

import "golang.org/x/sys/unix"

// limitMemory binds this process, and each program that it starts.
func limitMemory() {
	_ = unix.Setrlimit(unix.RLIMIT_DATA, &unix.Rlimit{Cur: maxMemory, Max: maxMemory}) // it fails where the limit is lower already
}
