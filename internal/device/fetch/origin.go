package fetch

import (
	"context"
	"errors"
	"fmt"
	"time"

	"passalong/internal/protocol/content"
	"passalong/p2p"
)

const originBatch = 8 << 20

// startOrigin needs f.mu.
func (f *Fetch) startOrigin(ctx context.Context, run []int) {
	f.origin.worker = f.start(ctx, run, f.download, func(w *worker, err error) {
		f.origin.worker = nil
		switch {
		case err == nil:
			f.origin.speed = w.speed()
		case errors.Is(err, content.ErrCorrupt):
			f.origin.fail(fmt.Errorf("the provider sent wrong bytes (%w)", err), time.Now())
		case !errors.Is(err, errYield):
			f.origin.fail(err, time.Now())
		}
	})
}

// download fetches a run of chunks, perhaps after the tree.
func (f *Fetch) download(ctx context.Context, w *worker, run []int) (err error) {
	commits := f.commit(w, originBatch, time.Second, func(int64) error { return nil })
	defer func() {
		if commitErr := commits.close(); commitErr != nil {
			err = commitErr
		}
	}()
	if run[0] == p2p.Tree {
		if err := f.downloadRange(ctx, w, run[:1], commits); err != nil {
			return err
		}
		run = run[1:]
	}
	return f.downloadRange(ctx, w, run, commits)
}

func (f *Fetch) downloadRange(ctx context.Context, w *worker, run []int, commits *committer) error {
	length := int64(len(run)-1)*content.ChunkSize + f.lengthOf(run[len(run)-1])
	body, err := f.job.Origin(ctx, run[0] == p2p.Tree, int64(max(run[0], 0))*content.ChunkSize, length)
	if err != nil {
		return err
	}
	defer body.Close()
	for _, chunk := range run {
		n, err := f.store(w, chunk, body)
		if err != nil {
			return err
		}
		f.mu.Lock()
		f.arrive(w)
		if n > 0 {
			f.progress.Origin += n
			f.origin.setback = setback{}
		}
		f.mu.Unlock()
		commits.add(n)
	}
	return nil
}
