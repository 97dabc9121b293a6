package bus

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/redd-telemetry/redd/internal/store"
)

const (
	hubConsumer = "hub"
	// parcelsAhead bounds the hub's memory.
	parcelsAhead = 64
	// hubHeartbeat is how the hub learns that the node serving it has gone: two are missed.
	hubHeartbeat = 5 * time.Second
	// rollCallInterval keeps a run of parcels after one gap from calling the roll once each.
	rollCallInterval = 30 * time.Second
)

// collector feeds the stations' originals to the hub's store, for one connection.
type collector struct {
	*Link
	conn *nats.Conn
	// called is when each station was asked for a manifest that has not come yet.
	called map[string]time.Time
}

func (l *Link) collect(ctx context.Context, conn *nats.Conn, stream jetstream.Stream) error {
	// A fresh consumer starts at the oldest parcel not acknowledged. An old one would
	// hold back those that were on their way when the last connection ended.
	if err := stream.DeleteConsumer(ctx, hubConsumer); err != nil && !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return err
	}
	consumer, err := stream.CreateConsumer(ctx, jetstream.ConsumerConfig{Durable: hubConsumer, AckPolicy: jetstream.AckExplicitPolicy})
	if err != nil {
		return err
	}
	messages, err := consumer.Messages(jetstream.PullMaxMessages(parcelsAhead), jetstream.PullHeartbeat(hubHeartbeat))
	if err != nil {
		return err
	}
	defer messages.Stop()
	defer context.AfterFunc(ctx, messages.Stop)()
	c := &collector{Link: l, conn: conn, called: map[string]time.Time{}}
	if err := c.tell(everyStation, parcel{Kind: rollCallParcel}); err != nil {
		return err
	}
	for expected := uint64(1); ; expected++ {
		message, err := messages.Next()
		if errors.Is(err, jetstream.ErrConsumerDeleted) {
			return fmt.Errorf("%w: is another hub running for this study?", err)
		} else if err != nil {
			return err
		}
		if about, err := message.Metadata(); err != nil || about.Sequence.Consumer != expected {
			return errSkipped
		}
		if err := c.take(ctx, message.Data()); err != nil {
			return err
		}
		if err := message.Ack(); err != nil {
			return err
		}
	}
}

// take deals with one parcel. It fails only if the parcel must be offered again.
func (c *collector) take(ctx context.Context, message []byte) error {
	p, err := unpack(message)
	switch {
	case err != nil:
		// The station's next manifest brings back whatever this held.
		c.report("parcel", fmt.Errorf("a message from a station could not be read: %w", err))
	case p.Kind == bytesParcel:
		return c.receive(ctx, p)
	case p.Kind == manifestParcel:
		return c.audit(p)
	}
	return nil
}

func (c *collector) receive(ctx context.Context, p parcel) error {
	if p.Origin == nil {
		known, ok := c.Store.Source(p.Source)
		if !ok {
			return c.callRoll(p.Station)
		}
		p.Origin = &known.Origin
	}
	err := c.Store.Receive(ctx, *p.Origin, p.Offset, p.data)
	var gap *store.GapError
	var refused *store.RefusedError
	switch {
	case errors.As(err, &gap):
		return c.callRoll(p.Station)
	case errors.As(err, &refused):
		c.report(p.Source.String(), fmt.Errorf("%s, forwarded by a station, was refused: %w", p.Origin.Name, err))
		return nil
	}
	return err
}

func (c *collector) callRoll(station string) error {
	if time.Since(c.called[station]) < rollCallInterval {
		return nil
	}
	c.called[station] = time.Now()
	return c.tell(station, parcel{Kind: rollCallParcel})
}

// audit asks again for whatever a manifest lists and the store lacks.
func (c *collector) audit(manifest parcel) error {
	delete(c.called, manifest.Station)
	request := parcel{Kind: requestParcel, Manifest: manifest.Manifest, Extents: map[store.SourceID]extent{}}
	for id, sent := range manifest.Extents {
		have := extent{Size: c.Store.Received(id)}
		if source, ok := c.Store.Source(id); ok && !source.Pending {
			have = extentOf(&source.Origin)
		}
		if have.lacks(sent) {
			request.Extents[id] = have
		}
	}
	if len(request.Extents) == 0 {
		return nil
	}
	c.Log.Warn("originals are missing, and their station is asked for them again", "sources", len(request.Extents))
	return c.tell(manifest.Station, request)
}

func (c *collector) tell(station string, p parcel) error {
	body, err := p.pack()
	if err != nil || station == "" {
		return err
	}
	return c.conn.Publish(c.names.station(station), body)
}
