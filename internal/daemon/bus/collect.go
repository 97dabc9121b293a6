package bus

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/redd-telemetry/redd/internal/service/fleet"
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
	// reviewInterval is how soon the stations learn of the hub's amendments and damaged originals.
	reviewInterval = time.Second
	// A source that has failed mostTries times is not asked for again within retryInterval: each try costs airtime.
	mostTries, retryInterval = 3, 24 * time.Hour
	// probeKey is the note by which the hub finds out whether its store can be written at all.
	probeKey = "nats/probe"
)

// collector feeds the stations' originals to the hub's store, for one connection.
type collector struct {
	*Link
	conn *nats.Conn
	// called is when each station was asked for a manifest that has not come yet.
	called map[string]time.Time
	// missing has, for each station, the sizes of the sources that it sent and the store lacks.
	missing map[string]map[store.SourceID]int64
	// failures counts the times that a source was asked for again after the store would not take it.
	failures map[store.SourceID]int
	// failed and plain mark the sources that failed since then, and those whose repeats could not be unfolded.
	failed, plain map[store.SourceID]bool
	// reviewed is each source as the last review found it.
	reviewed map[store.SourceID]review
	saved    time.Time
}

type review struct {
	damaged bool
	rulings int
}

func (l *Link) collect(ctx context.Context, conn *nats.Conn, stream jetstream.Stream) error {
	// A fresh consumer starts at the oldest parcel not acknowledged. An old one would
	// hold back those that were on their way when the last connection ended.
	if err := stream.DeleteConsumer(ctx, hubConsumer); err != nil && !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return err
	}
	config := jetstream.ConsumerConfig{Durable: hubConsumer, AckPolicy: jetstream.AckExplicitPolicy}
	consumer, err := stream.CreateConsumer(ctx, config)
	if errors.Is(err, jetstream.ErrConsumerCreate) {
		// A broker can neither load nor replace a consumer whose file is damaged. The file only shows
		// stations that a hub has come, so the hub can do without.
		config.MemoryStorage = true
		consumer, err = stream.CreateConsumer(ctx, config)
	}
	if err != nil {
		return err
	}
	messages, err := consumer.Messages(jetstream.PullMaxMessages(parcelsAhead), jetstream.PullHeartbeat(hubHeartbeat))
	if err != nil {
		return err
	}
	defer messages.Stop()
	defer context.AfterFunc(ctx, messages.Stop)()
	c := &collector{
		Link: l, conn: conn, called: map[string]time.Time{}, missing: map[string]map[store.SourceID]int64{},
		failures: map[store.SourceID]int{}, failed: map[store.SourceID]bool{}, plain: map[store.SourceID]bool{},
	}
	defer c.saveRoster()
	return c.run(ctx, messages)
}

// delivery is the queue's next message, or why there is none.
type delivery struct {
	jetstream.Msg
	err error
}

