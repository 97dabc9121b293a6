package bus

import (
	"io"
	"slices"
	"testing"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
	"github.com/redd-telemetry/redd/internal/store"
)

func mirrors(t *testing.T, hub, station *store.Store) {
	t.Helper()
	await.That(t, "the hub to match the station", func() bool {
		return slices.EqualFunc(hub.Sources(), station.Sources(), func(a, b store.Source) bool {
			return a.ID == b.ID && extentOf(&a.Origin) == extentOf(&b.Origin) && a.SHA256 == b.SHA256 && a.Read == b.Read && !a.Pending
		})
	})
}

func TestGapInALiveSessionIsSentAgain(t *testing.T) {
	r, station, hub := newRig(t, t.TempDir()), newStore(t), newStore(t)
	port := station.OpenStream(store.StreamInfo{Receiver: "weir", Port: "test"})
	text := "\n" + logOf(0, 30)
	say := func(part string) {
		_, err := io.WriteString(port, part)
		must(t, err)
	}
	l, _ := r.link(Config{Role: Station, Store: station})
	_, stop := r.link(Config{Role: Hub, Store: hub})
	say(text[:300])
	mirrors(t, hub, station)
	stop()

	say(text[300:600])
	r.drained(l)
	queue, err := r.js.Stream(t.Context(), "redd-hub_creek")
	must(t, err)
	must(t, queue.Purge(t.Context()))
	_, err = r.js.Publish(t.Context(), l.names.parcels(), []byte("not a parcel"))
	must(t, err)
	say(text[600:])
	r.drained(l)

	l, _ = r.link(Config{Role: Hub, Store: hub})
	mirrors(t, hub, station)
	must(t, port.Close())
	mirrors(t, hub, station)
	r.drained(l)
	if got := r.bodies(); !slices.Equal(got, numbers(0, 30)) {
		t.Errorf("the stream has %v", got)
	}
}

func TestFullQueueMakesTheStationWait(t *testing.T) {
	r, station, hub := newRig(t, t.TempDir()), newStore(t), newStore(t)
	for i := range 20 {
		add(t, station, 200*i, 200*i+200)
	}
	l, _ := r.link(Config{Role: Station, Store: station, MaxBytes: 32 << 10})
	await.That(t, "the queue to fill", func() bool { return l.Condition().Faults["queue"] != "" })
	if l.Condition().Faults["hub"] == "" {
		t.Error("the station does not say that it has no hub")
	}
	r.link(Config{Role: Hub, Store: hub})
	mirrors(t, hub, station)
	await.That(t, "the fault to clear", func() bool { return len(l.Condition().Faults) == 0 })
}
