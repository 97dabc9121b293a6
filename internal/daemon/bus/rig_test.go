package bus

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
	"github.com/redd-telemetry/redd/internal/service/fleet"
	"github.com/redd-telemetry/redd/internal/store"
)

var quiet = slog.New(slog.DiscardHandler)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// rig is a real broker, and a client by which a test looks into it.
type rig struct {
	t      *testing.T
	broker *Broker
	js     jetstream.JetStream
	// describing, if set, is called as each flight of rows is about to be sent.
	describing func()
}

func newRig(t *testing.T, dir string) *rig {
	broker, err := StartBroker("127.0.0.1:0", dir, Access{}, quiet)
	must(t, err)
	t.Cleanup(broker.Close)
	r := &rig{t: t, broker: broker}
	r.connect()
	return r
}

func (r *rig) connect() {
	conn, err := nats.Connect(r.broker.URL(), nats.NoReconnect(), nats.Timeout(await.Patience))
	must(r.t, err)
	r.t.Cleanup(conn.Close)
	r.js, err = jetstream.New(conn, jetstream.WithDefaultTimeout(await.Patience))
	must(r.t, err)
}

func newStore(t *testing.T) *store.Store {
	st, err := store.Open(t.TempDir(), store.Options{})
	must(t, err)
	t.Cleanup(func() { st.Close() })
	return st
}

// logOf is a made-up log whose ith row has power i.
func logOf(from, to int) string {
	text := []string{"Date,Time,Frequency,Code,Power"}
	for i := from; i < to; i++ {
		text = append(text, fmt.Sprintf("%s,149.320,11,%d", time.Date(2024, 9, 1, 0, 0, i, 0, time.UTC).Format("2006-01-02,15:04:05"), i))
	}
	return strings.Join(text, "\n") + "\n"
}

func add(t *testing.T, st *store.Store, from, to int) {
	_, err := st.Import(t.Context(), store.File{Name: fmt.Sprint(from), Receiver: "weir", Reader: strings.NewReader(logOf(from, to))})
	must(t, err)
}

// link runs a link whose detection messages are the rows' powers.
func (r *rig) link(c Config) (l *Link, stop func()) {
	c.Study, c.URL, c.Log, c.Roster = "creek", cmp.Or(c.URL, r.broker.URL()), quiet, fleet.Open(c.Store.Dir())
	c.Describe = func(rows []store.Row) (bodies [][]byte) {
		if r.describing != nil {
			r.describing()
		}
		for _, row := range rows {
			bodies = append(bodies, fmt.Append(nil, row.Power))
		}
		return bodies
	}
	l, err := NewLink(c)
	must(r.t, err)
	c.Store.Watch(func([]store.Change) { l.Wake() })
	ctx, cancel := context.WithCancel(r.t.Context())
	var running sync.WaitGroup
	running.Go(func() { l.Run(ctx) })
	stop = func() { cancel(); running.Wait() }
	r.t.Cleanup(stop)
	return l, stop
}

func (r *rig) drained(l *Link) {
	r.t.Helper()
	await.That(r.t, "the backlog to drain", func() bool {
		return l.Condition().Connected && l.Backlog() == 0 && len(l.notices.next(1)) == 0
	})
}

// bodies returns what the study's stream holds.
func (r *rig) bodies() (bodies []string) {
	stream, err := r.js.Stream(r.t.Context(), "redd_creek")
	must(r.t, err)
	state := stream.CachedInfo().State
	for sequence := state.FirstSeq; state.Msgs > 0 && sequence <= state.LastSeq; sequence++ {
		message, err := stream.GetMsg(r.t.Context(), sequence)
		must(r.t, err)
		bodies = append(bodies, string(message.Data))
	}
	return bodies
}

func numbers(from, to int) (texts []string) {
	for i := from; i < to; i++ {
		texts = append(texts, fmt.Sprint(i))
	}
	return texts
}
