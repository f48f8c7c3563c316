package storage

import (
	"context"
	"fmt"
	"io/fs"
	"os"

	"passalong/internal/protocol/ids"
)

// Share lets the server read a blob that another user stored, as under sudo.
func (s *Store) Share(root ids.Root) {
	if s.isLocal() {
		s.local.share(root)
	}
}

func (f folder) share(root ids.Root) {
	if ownerCanRead(f.blobs.Dir(), f.path(root)) {
		return
	}
	HandOver(f.blobs.Dir(), f.path(root))
	if !lockedOut(f.blobs.Dir(), f.path(root)) {
		return
	}
	if info, err := os.Lstat(f.path(root)); err == nil && info.Mode().IsRegular() {
		_ = os.Chmod(f.path(root), 0o644) // sealed bytes are no secret; Check finds a failure
	}
}

// Check returns nil if the server can read a blob, whoever asks. Otherwise it
// is ErrMissing, or another error for a blob that may be there.
func (s *Store) Check(ctx context.Context, root ids.Root) error {
	if s.isLocal() && lockedOut(s.local.blobs.Dir(), s.local.path(root)) {
		return fmt.Errorf("%s: %w", s.local.path(root), fs.ErrPermission)
	}
	_, err := s.Size(ctx, root)
	return err
}
