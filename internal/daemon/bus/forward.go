package bus

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/redd-telemetry/redd/internal/store"
)

const (
	forwardedKey = "nats/forwarded"
	// saveDelay spares the card. Bytes that are sent twice after a crash do no harm.
	saveDelay = time.Minute
	// manifestInterval is a last resort, for a request that was lost with both sides connected.
	manifestInterval = 6 * time.Hour
	// slowestOffer is how seldom a full queue is tried, since each try costs airtime.
	slowestOffer = 5 * time.Minute
	// queueFull is the broker's code for a message that a stream could not store.
	queueFull jetstream.ErrorCode = 10077
)

// forwarder sends a station's originals to the hub, for one connection.
type forwarder struct {
	*Link
	js       jetstream.JetStream
	id       string
	manifest int
	unsaved  bool
	// unreadable sources are passed over until the next connection.
	unreadable map[store.SourceID]bool
	// backlog is the finished source being sent, which cannot be read from the middle cheaply.
	backlog *cursor
}

// cursor is a place in a source's bytes.
type cursor struct {
	io.ReadCloser
	source store.SourceID
	offset int64
}

func (l *Link) forward(ctx context.Context, js jetstream.JetStream) error {
	f := &forwarder{Link: l, js: js, id: rand.Text(), unreadable: map[store.SourceID]bool{}}
	defer f.save()
	defer f.closeBacklog()
	fromHub := make(chan *nats.Msg, 256)
	for _, id := range []string{f.id, everyStation} {
		if _, err := js.Conn().ChanSubscribe(l.names.station(id), fromHub); err != nil {
			return err
		}
	}
	// The queue takes parcels even with no hub, as when the study has another name there.
	var unheard error
	if _, err := js.Consumer(ctx, l.names.originals, hubConsumer); errors.Is(err, jetstream.ErrConsumerNotFound) {
		unheard = fmt.Errorf("no hub has come for the study %q: start redd serve --hub on a study of that name", l.Study)
	}
	l.report("hub", unheard)
	manifests := time.NewTicker(manifestInterval)
	defer manifests.Stop()
	var saving <-chan time.Time
	l.toForward.raise()
	err := f.sendManifest(ctx)
	for err == nil {
		if f.unsaved && saving == nil {
			saving = time.After(saveDelay)
		}
		select {
		case <-l.toForward:
			err = f.round(ctx)
		case message := <-fromHub:
			err = f.heed(ctx, message)
		case <-manifests.C:
			err = f.sendManifest(ctx)
		case <-saving:
			saving = nil
			f.save()
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return err
}

// save keeps what has been sent, and empties the outbox, whose rows are the hub's to publish.
func (f *forwarder) save() {
	for f.unsaved {
		_, receipt, err := f.Store.Unpublished(8 * batchRows)
		if err == nil {
			err = f.Store.Acknowledge(receipt, note(forwardedKey, f.sent))
		}
		if err != nil {
			f.Log.Warn("could not note what has been forwarded", "error", err)
			return
		}
		f.unsaved = !receipt.Empty() && receipt.Through == 0
	}
}

// round sends a chunk of each open session and one of the backlog, so that a backlog never holds up a port.
func (f *forwarder) round(ctx context.Context) error {
	var backlog *store.Source
	sources := f.Store.Sources()
	for i := range sources {
		source := &sources[i]
		switch {
		case source.Pending, f.unreadable[source.ID], !f.sent[source.ID].lacks(extentOf(&source.Origin)):
		case source.Open:
			if err := f.sendChunk(ctx, &source.Origin); err != nil {
				return err
			}
		case backlog == nil, f.backlog != nil && f.backlog.source == source.ID:
			backlog = source
		}
	}
	if backlog == nil {
		return nil
	}
	return f.sendChunk(ctx, &backlog.Origin)
}

func (f *forwarder) sendChunk(ctx context.Context, origin *store.Origin) error {
	f.toForward.raise() // There may be more.
	offset := min(f.sent[origin.ID].Size, origin.Size)
	data, err := f.read(origin, offset)
	if err != nil {
		f.unreadable[origin.ID] = true
		f.report(origin.ID.String(), fmt.Errorf("%s cannot be forwarded: %w", origin.Name, err))
		return nil
	}
	p := parcel{Kind: bytesParcel, Source: origin.ID, Offset: offset, data: data}
	if offset == 0 || !origin.Open {
		p.Origin = origin
	}
	if err := f.send(ctx, p); err != nil {
		return err
	}
	sent := extent{Size: offset + int64(len(data))}
	if sent.Size == origin.Size {
		sent = extentOf(origin)
	}
	f.setSent(origin.ID, sent)
	f.report(origin.ID.String(), nil)
	return nil
}

func (f *forwarder) setSent(id store.SourceID, sent extent) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.sent[id], f.unsaved = sent, true
}

// read returns the chunk of a source that starts at offset.
func (f *forwarder) read(origin *store.Origin, offset int64) ([]byte, error) {
	data := make([]byte, min(chunkBytes, origin.Size-offset))
	if len(data) == 0 {
		return nil, nil
	}
	c := f.backlog
	if c == nil || c.source != origin.ID || c.offset != offset {
		reader, err := f.Store.ReadSource(origin.ID, offset)
		if err != nil {
			return nil, err
		}
		if c = (&cursor{reader, origin.ID, offset}); origin.Open {
			defer c.Close()
		} else {
			f.closeBacklog()
			f.backlog = c
		}
	}
	n, err := io.ReadFull(c, data)
	if c.offset += int64(n); err == nil && c == f.backlog && c.offset == origin.Size {
		_, err = io.Copy(io.Discard, c) // Reaching the end checks the checksum.
		f.closeBacklog()
	}
	return data, err
}

func (f *forwarder) closeBacklog() {
	if f.backlog != nil {
		f.backlog.Close()
		f.backlog = nil
	}
}

// send puts a parcel in the hub's queue, waiting for as long as that is full.
func (f *forwarder) send(ctx context.Context, p parcel) error {
	p.Station = f.id
	body, err := p.pack()
	if err != nil {
		return err
	}
	for wait := firstRetry; ; wait = min(2*wait, slowestOffer) {
		sending, cancel := context.WithTimeout(ctx, patience)
		_, err := f.js.Publish(sending, f.names.parcels(), body)
		cancel()
		var refusal *jetstream.APIError
		if !errors.As(err, &refusal) || refusal.ErrorCode != queueFull {
			f.report("queue", nil)
			return err
		}
		f.report("queue", fmt.Errorf("the hub's queue is full, and originals wait in the store; check that the hub is running: %w", err))
		if err := sleep(ctx, wait); err != nil {
			return err
		}
	}
}

func (f *forwarder) sendManifest(ctx context.Context) error {
	f.manifest++
	for ids := range slices.Chunk(slices.Collect(maps.Keys(f.sent)), manifestPage) {
		page := parcel{Kind: manifestParcel, Manifest: f.manifest, Extents: map[store.SourceID]extent{}}
		for _, id := range ids {
			page.Extents[id] = f.sent[id]
		}
		if err := f.send(ctx, page); err != nil {
			return err
		}
	}
	return nil
}

func (f *forwarder) heed(ctx context.Context, message *nats.Msg) error {
	p, err := unpack(message.Data)
	switch {
	case err != nil:
		f.Log.Warn("a message from the hub could not be read", "error", err)
	case p.Kind == rollCallParcel:
		f.report("hub", nil)
		return f.sendManifest(ctx)
	case p.Kind == requestParcel && p.Manifest == f.manifest:
		f.Log.Info("the hub asks for originals again", "sources", len(p.Extents))
		for id, have := range p.Extents {
			f.setSent(id, have)
		}
		f.toForward.raise()
	}
	return nil
}
