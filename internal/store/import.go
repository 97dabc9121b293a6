package store

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"io"
	"iter"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
)

// File is a receiver log to import.
type File struct {
	Name string
	// Receiver, if set, overrides the name in the log.
	Receiver string
	Reader   io.Reader
	Reading  Reading
	// KeepWithdrawn leaves a withdrawn file withdrawn. Otherwise importing it again brings it back.
	KeepWithdrawn bool
	// OnProblem, if set, is told of every line that could not be read.
	OnProblem func(decode.Problem)
}

// Imported is the result of an import.
type Imported struct {
	Source
	// New is how many of the rows read the store did not yet hold.
	New int
}

// RefusedError is a fault of a file, as opposed to one of the store or the disk.
type RefusedError struct {
	Err error
}

func (e *RefusedError) Error() string { return e.Err.Error() }
func (e *RefusedError) Unwrap() error { return e.Err }

// Import keeps a file and merges its rows. A file that is refused, or cannot be read to its end, changes nothing.
func (s *Store) Import(ctx context.Context, f File) (Imported, error) {
	source := Source{Origin: Origin{Name: f.Name, Receiver: f.Receiver, Reading: f.Reading}, Added: time.Now().UTC()}
	g := s.newStage(&source.Origin)
	defer g.spool.close()
	g.onProblem = f.OnProblem
	k, err := s.newKeeper()
	if err != nil {
		return Imported{}, err
	}
	defer discard(k.file)
	if err := g.read(ctx, f.Reader, k); err != nil {
		return Imported{}, err
	}
	source.Size, source.SHA256, source.Contents = k.size, k.sum(), g.contents
	id := sha256.Sum256([]byte(source.SHA256 + f.Receiver))
	source.ID = SourceID(binary.BigEndian.Uint64(id[:]))

	s.amending.Lock()
	defer s.amending.Unlock()
	// Installing even a known file mends a damaged original.
	if err := k.install(s.originalPath(source.ID, compressedSuffix)); err != nil {
		return Imported{}, err
	}
	if known, ok := s.Source(source.ID); ok {
		return s.importAgain(ctx, known, f)
	}
	if err := s.writeLabel(source); err != nil {
		return Imported{}, err
	}
	added, err := s.mergeStage(g, &source, 0)
	return Imported{source, added}, err
}

// importAgain handles bytes that the store has met before, and keeps any move of them to another receiver.
func (s *Store) importAgain(ctx context.Context, source Source, f File) (Imported, error) {
	reinstate := source.Withdrawn && !f.KeepWithdrawn
	reread := !source.Withdrawn && f.Reading.given() && !f.Reading.equal(source.Reading)
	// Naming it by the least of its names makes the order of imports immaterial.
	rename := f.Name < source.Name
	source.Name = min(source.Name, f.Name)
	if reinstate || reread {
		source.Withdrawn, source.Reading, source.Pending = false, f.Reading, true
		source.Revision++
	}
	if rename || source.Pending {
		if err := s.record(source); err != nil {
			return Imported{}, err
		}
	}
	if !source.Pending {
		return Imported{Source: source}, nil
	}
	added, err := s.reindex(ctx, &source)
	return Imported{source, added}, err
}

// chunkSize is large enough that handing a chunk to the other core costs nothing.
const chunkSize = 256 << 10

// read decodes r into the stage while another goroutine copies it to keep.
func (g *stage) read(ctx context.Context, r io.Reader, keep io.Writer) error {
	const chunks = 8
	filled, free, kept := make(chan []byte, chunks), make(chan []byte, chunks), make(chan error, 1)
	for range chunks {
		free <- nil
	}
	go func() {
		var err error
		for chunk := range filled {
			if err == nil {
				_, err = keep.Write(chunk)
			}
			free <- chunk
		}
		kept <- err
	}()
	err := g.decode(ctx, r, filled, free)
	close(filled)
	return errors.Join(err, <-kept)
}

func (g *stage) decode(ctx context.Context, r io.Reader, filled chan<- []byte, free <-chan []byte) error {
	decoder := g.origin.decoder(g)
	for {
		chunk := slices.Grow((<-free)[:0], chunkSize)[:chunkSize]
		n, readErr := r.Read(chunk)
		filled <- chunk[:n]
		if _, err := decoder.Write(chunk[:n]); err != nil {
			return &RefusedError{err}
		}
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case g.err != nil:
			return g.err
		case errors.Is(readErr, io.EOF):
			if err := decoder.Close(); err != nil {
				return &RefusedError{err}
			}
			return g.finish(decoder.Summary())
		case readErr != nil:
			return &RefusedError{readErr}
		}
	}
}

const (
	// commitRows bounds a transaction's memory, and how long a port waits behind an import.
	commitRows = 400_000
	// runCost and statusCost are, in rows, the fixed costs of merging into a series and of a status record.
	runCost    = 200
	statusCost = 100
)

// mergeStage merges a staged file over as many transactions as it needs, and returns how many rows were new.
// If source is set its record is saved too, Pending until the last of them.
func (s *Store) mergeStage(g *stage, source *Source, leaving SourceID) (added int, err error) {
	next, stop := iter.Pull2(g.runs())
	defer stop()
	statuses := g.statuses
	for done := false; !done && err == nil; {
		err = s.commit(func(c *commit) error {
			c.leaving = leaving
			n := min(len(statuses), commitRows/statusCost)
			if err := c.mergeStatuses(g.origin, statuses[:n]); err != nil {
				return err
			}
			statuses = statuses[n:]
			for cost := n * statusCost; cost < commitRows; {
				key, rows, ok := next()
				if done = !ok; done {
					break
				}
				n, err := c.merge(g.origin, key, rows)
				if err != nil {
					return err
				}
				added, cost = added+n, cost+len(rows)+runCost
			}
			if g.err != nil || source == nil {
				return g.err
			}
			source.Pending = !done
			return c.putSource(*source)
		})
	}
	return added, err
}
