package fetch

import (
	"context"
	"errors"

	"passalong/internal/protocol/content"
)

// errStopped is returned to a reader whose fetch ended without its bytes.
var errStopped = errors.New("the download has stopped")

// Await returns once length bytes from offset are in the blob. They are
// fetched before any others, and what follows them next.
func (f *Fetch) Await(ctx context.Context, offset, length int64) error {
	end := content.Chunks(min(offset+length, f.size))
	for chunk := int(offset / content.ChunkSize); chunk < end; chunk++ {
		if err := f.await(ctx, chunk); err != nil {
			return err
		}
	}
	return nil
}

func (f *Fetch) await(ctx context.Context, chunk int) (err error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.chunks.done[chunk] {
		return nil
	}
	f.chunks.urgent[chunk]++
	f.chunks.cursor = chunk
	f.wake.Send()
	for !f.chunks.done[chunk] && err == nil {
		if f.arrived == nil {
			f.arrived = make(chan struct{})
		}
		arrived := f.arrived
		f.mu.Unlock()
		select {
		case <-arrived:
		case <-f.ended:
			err = errStopped
		case <-ctx.Done():
			err = ctx.Err()
		}
		f.mu.Lock()
	}
	f.chunks.urgent[chunk]--
	if f.chunks.urgent[chunk] == 0 {
		delete(f.chunks.urgent, chunk)
	}
	if f.chunks.done[chunk] {
		return nil
	}
	return err
}
