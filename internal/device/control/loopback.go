package control

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"net"
	"os"

	"passalong/internal/system/durable"
)

// Some file systems, such as exFAT and shared folders, cannot hold a socket.
// There the process listens on loopback, and writes where into the folder, with
// a token that a caller must show. Whoever can read that can read the key too.

type loopbackFile struct {
	Addr  string `json:"addr"`
	Token string `json:"token"`
}

func loopbackPath(socket string) string { return socket + ".json" }

func listenLoopback(socket string) (_ net.Listener, token string, err error) {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, "", err
	}
	file := loopbackFile{Addr: l.Addr().String(), Token: rand.Text()}
	data, err := json.Marshal(file)
	if err == nil {
		err = durable.WriteFile(loopbackPath(socket), data, 0o600)
	}
	if err != nil {
		_ = l.Close()
		return nil, "", err
	}
	return l, file.Token, nil
}

// findLoopback returns how to reach the process that has the folder, if it listens so.
// Only call it while the folder is locked: a dead process's port may be anyone's.
func findLoopback(ctx context.Context, socket string) (file loopbackFile, found bool) {
	data, _ := os.ReadFile(loopbackPath(socket))
	if json.Unmarshal(data, &file) != nil {
		return file, false
	}
	conn, err := file.dial(ctx)
	return file, err == nil && conn.Close() == nil
}

func (f loopbackFile) dial(ctx context.Context) (net.Conn, error) {
	_, port, err := net.SplitHostPort(f.Addr)
	if err != nil {
		return nil, err
	}
	return new(net.Dialer).DialContext(ctx, "tcp", net.JoinHostPort("127.0.0.1", port))
}
