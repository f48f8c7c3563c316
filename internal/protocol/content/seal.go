package content

import (
	"bufio"
	"bytes"
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"io"
	"os"

	"filippo.io/age"

	"passalong/internal/protocol/ids"
	"passalong/internal/system/durable"
	"passalong/internal/text/problem"
	"passalong/internal/text/units"
)

var errTooLarge = problem.Define("content.too-large", "{size} is over the limit of 256 GiB for an item")

// A Key opens one version of an item. It is age's file key.
type Key [16]byte

// Sealed describes a blob that Seal made.
type Sealed struct {
	Root       ids.Root
	Size       int64
	SealedSize int64
	Key        Key
}

var errChanged = errors.New("the file changed size while it was being read")

// Sync puts blobs that SealUnsynced made on disk.
func (s *Store) Sync(roots []ids.Root) error {
	var files []string
	for _, root := range roots {
		files = append(files, s.path(root, true))
	}
	return durable.SyncAll(s.dir, files)
}

// SealUnsynced encrypts the size bytes of r under a fresh key and stores the result. Nothing may rely on it before [Store.Sync].
func (s *Store) SealUnsynced(ctx context.Context, r io.Reader, size int64) (Sealed, error) {
	if size < 0 || size > MaxSize {
		return Sealed{}, errTooLarge.With(problem.Values{"size": units.Size(size).String()})
	}
	f, err := os.CreateTemp(s.dir, "seal-*.tmp")
	if err != nil {
		return Sealed{}, err
	}
	sealed, err := sealInto(ctx, f, r, size)
	if err = errors.Join(err, f.Close()); err == nil {
		err = os.Rename(f.Name(), s.path(sealed.Root, true))
	}
	if err != nil {
		_ = os.Remove(f.Name())
		return Sealed{}, err
	}
	return sealed, nil
}

func sealInto(ctx context.Context, f *os.File, r io.Reader, size int64) (Sealed, error) {
	sealed, stream, err := encrypt(r, size)
	if err != nil {
		return sealed, err
	}
	total := sealed.SealedSize
	buf := GetBuffer()
	defer PutBuffer(buf)
	tree := bufio.NewWriter(io.NewOffsetWriter(f, total))
	for i := range Chunks(total) {
		if err := ctx.Err(); err != nil {
			return sealed, err
		}
		chunk := buf[:ChunkLen(total, i)]
		if _, err := io.ReadFull(stream, chunk); errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
			return sealed, errChanged
		} else if err != nil {
			return sealed, err
		}
		if _, err := f.Write(chunk); err != nil {
			return sealed, err
		}
		l := leafOf(total, i, chunk)
		_, _ = tree.Write(l[:]) // Flush reports a failure
	}
	if _, err := io.ReadFull(stream, buf[:1]); !errors.Is(err, io.EOF) {
		return sealed, errChanged
	}
	if err := errors.Join(tree.Flush(), writeTrailer(f, total)); err != nil {
		return sealed, err
	}
	sealed.Root, err = rootOf(bufio.NewReader(io.NewSectionReader(f, total, TreeSize(total))), Chunks(total))
	return sealed, err
}

// noRecipient notes the file key, which licences carry. Its stanza has the form of an X25519
// recipient's, but is random, so that no identity opens the file.
type noRecipient struct{ key Key }

func (n *noRecipient) Wrap(fileKey []byte) ([]*age.Stanza, error) {
	n.key = Key(fileKey)
	var random [64]byte
	_, _ = rand.Read(random[:]) // never fails
	return []*age.Stanza{{Type: "X25519", Args: []string{base64.RawStdEncoding.EncodeToString(random[:32])}, Body: random[32:]}}, nil
}

// encrypt returns the sealed stream of r with its key and length.
func encrypt(r io.Reader, size int64) (Sealed, io.Reader, error) {
	var nobody noRecipient
	stream, err := age.EncryptReader(r, &nobody)
	if err != nil {
		return Sealed{}, nil, err
	}
	var start bytes.Buffer
	header, err := age.ExtractHeader(io.TeeReader(stream, &start))
	if err != nil {
		return Sealed{}, nil, err
	}
	const nonce, tag, piece = 16, 16, 64 << 10 // of age's payload
	pieces := max(1, (size+piece-1)/piece)
	sealed := Sealed{Size: size, SealedSize: int64(len(header)) + nonce + size + pieces*tag, Key: nobody.key}
	return sealed, io.MultiReader(&start, stream), nil
}

// Unseal returns the opened bytes of the sealed ones in r, front to back.
func Unseal(r io.Reader, key Key) (io.Reader, error) {
	return age.Decrypt(r, age.NewInjectedFileKeyIdentity(key[:]))
}

// UnsealAt returns the opened bytes of the size sealed ones in r, for seeking.
// It reads the first and the last chunk before it returns.
func UnsealAt(r io.ReaderAt, size int64, key Key) (*io.SectionReader, error) {
	opened, openedSize, err := age.DecryptReaderAt(r, size, age.NewInjectedFileKeyIdentity(key[:]))
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(opened, 0, openedSize), nil
}
