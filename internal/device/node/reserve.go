package node

import (
	"os"

	"passalong/internal/system/platform"
)

// reserveSize is room held back on the disk. When the disk is full, giving it
// up lets the books open and a release be recorded, so that space can be freed.
const reserveSize = 512 << 10

func (f folder) reserve() string { return f.join("run", "reserve") }

// holdReserve takes as much of the reserve as there is room for.
func (f folder) holdReserve() {
	if info, err := os.Stat(f.reserve()); err != nil || info.Size() < reserveSize {
		_ = os.WriteFile(f.reserve(), make([]byte, reserveSize), 0o600)
	}
}

// makeRoom gives up the reserve if the disk is nearly full, until holdReserve.
func (f folder) makeRoom() {
	if free, err := platform.FreeSpace(string(f)); err == nil && free < reserveSize {
		_ = os.Remove(f.reserve())
	}
}
