package node

import (
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gofrs/flock"

	"passalong/internal/system/durable"
	"passalong/internal/text/hint"
)

// ErrLocked says that another process has the data folder.
var ErrLocked = errors.New("another Passalong is using this data folder")

// Locked returns an ErrLocked that names the process which has dir.
func Locked(dir string) error {
	pid, _ := os.ReadFile(folder(dir).join("run", "pid"))
	return fmt.Errorf("%w: process %s holds %s", ErrLocked, strings.TrimSpace(string(pid)), dir)
}

// A folder is a device's data. All but its cache and run folders is precious.
type folder string

func (f folder) join(names ...string) string {
	return filepath.Join(append([]string{string(f)}, names...)...)
}

func (f folder) settings() string { return f.join("config.toml") }
func (f folder) identity() string { return f.join("identity.pem") }
func (f folder) marks() string    { return f.join("marks.json") }
func (f folder) blobs() string    { return f.join("cache", "blobs") }
func (f folder) index() string    { return f.join("cache", "index") }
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
		return nil, hint.With(Locked(string(f)), `wait for it, or run "passalong serve" so that commands can run side by side`)
	}
	// Only a help for messages, so a full disk must not stop the device here.
	_ = os.WriteFile(f.join("run", "pid"), []byte(strconv.Itoa(os.Getpid())+"\n"), 0o600)
	return lock.Close, nil
}

// readKey returns nil for a folder that has no identity yet.
func (f folder) readKey() (ed25519.PrivateKey, error) {
	const next = `move the folder aside, and restore a backup into a new one with "passalong restore FILE"`
	data, err := os.ReadFile(f.identity())
	if errors.Is(err, fs.ErrNotExist) {
		if _, err := os.Stat(f.join("books.db")); err == nil {
			return nil, hint.With(fmt.Errorf("%s has books, but its key %s is gone", f, filepath.Base(f.identity())), next)
		}
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	if block, _ := pem.Decode(data); block != nil {
		if parsed, err := x509.ParsePKCS8PrivateKey(block.Bytes); err == nil {
			if key, ok := parsed.(ed25519.PrivateKey); ok {
				return key, nil
			}
		}
	}
	return nil, hint.With(fmt.Errorf("the device's key in %s is damaged", f.identity()), next)
}

func (f folder) writeKey(key ed25519.PrivateKey) error {
	der, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	return durable.WriteFile(f.identity(), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), 0o600)
}

// sweep deletes the drafts of a process that was killed.
func (f folder) sweep() {
	for _, dir := range []string{string(f), f.join("cache")} {
		durable.Sweep(dir)
	}
}
