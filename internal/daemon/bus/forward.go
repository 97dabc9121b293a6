package bus

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/redd-telemetry/redd/internal/service/fleet"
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
	// beatSlack lets a batch that is due at the same moment stand in for a beat.
	beatSlack = 10 * time.Second
	// A daemon that is stopping goes on sending for lastCall, and waits for the link no longer than twice that.
	lastCall = 2 * time.Second
)

// forwarder sends a station's originals to the hub, for one connection.
type forwarder struct {
	*Link
	conn *nats.Conn
	// receipts has the queue's answers. JetStream's own inbox is 25 bytes longer, and travels twice for each parcel.
	receipts *nats.Subscription
	beat     *time.Timer
	unsaved  bool
	// due is the batch under way: sources as they stood when it began.
	due []store.Source
	// reported and toldWaiting are what the hub was last told.
	reported    fleet.Report
	toldWaiting int64
	// wanted are the damaged originals that the hub has been asked for.
	wanted map[store.SourceID]bool
	// unreadable sources are passed over until they are mended, or the next manifest.
	unreadable map[store.SourceID]bool
	// backlog is the finished source being sent, which cannot be read from the middle cheaply.
	backlog *cursor
}

func (l *Link) forward(ctx context.Context, js jetstream.JetStream) (err error) {
	if l.lineage == nil {
		// A run that never reaches the broker is not worth a place in the lineage.
		if l.lineage, err = fleet.BeginRun(l.Store.Dir()); err != nil {
			l.Log.Warn("the station's identity could not be kept, so the hub may list it twice", "error", err)
		}
	}
	f := &forwarder{Link: l, conn: js.Conn(), beat: time.NewTimer(fleet.Beat(l.Every))}
	defer f.save()
	defer f.closeBacklog()
	if f.receipts, err = f.conn.SubscribeSync(nats.InboxPrefix + rand.Text()[:8]); err != nil {
		return err
	}
	fromHub := make(chan *nats.Msg, manifestPage)
	for _, id := range []string{l.lineage.Current().String(), everyStation} {
		if _, err := f.conn.ChanSubscribe(l.names.station(id), fromHub); err != nil {
			return err
		}
	}
	// The queue takes parcels even with no hub, as when the study has another name there.
	var unheard error
	if _, err := js.Consumer(ctx, l.names.originals, hubConsumer); errors.Is(err, jetstream.ErrConsumerNotFound) {
		unheard = fmt.Errorf("no hub has come for the study %q: start redd serve --hub on a study of that name", l.Study)
	}
	l.report("hub", unheard)
	return f.run(ctx, fromHub)
}

func (f *forwarder) run(ctx context.Context, fromHub <-chan *nats.Msg) error {
	manifests, batches := time.Tick(manifestInterval), time.Tick(f.Every)
	var saving <-chan time.Time
	err := f.answerRoll(ctx)
	for f.beginBatch(); err == nil; {
		if f.unsaved && saving == nil {
			saving = time.After(max(saveDelay, f.Every))
		}
		select {
		case <-f.toForward:
			err = errors.Join(f.round(ctx), f.keepHubTold(ctx))
		case <-batches:
			f.beginBatch()
		case message := <-fromHub:
			err = f.heed(ctx, message)
		case <-f.beat.C:
			err = f.send(ctx, parcel{Kind: beatParcel})
		case <-manifests:
			err = f.answerRoll(ctx)
		case <-saving:
			saving = nil
			f.save()
		case left := <-f.leaving:
			err = f.leave(ctx)
			close(left)
			<-ctx.Done()
		case <-ctx.Done():
			err = ctx.Err()
		}
	}
	return err
}

// Leave has a station send what it can in a moment, and tell the hub that it is stopping on purpose.
func (l *Link) Leave() {
	if l.Role != Station || !l.connected.Load() {
		return
	}
	left, late := make(chan struct{}), time.After(2*lastCall)
	select {
	case l.leaving <- left:
		select {
		case <-left:
		case <-late:
		}
	case <-late:
	}
}

