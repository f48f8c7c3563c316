package content

import (
	"bytes"
	"context"
	"fmt"
	"io"

	"passalong/internal/protocol/ids"
)

// VerifyFile reads the file of a blob of size sealed bytes from front to back, and checks all of it against root. Damage is ErrCorrupt.
func VerifyFile(ctx context.Context, file io.Reader, root ids.Root, size int64) error {
	buf := GetBuffer()
	defer PutBuffer(buf)
	tree := make([]byte, 0, TreeSize(size))
	for i := range Chunks(size) {
		if err := ctx.Err(); err != nil {
			return err
		}
		chunk := buf[:ChunkLen(size, i)]
		if _, err := io.ReadFull(file, chunk); err != nil {
			return err
		}
		l := leafOf(size, i, chunk)
		tree = append(tree, l[:]...)
	}
	rest := make([]byte, FileSize(size)-size)
	if _, err := io.ReadFull(file, rest); err != nil {
		return err
	}
	got, err := rootOf(bytes.NewReader(tree), Chunks(size))
	if err == nil && (got != root || !bytes.HasPrefix(rest, tree) || !bytes.HasSuffix(rest, trailerOf(size))) {
		return fmt.Errorf("%s: %w", root, ErrCorrupt)
	}
	return err
}
