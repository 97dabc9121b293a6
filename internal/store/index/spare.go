package index

import "sync"

// spares are read transactions that have been used, and are kept open for the next reader.
// To begin one and end it costs two goroutines (see locking), which is more than most reads do.
type spares struct {
	sync.Mutex
	idle []*Tx
	// barred is set during a flush, since bbolt cannot grow its map while any transaction is open.
	barred bool
}

// takeSpare returns a transaction on the current state, or nil.
func (ix *Index) takeSpare() *Tx {
	ix.spares.Lock()
	defer ix.spares.Unlock()
	n, now := len(ix.spares.idle)-1, ix.current.Load()
	if n < 0 || ix.isWedged() || ix.spares.idle[n].file.ID() != now.commit {
		return nil
	}
	tx := ix.spares.idle[n]
	tx.state, ix.spares.idle = now, ix.spares.idle[:n]
	return tx
}

// end keeps a transaction as a spare, unless the file has been written since it began, or is about to be.
func (ix *Index) end(tx *Tx) {
	if tx.file == nil {
		return
	}
	ix.spares.Lock()
	keep := !ix.spares.barred && tx.file.ID() == ix.current.Load().commit
	if keep {
		tx.state, ix.spares.idle = nil, append(ix.spares.idle, tx)
	}
	ix.spares.Unlock()
	if !keep {
		ix.endFile(tx.file)
	}
}

// dropSpares ends the spares, and lets there be no more until allowSpares.
func (ix *Index) dropSpares() {
	ix.spares.Lock()
	idle := ix.spares.idle
	ix.spares.idle, ix.spares.barred = nil, true
	ix.spares.Unlock()
	for _, tx := range idle {
		ix.endFile(tx.file)
	}
}

func (ix *Index) allowSpares() {
	ix.spares.Lock()
	defer ix.spares.Unlock()
	ix.spares.barred = false
}
