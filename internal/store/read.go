package store

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync"

	"github.com/redd-telemetry/redd/decode"
)

// These are large enough that handing one to another core costs nothing, and small enough to stay in its cache.
const (
	chunkSize = 256 << 10
	loadRows  = 2048
)

// belt carries buffers to a goroutine that works on them in order, and brings them back for reuse.
type belt[T any] struct {
	filled, free chan T
	done         chan error
	// pool passes free, with its buffers, from one file to the next.
	pool *sync.Pool
}

var chunkPool, loadPool sync.Pool

// newBelt starts the goroutine. After work fails once, it calls stop and skips the rest.
func newBelt[T any](pool *sync.Pool, work func(T) error, stop func()) *belt[T] {
	const buffers = 8
	b := &belt[T]{filled: make(chan T, buffers), done: make(chan error, 1), pool: pool}
	if b.free, _ = pool.Get().(chan T); b.free == nil {
		b.free = make(chan T, buffers)
		for range buffers {
			b.free <- *new(T)
		}
	}
	go func() {
		var err error
		for buffer := range b.filled {
			if err == nil {
				if err = work(buffer); err != nil {
					stop()
				}
			}
			b.free <- buffer
		}
		b.done <- err
	}()
	return b
}

func (b *belt[T]) wait() error {
	close(b.filled)
	defer b.pool.Put(b.free)
	return <-b.done
}

// load is some rows, and what the decoder reported after them.
type load struct {
	rows []decode.Detection
	then func()
}

// relay is a decode.Handler that has another goroutine do a stage's work.
type relay struct {
	stage *stage
	belt  *belt[load]
	rows  []decode.Detection
}

func (r *relay) Detection(d *decode.Detection) {
	if r.rows = append(r.rows, *d); len(r.rows) == loadRows {
		r.send(nil)
	}
}

func (r *relay) Status(s decode.Status)   { r.send(func() { r.stage.Status(s) }) }
func (r *relay) Problem(p decode.Problem) { r.send(func() { r.stage.Problem(p) }) }
func (r *relay) Restart()                 { r.send(r.stage.Restart) }

func (r *relay) send(then func()) {
	next := <-r.belt.free
	r.belt.filled <- load{r.rows, then}
	r.rows = next.rows[:0]
}

func (g *stage) unload(l load) error {
	for i := range l.rows {
		g.Detection(&l.rows[i])
	}
	if l.then != nil {
		l.then()
	}
	return g.err
}

// read decodes r, while one goroutine gathers its rows into the stage and another copies its bytes to keep.
func (g *stage) read(ctx context.Context, r io.Reader, keep io.Writer) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	chunks := newBelt(&chunkPool, func(chunk []byte) error {
		_, err := keep.Write(chunk)
		return err
	}, stop)
	rows := &relay{stage: g, belt: newBelt(&loadPool, g.unload, stop)}
	decoder := g.origin.decoder(rows)
	err := feed(ctx, decoder, r, chunks)
	rows.send(nil)
	// A failure of either is why the feeding stopped.
	if failure := errors.Join(rows.belt.wait(), chunks.wait()); failure != nil {
		return failure
	}
	if err != nil {
		return err
	}
	return g.finish(decoder.Summary())
}

func feed(ctx context.Context, decoder *decode.Decoder, r io.Reader, chunks *belt[[]byte]) error {
	for {
		chunk := slices.Grow((<-chunks.free)[:0], chunkSize)[:chunkSize]
		n, readErr := r.Read(chunk)
		chunks.filled <- chunk[:n]
		if _, err := decoder.Write(chunk[:n]); err != nil {
			return &RefusedError{err}
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(readErr, io.EOF):
			if err := decoder.Close(); err != nil {
				return &RefusedError{err}
			}
			return nil
		case readErr != nil:
			return &RefusedError{readErr}
		}
	}
}
