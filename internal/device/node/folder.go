package node

import (
	"crypto/ed25519"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gofrs/flock"

	"passalong/internal/device/wallet"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/durable"
	"passalong/internal/text/problem"
)

// ErrLocked says that another process has the data folder.
var ErrLocked = problem.Define("device.locked", "another Passalong is using this data folder: process {pid} holds {dir}")

var (
	errKeyGone    = problem.Define("device.key-gone", "{dir} has books, but its key {file} is gone")
	errKeyDamaged = problem.Define("device.key-damaged", "the device's key in {path} is damaged")
)

// Locked returns an ErrLocked that names the process which has dir.
func Locked(dir string) error {
	pid, _ := os.ReadFile(folder(dir).join("run", "pid"))
	return ErrLocked.With(problem.Values{"pid": strings.TrimSpace(string(pid)), "dir": dir})
}

// A folder is a device's data. All but its cache and run folders is precious.
type folder string

func (f folder) join(names ...string) string {
	return filepath.Join(append([]string{string(f)}, names...)...)
}

func (f folder) settings() string { return f.join("config.toml") }
func (f folder) identity() string { return f.join("identity.pem") }
func (f folder) marks() string    { return f.join("marks.json") }
func (f folder) further() string  { return f.join("providers") }
func (f folder) blobs() string    { return f.join("cache", "blobs") }
func (f folder) index() string    { return f.join("cache", "index") }
func (f folder) recent() string   { return f.join("cache", "neighbours.json") }
func (f folder) catalog() string  { return f.join("cache", "catalog.db") }

// SocketPath returns where the process that has the data folder dir can be reached.
func SocketPath(dir string) string { return folder(dir).join("run", "control.sock") }

func (f folder) lock() (unlock func() error, err error) {
	if err := os.MkdirAll(f.join("run"), 0o700); err != nil {
		return nil, err
	}
	lock := flock.New(f.join("run", "lock"))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, err
	case !locked:
		return nil, Locked(string(f))
	}
	// Only a help for messages, so a full disk must not stop the device here.
	_ = os.WriteFile(f.join("run", "pid"), []byte(strconv.Itoa(os.Getpid())+"\n"), 0o600)
	return lock.Close, nil
}

// readKey returns nil for a folder that has no identity yet.
func (f folder) readKey() (ed25519.PrivateKey, error) {
	data, err := os.ReadFile(f.identity())
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(f.join("books.db")); err == nil {
			return nil, errKeyGone.With(problem.Values{"dir": string(f), "file": filepath.Base(f.identity())})
		}
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if key, ok := ids.KeyFromPEM(data); ok {
		return key, nil
	}
	return nil, errKeyDamaged.With(problem.Values{"path": f.identity()})
}

func (f folder) writeKey(key ed25519.PrivateKey) error {
	return durable.WriteFile(f.identity(), ids.KeyToPEM(key), 0o600)
}

// removeBlank deletes the key and the books of an account that never joined, and then the folder if nothing else is in it.
func (f folder) removeBlank() {
	for _, name := range append(wallet.Files(), filepath.Base(f.identity()), "") {
		_ = os.Remove(f.join(name)) // what stays is used by the next join
	}
}

// sweep deletes the drafts of a process that was killed.
func (f folder) sweep() {
	for _, dir := range []string{string(f), f.join("cache")} {
		durable.Sweep(dir)
	}
}
