package store

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"io"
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
	runs, stop := g.runsAhead()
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
				run, ok := <-runs
				if done = !ok; done {
					break
				}
				n, err := c.merge(g.origin, run.key, run.rows)
				if err != nil {
					return err
				}
				added, cost = added+n, cost+len(run.rows)+runCost
			}
			if done && g.err != nil {
				return g.err
			}
			if source == nil {
				return nil
			}
			source.Pending = !done
			return c.putSource(*source)
		})
	}
	return added, err
}
