// Package control lets commands work on a data folder whether or not another
// process has it: through that process's socket, or on a node of their own.
package control

import (
	"context"
	"errors"
	"net"
	"os"
	"time"

	"passalong/internal/device/node"
)

const (
	// patience is how long a command waits for another to let go of the folder.
	patience   = 5 * time.Second
	retryEvery = 20 * time.Millisecond
)

// A Device is a data folder that operations can be called on.
type Device struct {
	// Provider is the fingerprint of the provider that operations are for, from [Providers]. Empty means the first.
	Provider string

	socket   string
	loopback loopbackFile // set where there is no socket
	node     *node.Node   // nil when another process has the folder
}

// Reach returns the device in dir. opts count only if no process is serving it.
func Reach(ctx context.Context, dir string, opts node.Options) (*Device, error) {
	for deadline := time.Now().Add(patience); ; {
		d := &Device{socket: node.SocketPath(dir)}
		if conn, err := dial(ctx, d.socket); err == nil {
			return d, conn.Close()
		}
		var err error
		if d.node, err = node.Open(dir, opts); !errors.Is(err, node.ErrLocked) {
			_ = os.Remove(loopbackPath(d.socket)) // a killed process may have left it
			return d, err
		}
		if loopback, found := findLoopback(ctx, d.socket); found {
			d.loopback = loopback
			return d, nil
		}
		if time.Now().After(deadline) {
			return d, err
		}
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-time.After(retryEvery):
		}
	}
}

func (d *Device) dial(ctx context.Context) (net.Conn, error) {
	if d.loopback.Addr != "" {
		return d.loopback.dial(ctx)
	}
	return dial(ctx, d.socket)
}

// Close frees the folder, if this process took it.
func (d *Device) Close() error {
	if d.node == nil {
		return nil
	}
	return d.node.Close()
}

// Running reports whether another process has the folder, and answers for it.
func (d *Device) Running() bool { return d.node == nil }