func (c *collector) run(ctx context.Context, messages jetstream.MessagesContext) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	deliveries := make(chan delivery)
	go func() {
		for ctx.Err() == nil {
			message, err := messages.Next()
			select {
			case deliveries <- delivery{message, err}:
			case <-ctx.Done():
			}
		}
	}()
	reviews, retries := time.Tick(reviewInterval), time.Tick(retryInterval)
	err := c.review()
	for expected := uint64(1); err == nil; {
		select {
		case d := <-deliveries:
			err = c.deliver(ctx, d, expected)
			expected++
		case <-reviews:
			if time.Since(c.saved) > saveDelay {
				c.saveRoster()
			}
			if c.toForward.take() {
				err = c.review()
			}
		case <-retries:
			clear(c.failures)
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return err
}

func (c *collector) deliver(ctx context.Context, d delivery, expected uint64) error {
	if errors.Is(d.err, jetstream.ErrConsumerDeleted) {
		return fmt.Errorf("%w: is another hub running for this study?", d.err)
	} else if d.err != nil {
		return d.err
	}
	about, err := d.Metadata()
	if err != nil || about.Sequence.Consumer != expected {
		return errSkipped
	}
	p, err := unpack(d.Data())
	if err != nil {
		// The station's next manifest brings back whatever this held.
		c.report("parcel", fmt.Errorf("a message from a station could not be read: %w", err))
		return d.Ack()
	}
	if err := c.take(ctx, &p); err != nil {
		return err
	}
	// The broker's time is that of the contact, however long the parcel has waited for the hub.
	return errors.Join(c.noteContact(&p, about.Timestamp), d.Ack())
}

// take deals with one parcel. It fails only if the parcel must be offered again.
func (c *collector) take(ctx context.Context, p *parcel) error {
	switch {
	case p.Kind == bytesParcel:
		return c.receive(ctx, p)
	case p.Kind == manifestParcel:
		return c.audit(p)
	case p.Kind == wantParcel:
		return c.lend(p)
	case p.Kind == reportParcel && p.Report != nil && len(p.Report.Lineage) > 0:
		c.Roster.Take(*p.Report)
		c.saved = time.Time{}
	}
	return nil
}

func (c *collector) receive(ctx context.Context, p *parcel) error {
	known, isKnown := c.Store.Source(p.Source)
	if p.Origin == nil {
		p.Origin = &store.Origin{ID: p.Source, Name: known.Name, Live: true, Open: true, Size: p.Offset + int64(len(p.data))}
		if !isKnown {
			return c.miss(p)
		}
	}
	err := unfold(ctx, c.Store, p)
	switch {
	case err == nil:
		if c.Store.Received(p.Source) >= p.Origin.Size {
			c.report(p.Source.String(), nil)
		}
		return nil
	case errors.Is(err, errNoFirstCopy):
		c.plain[p.Source] = true
	case errors.As(err, new(*store.GapError)):
	case ctx.Err() != nil || c.Store.SetNote(probeKey, []byte(p.Source.String())) != nil:
		// With a full disk no parcel would fare better, and the queue keeps this one at no cost to the link.
		return err
	default:
		// The fault is this source's, and the other stations' parcels are behind it in the queue.
		c.report(p.Source.String(), fmt.Errorf("%s, forwarded by a station, could not be stored: %w", p.Origin.Name, err))
		if c.failed[p.Source] = true; errors.As(err, new(*store.RefusedError)) {
			c.failures[p.Source] = mostTries
		}
	}
	return c.miss(p)
}

// miss notes that a parcel's bytes were not stored, and asks its station for a manifest.
func (c *collector) miss(p *parcel) error {
	if c.noteMissing(p.Station, p.Source, p.Origin.Size); c.failures[p.Source] >= mostTries {
		return nil
	}
	return c.callRoll(p.Station)
}

func (c *collector) noteMissing(station string, id store.SourceID, size int64) {
	if c.missing[station] == nil {
		c.missing[station] = map[store.SourceID]int64{}
	}
	c.missing[station][id] = size
}

func (c *collector) callRoll(station string) error {
	if time.Since(c.called[station]) < rollCallInterval {
		return nil
	}
	c.called[station] = time.Now()
	return c.tell(station, parcel{Kind: rollCallParcel})
}

// audit tells a station what the store has, wherever that is not what its manifest says, and offers the rulings that it lacks.
func (c *collector) audit(manifest *parcel) error {
	delete(c.called, manifest.Station)
	request := parcel{Kind: requestParcel, Manifest: manifest.Manifest, Extents: map[store.SourceID]extent{}}
	for id, sent := range manifest.Extents {
		have := heldBy(c.Store, id)
		if sent.Whole && sent.Rulings < have.Rulings && manifest.Version > firstVersion {
			if err := c.tellRulings(manifest.Station, id); err != nil {
				return err
			}
		}
		if !have.lacks(sent) {
			if sent.Size < have.Size && manifest.Version > firstVersion {
				// A station that has lost its place, as in a rebuild, need send again only its amendments.
				request.Extents[id] = extent{Size: have.Size, Whole: have.Whole}
			}
			continue
		}
		if c.noteMissing(manifest.Station, id, sent.Size); c.failed[id] {
			c.failures[id]++
			delete(c.failed, id)
		}
		if have.Plain = c.plain[id] || c.failures[id] > 0; c.failures[id] < mostTries {
			request.Extents[id] = have
		}
	}
	if len(request.Extents) == 0 {
		return nil
	}
	c.Log.Info("a station is told where to go on from", "station", manifest.Station, "sources", len(request.Extents))
	return c.tell(manifest.Station, request)
}

// review tells the stations what has changed on the hub. The first calls the roll, and the manifests settle the rest.
func (c *collector) review() (err error) {
	callRoll := c.reviewed == nil
	before := c.reviewed
	c.reviewed = map[store.SourceID]review{}
	for _, source := range c.Store.Sources() {
		now := review{damaged: source.Damage != "", rulings: source.RevisionAt(store.Here)}
		c.reviewed[source.ID], callRoll = now, callRoll || now.damaged && !before[source.ID].damaged
		if before != nil && now.rulings > before[source.ID].rulings {
			err = errors.Join(err, c.tellRulings(everyStation, source.ID))
		}
	}
	if callRoll {
		err = errors.Join(err, c.tell(everyStation, parcel{Kind: rollCallParcel}))
	}
	return err
}

func (c *collector) tellRulings(station string, id store.SourceID) error {
	source, _ := c.Store.Source(id)
	return c.tell(station, parcel{Kind: rulingsParcel, Source: id, Rulings: source.Amendments})
}

func (c *collector) tell(station string, p parcel) error {
	body, err := p.pack()
	if err != nil || station == "" {
		return err
	}
	return c.conn.Publish(c.names.station(station), body)
}

// noteContact keeps the roster up to date with a parcel that has been dealt with.
func (c *collector) noteContact(p *parcel, at time.Time) error {
	var missing int64
	maps.DeleteFunc(c.missing[p.Station], func(id store.SourceID, size int64) bool {
		lacking := max(0, size-c.Store.Received(id))
		missing += lacking
		return lacking == 0
	})
	if missing == 0 {
		delete(c.missing, p.Station)
	}
	if p.Version == firstVersion {
		c.Roster.AnonymousContact(p.Station, c.receiversIn(p), at, missing)
		return nil
	}
	// Once the station has been asked again, it counts the missing bytes as waiting too.
	var run fleet.Run
	if run.UnmarshalText([]byte(p.Station)) != nil || !c.Roster.Contact(run, at, max(p.Waiting, missing)) {
		return c.callRoll(p.Station)
	}
	return nil
}

// receiversIn lists the receivers of the sources that a parcel speaks of.
func (c *collector) receiversIn(p *parcel) (receivers []string) {
	add := func(id store.SourceID) {
		source, _ := c.Store.Source(id)
		for _, extent := range source.Extents {
			receivers = append(receivers, extent.Receiver)
		}
	}
	add(p.Source)
	for id := range p.Extents {
		add(id)
	}
	return receivers
}

func (c *collector) saveRoster() {
	c.saved = time.Now()
	if err := c.Roster.Save(); err != nil {
		c.Log.Warn("could not note what the stations have said", "error", err)
	}
}