func (f *forwarder) leave(ctx context.Context) error {
	f.beginBatch()
	for began := time.Now(); len(f.due) > 0 && time.Since(began) < lastCall; {
		if err := f.round(ctx); err != nil {
			return err
		}
	}
	return f.sendReport(ctx, true)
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

func (f *forwarder) beginBatch() {
	f.takeStock()
	f.toForward.raise()
}

// takeStock lists what can be sent, oldest first, so that the hub has any bytes before it is told to repeat them.
func (f *forwarder) takeStock() {
	f.due = slices.DeleteFunc(f.Store.Sources(), func(s store.Source) bool {
		unreadable := (f.unreadable[s.ID] || s.Damage != "") && f.sent[s.ID].Size < s.Size
		return s.Pending || s.Repeating || unreadable || !f.owes(&s)
	})
	slices.SortStableFunc(f.due, func(a, b store.Source) int { return a.Added.Compare(b.Added) })
}

func (f *forwarder) owes(s *store.Source) bool { return f.sent[s.ID].lacks(extentOf(&s.Origin)) }

// round sends a chunk of each open session and one of the backlog, so that a backlog never holds up a port.
func (f *forwarder) round(ctx context.Context) error {
	if f.Every == 0 {
		f.takeStock()
	}
	backlog := slices.IndexFunc(f.due, func(s store.Source) bool { return !s.Open })
	for i := range f.due {
		if f.due[i].Open || i == backlog {
			if err := f.sendChunk(ctx, &f.due[i].Origin); err != nil {
				return err
			}
		}
	}
	if f.due = slices.DeleteFunc(f.due, func(s store.Source) bool { return f.unreadable[s.ID] || !f.owes(&s) }); len(f.due) > 0 {
		f.toForward.raise()
	}
	return nil
}

func (f *forwarder) sendChunk(ctx context.Context, origin *store.Origin) error {
	p, end, err := f.nextParcel(origin)
	if err != nil {
		f.unreadable[origin.ID] = true
		f.report(origin.ID.String(), fmt.Errorf("%s cannot be forwarded: %w", origin.Name, err))
		return nil
	}
	sent := extent{Size: end, Plain: f.sent[origin.ID].Plain}
	if end == origin.Size {
		sent = extentOf(origin)
	}
	p.Waiting = max(0, f.Undelivered()-max(0, end-f.sent[origin.ID].Size))
	if err := f.enqueue(ctx, p); err != nil {
		return err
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

// send is enqueue for a parcel that carries no bytes.
func (f *forwarder) send(ctx context.Context, p parcel) error {
	p.Waiting = f.Undelivered()
	return f.enqueue(ctx, p)
}

// enqueue puts a parcel in the hub's queue, waiting for as long as that is full.
func (f *forwarder) enqueue(ctx context.Context, p parcel) error {
	p.Station = f.lineage.Current().String()
	body, err := p.pack()
	if err != nil {
		return err
	}
	for wait := firstRetry; ; wait = min(2*wait, slowestOffer) {
		err := f.offer(ctx, body)
		var refusal *jetstream.APIError
		if !errors.As(err, &refusal) || refusal.ErrorCode != queueFull {
			f.report("queue", nil)
			f.toldWaiting = p.Waiting
			f.beat.Reset(fleet.Beat(f.Every) + beatSlack)
			return err
		}
		f.report("queue", fmt.Errorf("the hub's queue is full, and originals wait in the store; check that the hub is running: %w", err))
		if err := sleep(ctx, wait); err != nil {
			return err
		}
	}
}

// offer returns once the queue has taken a message. One is in flight at a time, and any failure ends the connection.
func (f *forwarder) offer(ctx context.Context, body []byte) error {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err := f.conn.PublishRequest(f.names.parcels(), f.receipts.Subject, body); err != nil {
		return err
	}
	answer, err := f.receipts.NextMsgWithContext(ctx)
	if err != nil {
		return err
	}
	var receipt struct {
		Error *jetstream.APIError `json:"error"`
	}
	if err := json.Unmarshal(answer.Data, &receipt); err != nil || receipt.Error == nil {
		return err
	}
	return receipt.Error
}

// answerRoll says who the station is and what it has sent. The hub may have been away, so it is asked afresh for any copies.
func (f *forwarder) answerRoll(ctx context.Context) error {
	f.wanted, f.unreadable = map[store.SourceID]bool{}, map[store.SourceID]bool{}
	if err := f.sendReport(ctx, false); err != nil {
		return err
	}
	f.manifest++
	for sources := range slices.Chunk(f.Store.Sources(), manifestPage) {
		page := parcel{Kind: manifestParcel, Manifest: f.manifest, Extents: map[store.SourceID]extent{}}
		for _, source := range sources {
			page.Extents[source.ID] = f.sent[source.ID]
		}
		if err := f.send(ctx, page); err != nil {
			return err
		}
	}
	f.toForward.raise()
	return nil
}

func (f *forwarder) heed(ctx context.Context, message *nats.Msg) error {
	p, err := unpack(message.Data)
	switch {
	case err != nil:
		f.Log.Warn("a message from the hub could not be read", "error", err)
	case p.Kind == rollCallParcel:
		f.report("hub", nil)
		return f.answerRoll(ctx)
	case p.Kind == requestParcel && p.Manifest == f.manifest:
		f.Log.Info("the hub says where to go on from", "sources", len(p.Extents))
		for id, have := range p.Extents {
			f.setSent(id, have)
		}
		f.beginBatch()
	case p.Kind == rulingsParcel:
		if err := f.Store.KeepRulings(p.Source, p.Rulings); err != nil {
			f.Log.Warn("the hub will offer its amendments again", "error", err)
		}
	case p.Kind == copyParcel:
		return f.takeCopy(ctx, p)
	}
	return nil
}
