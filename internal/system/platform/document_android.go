package platform

import (
	"context"
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// A pick is the answer of the system's file dialog.
type pick struct {
	uri string // empty if the user chose nothing
	err error
}

func (a *android) CreateDocument(ctx context.Context, name string) (*Document, error) {
	return a.pick(ctx, name, "pickNew", javaString(name))
}

func (a *android) OpenDocument(ctx context.Context) (*Document, error) {
	return a.pick(ctx, "The chosen file", "pickExisting")
}

// pick names the document fallback if the app that stores it gives no name.
func (a *android) pick(ctx context.Context, fallback, method string, arguments ...javaValue) (*Document, error) {
	select {
	case <-a.picks: // the answer to a dialog that nobody waited for
	default:
	}
	if err := a.documents.callVoid(method, arguments...); err != nil {
		return nil, err
	}
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case p := <-a.picks:
		if p.uri == "" {
			return nil, p.err
		}
		name, err := a.documents.callString("name", javaString(p.uri))
		if err != nil || name == "" {
			name = fallback
		}
		return &Document{Name: name, Store: contentURI{documents: a.documents, uri: p.uri}}, nil
	}
}

// A contentURI is a document that another app stores.
type contentURI struct {
	documents javaObject
	uri       string
}

func (c contentURI) Open(write bool) (*os.File, func() error, error) {
	mode := "r"
	if write {
		mode = "w"
	}
	theirs, err := c.documents.callLong("open", javaString(c.uri), javaString(mode))
	if err != nil {
		return nil, nil, err
	}
	release := func() error { return c.documents.callVoid("close", javaLong(theirs)) }
	// Java owns its descriptor, and Android ends a process in which anything else closes that.
	ours, err := unix.FcntlInt(uintptr(theirs), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, nil, errors.Join(err, release())
	}
	return os.NewFile(uintptr(ours), "the file"), release, nil
}

func (c contentURI) Remove() error {
	deleted, err := c.documents.callBool("delete", javaString(c.uri))
	if err == nil && !deleted {
		return errors.New("the app that stores it refused")
	}
	return err
}
