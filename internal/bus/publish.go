package bus

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/redd-telemetry/redd/internal/store"
)

// batchRows is large enough to spread a sync and a round trip thin, and small enough that
// a live row which arrives behind a batch waits only some milliseconds.
const batchRows = 512

// publisher moves the store's outbox and the waiting notices into the stream, for one connection.
type publisher struct {
	*Link
	js       jetstream.JetStream
	progress progress
	// held are the ids that the stream had on connecting and that the outbox may still list.
	held idSet
}

func (l *Link) publish(ctx context.Context, js jetstream.JetStream, stream jetstream.Stream) error {
	p := &publisher{Link: l, js: js}
	if err := p.reconcile(ctx, stream); err != nil {
		return err
	}
	for ctx.Err() == nil {
		more, err := p.round(ctx)
		if err != nil {
			return err
		}
		if l.established(); !more {
			select {
			case <-l.toPublish:
			case <-ctx.Done():
			}
		}
	}
	return ctx.Err()
}

// round publishes one batch, and reports whether there may be more.
func (p *publisher) round(ctx context.Context) (more bool, err error) {
	// Notices are taken first and sent last, so that a fate follows the detections that caused it.
	notices := p.notices.next(batchRows)
	var rows []store.Row
	var receipt store.Receipt
	if p.Role != Station {
		if rows, receipt, err = p.Store.Unpublished(batchRows); err != nil {
			return false, err
		}
	}
	if receipt.Empty() && len(notices) == 0 {
		p.held = idSet{}
		return false, nil
	}
	last, err := p.send(ctx, p.compose(rows, notices))
	if err != nil {
		return false, err
	}
	if len(notices) > 0 {
		last.Serial = notices[len(notices)-1].Serial
	}
	last.Through = max(last.Through, receipt.Through)
	more = !receipt.Empty() && receipt.Through == 0 || len(notices) == batchRows
	if !more || p.held.unmet <= 0 {
		p.held, p.progress.Settled = idSet{}, last.Sequence
	}
	p.progress.advance(last, !more)
	return more, p.notices.sent(last.Serial, func(notes ...store.Note) error {
		return p.Store.Acknowledge(receipt, append(notes, note(progressKey, p.progress))...)
	})
}

// compose makes the messages that the stream does not already hold.
func (p *publisher) compose(rows []store.Row, notices []Notice) []*nats.Msg {
	messages := make([]*nats.Msg, 0, len(rows)+len(notices))
	add := func(subject, id string, body []byte) {
		if !p.held.meet(id) {
			messages = append(messages, &nats.Msg{Subject: subject, Data: body, Header: nats.Header{jetstream.MsgIDHeader: {id}}})
		}
	}
	for i, body := range p.Describe(rows) {
		add(p.names.detection(rows[i].Receiver, rows[i].Tag), rows[i].ID(), body)
	}
	for _, n := range notices {
		add(p.names.public+string(n.Topic)+"."+token(n.Name), n.ID, []byte(n.Body))
	}
	return messages
}

// send publishes messages without waiting between them, and returns the mark of the last once all are acknowledged.
func (p *publisher) send(ctx context.Context, messages []*nats.Msg) (mark, error) {
	last := p.progress.Last
	futures := make([]jetstream.PubAckFuture, len(messages))
	for i, message := range messages {
		var err error
		// A retry by the client would put messages out of order.
		if futures[i], err = p.js.PublishMsgAsync(message, jetstream.WithRetryAttempts(0), jetstream.WithStallWait(patience)); err != nil {
			return last, err
		}
	}
	timeout := time.NewTimer(patience)
	defer timeout.Stop()
	for _, future := range futures {
		timeout.Reset(patience)
		select {
		case ack := <-future.Ok():
			if ack.Sequence > last.Sequence {
				last.Sequence, last.ID = ack.Sequence, future.Msg().Header.Get(jetstream.MsgIDHeader)
			} else if !ack.Duplicate {
				return last, errors.New("the stream has gone back to an earlier sequence")
			}
			if !ack.Duplicate {
				p.published.Add(1)
			}
		case err := <-future.Err():
			return last, err
		case <-timeout.C:
			return last, errors.New("the broker stopped acknowledging messages")
		case <-ctx.Done():
			return last, ctx.Err()
		}
	}
	last.Time = time.Now()
	return last, nil
}
