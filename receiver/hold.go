package receiver

import (
	"context"
	"sync"
)

const (
	// holdLimit is how much one port keeps in memory for a sink that is failing: about 200,000 rows.
	// Beyond it the port is not read.
	holdLimit = 16 << 20
	// pieceLimit bounds one Write, so that a port that is catching up does not keep others waiting.
	pieceLimit = 64 << 10
)

// hold is the queue between a port's reader and its sink. An empty piece marks the end of a session.
type hold struct {
	mu       sync.Mutex
	changed  *sync.Cond
	pieces   [][]byte
	size     int
	open     bool // the current session has had bytes
	finished bool
}

func newHold() *hold {
	h := &hold{}
	h.changed = sync.NewCond(&h.mu)
	return h
}

// add queues a copy of p, then waits until there is room for more or ctx ends.
func (h *hold) add(ctx context.Context, p []byte) {
	if len(p) == 0 {
		return
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if n := len(h.pieces); n == 0 || !h.open || len(h.pieces[n-1]) >= pieceLimit {
		h.pieces = append(h.pieces, nil)
	}
	last := &h.pieces[len(h.pieces)-1]
	*last = append(*last, p...)
	h.size += len(p)
	h.open = true
	h.changed.Broadcast()
	if h.size < holdLimit {
		return
	}
	defer context.AfterFunc(ctx, func() { h.update(func() {}) })()
	for h.size >= holdLimit && ctx.Err() == nil {
		h.changed.Wait()
	}
}

func (h *hold) update(change func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	change()
	h.changed.Broadcast()
}

func (h *hold) endSession() {
	h.update(func() {
		if h.open {
			h.pieces, h.open = append(h.pieces, nil), false
		}
	})
}

// finish says that nothing more will be added.
func (h *hold) finish() { h.update(func() { h.finished = true }) }

// next waits for the oldest piece. It reports false once the hold is finished and empty.
func (h *hold) next() ([]byte, bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for len(h.pieces) == 0 {
		if h.finished {
			return nil, false
		}
		h.changed.Wait()
	}
	piece := h.pieces[0]
	h.pieces[0], h.pieces = nil, h.pieces[1:]
	h.size -= len(piece)
	h.changed.Broadcast()
	return piece, true
}

// discard empties the hold until it is finished, and returns how many bytes that was.
func (h *hold) discard() (n int) {
	for {
		piece, ok := h.next()
		if !ok {
			return n
		}
		n += len(piece)
	}
}
