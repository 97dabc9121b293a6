package store

import (
	"context"
	"io"
	"slices"
	"sync"

	"github.com/redd-telemetry/redd/decode"
)

// liveBatch gathers what a stream's decoder has read since its last commit.
type liveBatch struct {
	source    Source
	decoder   *decode.Decoder
	onProblem func(decode.Problem)
	// replayed is set where the bytes are not fresh from a port, and rowsOnly where the source's record must be left alone.
	replayed, rowsOnly bool
	// leaving is a source whose rows this one takes over.
	leaving SourceID

	rows     []Row
	statuses []decode.Status
	problems int
	notes    []Note
	bytes    int
	// added and repeated count the rows committed so far that were new, and those that were not.
	added, repeated int

	// A stream repeats rows whenever it dumps its memory, so identical rows are
	// told apart only while the clock stands still and no new dump begins.
	moment decode.Clock
	copies map[decode.Detection]int32
}

// momentRows bounds the memory that a receiver with a stopped clock can take.
const momentRows = 4096

func newLiveBatch(source Source) *liveBatch {
	b := &liveBatch{source: source, copies: map[decode.Detection]int32{}}
	b.source.Contents = Contents{}
	b.decoder = b.source.decoder(b)
	return b
}

func (b *liveBatch) Detection(d *decode.Detection) {
	row := Row{Detection: *d}
	row.Receiver = b.source.receiver(d.Receiver)
	b.source.noteLogged(&b.source.Origin, d.Receiver)
	if d.Time != b.moment || len(b.copies) >= momentRows {
		b.Restart()
		b.moment = d.Time
	}
	content := row.Detection
	content.Line, content.Gain, content.HasGain = 0, 0, false
	b.copies[content]++
	row.nth = b.copies[content]
	b.rows = append(b.rows, row)
	b.source.cover(row.Receiver, d.Time, d.Time, 1)
}

// Restart is called by the decoder when a new dump begins.
func (b *liveBatch) Restart() { clear(b.copies) }

func (b *liveBatch) Status(status decode.Status) {
	status.Receiver = b.source.receiver(status.Receiver)
	b.statuses = append(b.statuses, status)
	b.source.cover(status.Receiver, status.Time, status.Time, 0)
}

func (b *liveBatch) Problem(p decode.Problem) {
	b.source.note(p)
	b.problems++
	if b.onProblem != nil {
		b.onProblem(p)
	}
}

// feed decodes p. A stream's faults are all Problems, so the decoder's error adds nothing.
func (b *liveBatch) feed(p []byte) {
	_, _ = b.decoder.Write(p)
	b.bytes += len(p)
}

func (b *liveBatch) end() { _ = b.decoder.Close() }

func (b *liveBatch) empty() bool { return len(b.rows)+len(b.statuses)+b.problems == 0 }

// save merges the batch. It leaves the batch whole, in case the transaction fails.
func (b *liveBatch) save(c *commit) (added int, err error) {
	c.leaving, c.live = b.leaving, !b.replayed
	c.store.unindexed += b.bytes
	if b.source.Withdrawn { // Its station goes on with it, and the bytes are only kept.
		b.rows, b.statuses = nil, nil
	}
	bySeries := map[seriesKey][]Row{}
	var keys []seriesKey
	for _, row := range b.rows {
		key := seriesKey{row.Tag, row.Noise, row.Receiver}
		if bySeries[key] == nil {
			keys = append(keys, key)
		}
		bySeries[key] = append(bySeries[key], row)
	}
	for _, key := range keys {
		sortRows(bySeries[key])
		n, err := c.merge(&b.source.Origin, key, bySeries[key])
		if err != nil {
			return 0, err
		}
		added += n
	}
	if err := c.mergeStatuses(&b.source.Origin, b.statuses); err != nil || b.rowsOnly {
		return added, err
	}
	b.source.summarise(b.decoder.Summary())
	b.source.Repeating = b.source.Open && !b.source.Remote && !b.replayed && b.repeated+len(b.rows)-added >= dumpRows
	if held, _ := c.store.Source(b.source.ID); b.source.Open && !b.replayed {
		b.source.Damage = held.Damage // a read may have found some
	}
	if putNotes(c.tx, b.notes); len(b.notes) > 0 {
		c.store.unindexed += mostUnindexed // a receiver may never send its scan table again, so it gets a second copy at once
	}
	return added, c.putSource(b.source)
}

// dumpRows repeated rows show that a receiver is dumping its memory. Fewer cost less than starting a new session does.
const dumpRows = 256

// liveQueue lets every port that is waiting share one transaction.
type liveQueue struct {
	mu      sync.Mutex
	waiting []*liveRequest
	turn    sync.Mutex
}

type liveRequest struct {
	batch *liveBatch
	added int
	done  bool
	err   error
}

// commitLive merges a batch and empties it. The session's own file makes it durable.
func (s *Store) commitLive(b *liveBatch) error {
	q, request := &s.live, &liveRequest{batch: b}
	q.mu.Lock()
	q.waiting = append(q.waiting, request)
	q.mu.Unlock()

	q.turn.Lock()
	defer q.turn.Unlock()
	if !request.done {
		q.mu.Lock()
		group := q.waiting
		q.waiting = nil
		q.mu.Unlock()
		err := s.transact(deferrable, func(c *commit) (err error) {
			for _, r := range group {
				if r.added, err = r.batch.save(c); err != nil {
					return err
				}
			}
			return nil
		})
		for _, r := range group {
			r.done, r.err = true, err
		}
	}
	if request.err == nil {
		b.added, b.repeated = b.added+request.added, b.repeated+len(b.rows)-request.added
		b.rows, b.statuses, b.notes, b.problems, b.bytes = nil, nil, nil, 0, 0
	}
	return request.err
}

// replayChunk is how much of a kept stream goes into one transaction.
const replayChunk = 2 << 20

// feedAll decodes and commits everything that r holds.
func (s *Store) feedAll(ctx context.Context, b *liveBatch, r io.Reader) error {
	var chunk []byte
	for ctx.Err() == nil {
		chunk = slices.Grow(chunk[:0], replayChunk)[:replayChunk]
		n, err := io.ReadFull(r, chunk)
		b.feed(chunk[:n])
		if err == io.EOF || err == io.ErrUnexpectedEOF { //nolint:errorlint // a damaged original wraps these
			return nil
		}
		if err != nil {
			return err
		}
		if err := s.commitLive(b); err != nil {
			return err
		}
	}
	return ctx.Err()
}

// replaySession merges a session's bytes, which must be sound. It returns the decoder's state at their end.
func (s *Store) replaySession(ctx context.Context, source *Source, original io.Reader, as replayKind) (added int, state decode.State, err error) {
	b := newLiveBatch(*source)
	b.replayed, b.rowsOnly, b.leaving, b.source.Pending = true, as.rowsOnly, as.leaving, !source.Open
	if err := s.feedAll(ctx, b, original); err != nil {
		return 0, state, err
	}
	if state = b.decoder.State(); !source.Open {
		b.end()
	}
	b.source.Pending = false
	err = s.commitLive(b)
	b.source.summarise(b.decoder.Summary())
	*source = b.source
	return b.added, state, err
}
