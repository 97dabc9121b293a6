package store

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/binary"
	"io"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
)

// File is a receiver log to import.
type File struct {
	Name string
	// Path says where the file was found, if that is more than Name. A file that has grown there stays one source.
	Path string
	// Receiver, if set, overrides the name in the log.
	Receiver string
	Reader   io.Reader
	Reading  Reading
	// KeepWithdrawn leaves a withdrawn file withdrawn. Otherwise importing it again brings it back.
	KeepWithdrawn bool
	// OnProblem, if set, is told of every line that could not be read.
	OnProblem func(decode.Problem)
	// AwaitTurn, if set, is called between reading the file and storing it, so that one can be read while another is stored.
	// An error from it ends the import.
	AwaitTurn func() error
	// More says that another file follows, and then Close. A small one's rows may wait for those to reach the index file.
	// Its original is on disk all the same, and gives them again after a crash.
	More bool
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
	if err := g.checkCrowds(); err != nil {
		return Imported{}, err
	}
	if f.AwaitTurn != nil {
		if err := f.AwaitTurn(); err != nil {
			return Imported{}, err
		}
	}
	source.Size, source.SHA256, source.Contents = k.size, k.sum(), g.contents
	source.ID, source.Place = idOf(source.SHA256+f.Receiver), idOf(f.Receiver+"\x00"+cmp.Or(f.Path, f.Name)).String()

	s.amending.Lock()
	defer s.amending.Unlock()
	if known, ok := s.known(&source); ok {
		return s.importKnown(ctx, known, &source, k, f)
	}
	if earlier, ok := s.earlierVersion(&source, k); ok {
		added, err := s.grow(ctx, &earlier, k, g)
		if err != nil {
			return Imported{}, err
		}
		imported, err := s.importAgain(ctx, earlier, f)
		imported.New = max(imported.New, added)
		return imported, err
	}
	if f.More && source.Read < smallFile {
		g.urgency = deferrable
	}
	added, err := s.add(&source, k, g)
	return Imported{source, added}, err
}

func idOf(text string) SourceID {
	sum := sha256.Sum256([]byte(text))
	return SourceID(binary.BigEndian.Uint64(sum[:]))
}

// known finds the source that has these bytes, or had them before it grew.
func (s *Store) known(source *Source) (Source, bool) {
	if known, ok := s.Source(source.ID); ok {
		return known, true
	}
	for _, known := range s.sourcesLike(source) {
		if known.Began > 0 && known.SHA256 == source.SHA256 && (known.Place == source.Place || known.Receiver == source.Receiver) {
			return known, true
		}
	}
	return Source{}, false
}

// add keeps and merges a new file.
func (s *Store) add(source *Source, k *keeper, g *stage) (added int, err error) {
	if err := s.install(k, source, s.mayHold(g), g.part > 0); err != nil {
		return 0, err
	}
	if err := s.writeLabel(*source); err != nil {
		return 0, err
	}
	if source.Withdrawn {
		return 0, s.save(*source)
	}
	return s.mergeStage(g, source, 0)
}

// mayHold reports whether any of a stage's series has rows in the index from the same span of time. If none has, the file repeats no other.
func (s *Store) mayHold(g *stage) bool {
	return slices.ContainsFunc(g.lanes, func(l *lane) bool {
		series, _ := s.catalog.find(l.key)
		return series.Rows > 0 && slices.ContainsFunc(l.segments, func(part segment) bool { return part.first <= series.Last && series.First <= part.last })
	})
}

// importKnown first mends the original, if that needs it.
func (s *Store) importKnown(ctx context.Context, known Source, source *Source, k *keeper, f File) (Imported, error) {
	if known.unlabelled() {
		source.Withdrawn, source.Lost = known.Withdrawn, source.Read
		known = *source
	} else if known.SHA256 != source.SHA256 || known.Damage == "" && (k.matches(s.originalPath(known.ID, compressedSuffix)) || s.checkOriginal(&known.Origin) == nil) {
		return s.importAgain(ctx, known, f)
	}
	before := rowsOf(s.catalog.list(), nil)
	if err := s.mend(ctx, known, k); err != nil {
		return Imported{}, err
	}
	known, _ = s.Source(known.ID)
	imported, err := s.importAgain(ctx, known, f)
	imported.New = min(max(rowsOf(s.catalog.list(), nil)-before, imported.New), known.Read)
	return imported, err
}

// importAgain handles bytes that the store has met before, and keeps any move of them to another receiver.
func (s *Store) importAgain(ctx context.Context, source Source, f File) (Imported, error) {
	reinstate := source.Withdrawn && !f.KeepWithdrawn
	reread := !source.Withdrawn && f.Reading.given() && !f.Reading.equal(source.Reading)
	// Naming it by the least of its names makes the order of imports immaterial.
	rename := f.Name < source.Name
	source.Name = min(source.Name, f.Name)
	if reinstate || reread {
		wanted := source.Origin
		wanted.Withdrawn, wanted.Reading, source.Pending = false, f.Reading, true
		source.amend(ctx, changes(&source.Origin, &wanted)...)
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
	// Fewer rows than smallFile take less time to merge than the index takes to sync.
	smallFile = 20_000
)

// mergeStage merges a staged file over as many transactions as it needs, and returns how many rows were new.
// If source is set its record is saved too, Pending until the last of them.
func (s *Store) mergeStage(g *stage, source *Source, leaving SourceID) (added int, err error) {
	runs, stop := g.runsAhead()
	defer stop()
	statuses := g.statuses
	for done := false; !done && err == nil; {
		err = s.transact(g.urgency, func(c *commit) error {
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
