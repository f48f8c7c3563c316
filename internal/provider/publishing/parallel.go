package publishing

import (
	"context"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

const workers = 4

// inParallel calls work for each number below count, until it fails. A goroutine for each would cost as much as a small file does.
func inParallel(ctx context.Context, count int, work func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	var taken atomic.Int64
	for range workers {
		group.Go(func() error {
			for i := int(taken.Add(1)); i <= count; i = int(taken.Add(1)) {
				if err := work(ctx, i-1); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}
