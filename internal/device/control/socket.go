package control

import (
	"context"
	"errors"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"runtime"
)

// maxPath is the longest socket path that every system takes.
const maxPath = 100

func dial(ctx context.Context, path string) (net.Conn, error) {
	if _, err := os.Lstat(path); err != nil {
		return nil, err
	}
	return byShortName(path, func(name string) (net.Conn, error) { return new(net.Dialer).DialContext(ctx, "unix", name) })
}

// listen replaces the socket that a killed process left. The caller has the folder.
func listen(path string) (net.Listener, error) {
	if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if err := os.Chmod(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	l, err := byShortName(path, func(name string) (*net.UnixListener, error) {
		return net.ListenUnix("unix", &net.UnixAddr{Name: name, Net: "unix"})
	})
	if err != nil {
		return nil, err
	}
	l.SetUnlinkOnClose(false) // it may know the socket by a name that is gone
	if err := os.Chmod(path, 0o600); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

// byShortName calls use with path or, if that is too long for a socket, with a
// name for it through a link that lasts for the call.
func byShortName[T any](path string, use func(name string) (T, error)) (result T, err error) {
	if len(path) <= maxPath {
		return use(path)
	}
	if path, err = filepath.Abs(path); err != nil {
		return result, err
	}
	temp := os.TempDir()
	if len(temp) > maxPath/2 && runtime.GOOS != "windows" {
		temp = "/tmp"
	}
	dir, err := os.MkdirTemp(temp, "passalong")
	if err != nil {
		return result, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := os.Symlink(filepath.Dir(path), filepath.Join(dir, "run")); err != nil {
		return result, err
	}
	return use(filepath.Join(dir, "run", filepath.Base(path)))
}
