package bus

import (
	"context"
	"errors"
	"hash/maphash"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/redd-telemetry/redd/internal/store"
)

// progress is what the store knows of the stream. It is saved in the transaction that empties the outbox.
//
// An acknowledgement does not prove that a message will be there after the broker loses power, and the lack
// of one does not prove that it is absent. So each connection checks Last, falls back to an earlier mark
// if that has gone, and reads the ids of everything after Settled so as not to send them again.
type progress struct {
	Stream string `json:"stream"`
	// Last is the latest message that the stream acknowledged.
	Last mark `json:"last"`
	// Earlier marks, oldest first, are markSpacing or more apart.
	Earlier []mark `json:"earlier,omitempty"`
	// Settled is a sequence up to which the stream holds nothing that is still in the outbox.
	Settled uint64 `json:"settled"`
}

// mark is a message in the stream, and how much had been published up to it.
type mark struct {
	Sequence uint64 `json:"sequence"`
	ID       string `json:"id"`
	// Through is the store's Receipt.Through, and Serial that of the last notice.
	Through uint64    `json:"through"`
	Serial  uint64    `json:"serial"`
	Time    time.Time `json:"time"`
}

const (
	progressKey = "nats/progress"
	// The marks reach back well beyond the two minutes between a broker's syncs.
	markSpacing, keptMarks = time.Minute, 8
)

// keepMark adds Last to the marks to fall back to. The stream up to it must hold exactly what its Through and Serial say.
func (p *progress) keepMark(now time.Time) {
	p.Last.Time = now
	if n := len(p.Earlier); n == 0 || now.Sub(p.Earlier[n-1].Time).Abs() >= markSpacing {
		p.Earlier = append(p.Earlier[max(0, n+1-keptMarks):], p.Last)
	}
}

// intact reports whether the stream still has everything up to m, but for what it has let expire.
func (m mark) intact(ctx context.Context, stream jetstream.Stream) (bool, error) {
	state := stream.CachedInfo().State
	if m.Sequence > state.LastSeq {
		return false, nil
	}
	if m.Sequence == 0 || m.Sequence < state.FirstSeq {
		return true, nil
	}
	message, err := stream.GetMsg(ctx, m.Sequence)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return false, nil
	}
	return err == nil && message.Header.Get(jetstream.MsgIDHeader) == m.ID, err
}

// reconcile brings the outbox and p.progress into line with what the stream really holds.
func (p *publisher) reconcile(ctx context.Context, stream jetstream.Stream) (err error) {
	if p.progress, err = load[progress](p.Store, progressKey); err != nil {
		return err
	}
	intact := p.progress.Stream == "" || p.progress.Stream == p.names.stream
	if p.progress.Stream = p.names.stream; intact {
		if intact, err = p.progress.Last.intact(ctx, stream); err != nil {
			return err
		}
	} else {
		p.progress.Earlier = nil
	}
	if !intact {
		if err := p.fallBack(ctx, stream); err != nil {
			return err
		}
	}
	subjects := ""
	if p.Role == Station {
		subjects = p.names.public + string(Health) + ".>"
	}
	p.held, err = readIDs(ctx, stream, p.progress.Settled, subjects)
	// What is not sent again is relied on, so its loss must be noticed too.
	if p.held.lastSequence > p.progress.Last.Sequence {
		p.progress.Last.Sequence, p.progress.Last.ID = p.held.lastSequence, p.held.lastID
	}
	return err
}

// fallBack queues again everything after the latest mark that the stream still has.
func (p *publisher) fallBack(ctx context.Context, stream jetstream.Stream) error {
	var from mark
	marks := p.progress.Earlier
	for ; len(marks) > 0; marks = marks[:len(marks)-1] {
		intact, err := marks[len(marks)-1].intact(ctx, stream)
		if err != nil {
			return err
		}
		if intact {
			from = marks[len(marks)-1]
			break
		}
	}
	p.Log.Warn("the broker has lost messages, which will be sent again", "stream", p.names.stream, "after", from.Sequence)
	p.progress = progress{Stream: p.names.stream, Last: from, Earlier: marks, Settled: min(from.Sequence, p.progress.Settled)}
	return p.notices.resend(from.Serial, func(notes ...store.Note) error {
		return p.Store.Republish(from.Through, append(notes, note(progressKey, p.progress))...)
	})
}

// idSet holds message ids as sorted 64-bit hashes, since a stream can have millions.
type idSet struct {
	seed   maphash.Seed
	hashes []uint64
	// unmet counts those that have not been asked for.
	unmet int
	// lastSequence and lastID are those of the latest message.
	lastSequence uint64
	lastID       string
}

func (s *idSet) meet(id string) bool {
	if len(s.hashes) == 0 {
		return false
	}
	_, found := slices.BinarySearch(s.hashes, maphash.String(s.seed, id))
	if found {
		s.unmet--
	}
	return found
}

// readIDs returns the ids of the stream's messages after a sequence, under one wildcard or, if that is empty, all.
// A list of subjects would need nats-server 2.10.
func readIDs(ctx context.Context, stream jetstream.Stream, after uint64, subjects string) (idSet, error) {
	ids, last := idSet{seed: maphash.MakeSeed()}, stream.CachedInfo().State.LastSeq
	if after >= last {
		return ids, nil
	}
	consumer, err := stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		DeliverPolicy: jetstream.DeliverByStartSequencePolicy, OptStartSeq: after + 1, FilterSubject: subjects,
		HeadersOnly: true, AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: patience,
	})
	if err != nil || consumer.CachedInfo().NumPending == 0 {
		return ids, err
	}
	messages, err := consumer.Messages()
	if err != nil {
		return ids, err
	}
	defer messages.Stop()
	defer context.AfterFunc(ctx, messages.Stop)()
	for done := false; !done; {
		message, err := messages.Next(jetstream.NextMaxWait(handshake))
		if err != nil {
			return ids, err
		}
		about, err := message.Metadata()
		if err != nil {
			return ids, err
		}
		ids.lastSequence, ids.lastID = about.Sequence.Stream, message.Headers().Get(jetstream.MsgIDHeader)
		ids.hashes = append(ids.hashes, maphash.String(ids.seed, ids.lastID))
		if about.Sequence.Consumer != uint64(len(ids.hashes)) {
			return ids, errSkipped
		}
		done = about.NumPending == 0 || about.Sequence.Stream >= last
	}
	slices.Sort(ids.hashes)
	ids.unmet = len(ids.hashes)
	return ids, nil
}

var errSkipped = errors.New("a message from the broker went missing")
