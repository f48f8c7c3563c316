package downloads

import (
	"passalong/internal/protocol/content"
	"passalong/internal/protocol/ids"
	"passalong/internal/system/platform"
	"passalong/internal/text/problem"
	"passalong/internal/text/units"
)

// SpareRoom is left free on the disk, so that the books can always be written.
const SpareRoom = 4 << 20

var errNoRoom = problem.Define("device.no-room", "the disk that holds {dir} is too full: {needed} more is needed, and {free} is free")

// createBlob is content.Store.Create, if the disk has room for the rest of the
// blob. That is checked first: where files cannot be sparse, creating one takes all of it.
func (s *Downloads) createBlob(root ids.Root, size int64) (*content.Blob, error) {
	dir, needed := s.cfg.Store.Dir(), content.FileSize(size)-s.cfg.Store.Allocated(root)
	if free, err := platform.FreeSpace(dir); err == nil && needed > 0 && free < needed+SpareRoom {
		return nil, errNoRoom.With(problem.Values{"dir": dir, "needed": units.Size(needed + SpareRoom).String(), "free": units.Size(free).String()})
	}
	return s.cfg.Store.Create(root, size)
}
