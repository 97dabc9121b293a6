package engine

import (
	"context"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

const (
	// batchWorkers is few, since each holds one tag's whole history and a station's computer is small.
	batchWorkers = 2
	// liveWorkers leaves a core for the ports whose rows are being judged.
	liveWorkers = 1
)

// inParallel calls work for 0 to n-1, giving each goroutine a worker of its own.
func inParallel(ctx context.Context, s *Snapshot, workers, n int, work func(w *worker, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	var next atomic.Int64
	for range min(workers, n) {
		group.Go(func() error {
			w := newWorker(ctx, s)
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				if err := ctx.Err(); err != nil {
					return err
				}
				if err := work(w, i); err != nil {
					return err
				}
			}
			return nil
		})
	}
	return group.Wait()
}
