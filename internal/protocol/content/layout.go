package content

import (
	"encoding/binary"
	"fmt"
	"os"
)

// A blob's file holds its sealed bytes, its tree, one state byte for each
// chunk, and a trailer: the magic, the format version (4 bytes) and the number
// of sealed bytes (8), big-endian.
const (
	magic         = "passalong blob\n"
	formatVersion = 1
	trailerSize   = int64(len(magic) + 4 + 8)
)

// The states of a chunk. They matter only while the file is a part.
const (
	stateMissing = iota
	stateWritten // may not have reached the disk, so it is verified again after a restart
	stateSynced
)

func statesAt(size int64) int64 { return size + TreeSize(size) }

// FileSize returns the room on disk that a blob of size bytes takes.
func FileSize(size int64) int64 { return statesAt(size) + int64(Chunks(size)) + trailerSize }

// SizeOfFile undoes FileSize.
func SizeOfFile(fileSize int64) int64 {
	const perChunk = ChunkSize + leafSize + 1
	body := fileSize - trailerSize
	return body - (body+perChunk-1)/perChunk*(leafSize+1)
}

func trailerOf(size int64) []byte {
	return binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint32([]byte(magic), formatVersion), uint64(size))
}

func writeTrailer(f *os.File, size int64) error {
	_, err := f.WriteAt(trailerOf(size), FileSize(size)-trailerSize)
	return err
}

// readTrailer returns the number of sealed bytes in f.
func readTrailer(f *os.File) (int64, error) {
	info, err := f.Stat()
	if err != nil {
		return 0, err
	}
	damaged := fmt.Errorf("%s is damaged: %w", f.Name(), ErrCorrupt)
	if info.Size() <= trailerSize {
		return 0, damaged
	}
	var trailer [trailerSize]byte
	if _, err := f.ReadAt(trailer[:], info.Size()-trailerSize); err != nil {
		return 0, err
	}
	if string(trailer[:len(magic)]) != magic {
		return 0, damaged
	}
	if v := binary.BigEndian.Uint32(trailer[len(magic):]); v > formatVersion {
		return 0, fmt.Errorf("%s has format %d, from a newer Passalong", f.Name(), v)
	}
	size := int64(binary.BigEndian.Uint64(trailer[len(magic)+4:]))
	if size <= 0 || size != SizeOfFile(info.Size()) {
		return 0, damaged
	}
	return size, nil
}
