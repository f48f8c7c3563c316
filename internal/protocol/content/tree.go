package content

import (
	"encoding/binary"
	"fmt"
	"io"
	"math/bits"

	"lukechampine.com/blake3/guts"

	"passalong/internal/protocol/ids"
)

// ChunkSize is the unit in which sealed bytes are fetched, verified and paid for.
const ChunkSize = 256 << 10

// A leaf is the BLAKE3 chaining value of one chunk's subtree. The leaves of a
// blob, in order, are its tree: they merge into the plain BLAKE3 hash of its
// bytes. The leaf of a blob with one chunk is that hash itself.
type leaf = [32]byte

const leafSize = int64(len(leaf{}))

// Chunks returns how many chunks a blob of size bytes has.
func Chunks(size int64) int { return int((size + ChunkSize - 1) / ChunkSize) }

// ChunkLen returns the length of chunk i in a blob of size bytes.
func ChunkLen(size int64, i int) int { return int(min(ChunkSize, size-int64(i)*ChunkSize)) }

// TreeSize returns the length of the tree of a blob of size bytes.
func TreeSize(size int64) int64 { return int64(Chunks(size)) * leafSize }

// leafOf hashes chunk i of a blob of size bytes.
func leafOf(size int64, i int, chunk []byte) leaf {
	node := subtree(chunk, uint64(i)*(ChunkSize/guts.ChunkSize))
	if size <= ChunkSize {
		node.Flags |= guts.FlagRoot
	}
	return toLeaf(guts.ChainingValue(node))
}

// subtree hashes data, which starts at BLAKE3's own 1 KiB chunk number counter.
func subtree(data []byte, counter uint64) guts.Node {
	if len(data) <= guts.MaxSIMD*guts.ChunkSize {
		return guts.CompressSlice(data, &guts.IV, counter, 0)
	}
	left := leftPart(len(data))
	return guts.ParentNode(
		guts.ChainingValue(subtree(data[:left], counter)),
		guts.ChainingValue(subtree(data[left:], counter+uint64(left/guts.ChunkSize))),
		&guts.IV, 0)
}

// leftPart is where BLAKE3 splits n: at the largest power of two below it.
func leftPart(n int) int { return 1 << (bits.Len(uint(n-1)) - 1) }

// rootOf merges the n leaves that r holds.
func rootOf(r io.Reader, n int) (ids.Root, error) {
	cv, err := merge(r, n, guts.FlagRoot)
	if err != nil {
		return ids.Root{}, fmt.Errorf("reading a hash tree: %w", err)
	}
	return toLeaf(cv), nil
}

func merge(r io.Reader, n int, flags uint32) (cv [8]uint32, err error) {
	if n == 1 {
		var l leaf
		_, err = io.ReadFull(r, l[:])
		for i := range cv {
			cv[i] = binary.LittleEndian.Uint32(l[4*i:])
		}
		return cv, err
	}
	left, err := merge(r, leftPart(n), 0)
	if err != nil {
		return cv, err
	}
	right, err := merge(r, n-leftPart(n), 0)
	return guts.ChainingValue(guts.ParentNode(left, right, &guts.IV, flags)), err
}

func toLeaf(cv [8]uint32) (l leaf) {
	for i, word := range cv {
		binary.LittleEndian.PutUint32(l[4*i:], word)
	}
	return l
}
