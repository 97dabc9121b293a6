package bus

import (
	"context"
	"errors"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/redd-telemetry/redd/internal/store"
)

const (
	// batchRows are read from the store, and acknowledged to it, together.
	batchRows = 2048
	// flightRows are sent before waiting for the broker, and are all that a live row can be stuck behind.
	flightRows = 256
	// For livePause after a live row, a backlog rests between flights for restShare times as long as each took.
	livePause, restShare = time.Second, 2
)

// publisher moves the store's outbox and the waiting notices into the stream, for one connection.
type publisher struct {
	*Link
	js       jetstream.JetStream
	progress progress
	// held are the ids that the stream had on connecting and that the outbox may still list.
	held idSet
	// lastLive is when a live row last overtook a backlog.
	lastLive time.Time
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
	overtaken := false
	for ; len(rows) > flightRows; rows = rows[flightRows:] {
		began := time.Now()
		if err := p.send(ctx, p.compose(rows[:flightRows], nil)); err != nil {
			return false, err
		}
		some, err := p.giveWay(ctx, receipt, restShare*time.Since(began))
		if err != nil {
			return false, err
		}
		overtaken = overtaken || some
	}
	if err := p.send(ctx, p.compose(rows, notices)); err != nil {
		return false, err
	}
	last := &p.progress.Last
	if len(notices) > 0 {
		last.Serial = notices[len(notices)-1].Serial
	}
	last.Through = max(last.Through, receipt.Through)
	more = !receipt.Empty() && receipt.Through == 0 || len(notices) == batchRows
	if !more || p.held.unmet <= 0 {
		p.held, p.progress.Settled = idSet{}, last.Sequence
	}
	if !more && !overtaken {
		p.progress.keepMark(time.Now())
	}
	return more, p.notices.sent(last.Serial, func(notes ...store.Note) error {
		return p.Store.Acknowledge(receipt, append(notes, note(progressKey, p.progress))...)
	})
}

// giveWay lets live rows overtake, and goes on doing so for a rest if ports are busy: a backlog would take every core.
func (p *publisher) giveWay(ctx context.Context, inHand store.Receipt, rest time.Duration) (overtaken bool, err error) {
	rested := time.After(rest)
	// A signal taken here may have been for the next round.
	defer p.Wake()
	for {
		some, err := p.letOvertake(ctx, inHand)
		if overtaken = overtaken || some; some {
			p.lastLive = time.Now()
		}
		if err != nil || time.Since(p.lastLive) > livePause {
			return overtaken, err
		}
		select {
		case <-p.toPublish:
		case <-rested:
			return overtaken, nil
		}
	}
}

// letOvertake publishes any live rows that have come since the batch in hand was read.
func (p *publisher) letOvertake(ctx context.Context, inHand store.Receipt) (some bool, err error) {
	rows, receipt, err := p.Store.Overtaking(flightRows, inHand)
	if err != nil || receipt.Empty() {
		return false, err
	}
	if err := p.send(ctx, p.compose(rows, nil)); err != nil {
		return false, err
	}
	return true, p.Store.Acknowledge(receipt, note(progressKey, p.progress))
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

// send publishes messages without waiting between them. Once all are acknowledged, the last is the progress.
func (p *publisher) send(ctx context.Context, messages []*nats.Msg) error {
	last := p.progress.Last
	futures := make([]jetstream.PubAckFuture, len(messages))
	for i, message := range messages {
		var err error
		// A retry by the client would put messages out of order.
		if futures[i], err = p.js.PublishMsgAsync(message, jetstream.WithRetryAttempts(0), jetstream.WithStallWait(patience)); err != nil {
			return err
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
				return errors.New("the stream has gone back to an earlier sequence")
			}
			if !ack.Duplicate {
				p.published.Add(1)
			}
		case err := <-future.Err():
			return err
		case <-timeout.C:
			return errors.New("the broker stopped acknowledging messages")
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	p.progress.Last = last
	return nil
}
