package bus

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
	"github.com/redd-telemetry/redd/internal/service/fleet"
	"github.com/redd-telemetry/redd/internal/store"
)

func mirrors(t *testing.T, hub, station *store.Store) {
	t.Helper()
	await.That(t, "the hub to match the station", func() bool {
		return slices.EqualFunc(hub.Sources(), station.Sources(), func(a, b store.Source) bool {
			return a.ID == b.ID && heldBy(hub, a.ID) == extentOf(&b.Origin) && a.SHA256 == b.SHA256 && (a.Withdrawn || a.Read == b.Read) && !a.Pending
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

func rowsIn(st *store.Store) (rows int) {
	for _, series := range st.Series() {
		rows += series.Rows
	}
	return rows
}

func holds(t *testing.T, st *store.Store, rows int) {
	t.Helper()
	await.That(t, fmt.Sprint(rows, " rows"), func() bool { return rowsIn(st) == rows })
}

// spoil cuts an original short, and has the store find that out.
func spoil(t *testing.T, st *store.Store, id store.SourceID) {
	paths, err := filepath.Glob(filepath.Join(st.Dir(), "originals", id.String()+".*"))
	must(t, err)
	for _, path := range paths {
		if filepath.Ext(path) != ".json" {
			must(t, os.Truncate(path, 40))
		}
	}
	must(t, st.Scrub(t.Context()))
}

func sound(t *testing.T, st *store.Store) {
	t.Helper()
	await.That(t, "the originals to be mended", func() bool { return len(st.Faults()) == 0 })
	must(t, st.Scrub(t.Context()))
	if faults := st.Faults(); len(faults) > 0 {
		t.Errorf("after mending: %v", faults)
	}
}

func TestHubAndStationMendEachOther(t *testing.T) {
	r, station, hub := newRig(t, t.TempDir()), newStore(t), newStore(t)
	add(t, station, 0, 12_000) // This takes two parcels.
	port := station.OpenStream(store.StreamInfo{Receiver: "falls", Port: "test"})
	_, err := io.WriteString(port, "\n"+logOf(0, 300))
	must(t, errors.Join(err, port.Close()))
	r.link(Config{Role: Hub, Store: hub})
	r.link(Config{Role: Station, Store: station})
	mirrors(t, hub, station)
	for _, st := range []*store.Store{hub, station} {
		for _, source := range st.Sources() {
			spoil(t, st, source.ID)
			sound(t, st)
		}
	}
	holds(t, hub, 12_300)
}

func TestSourceThatTheHubCannotStoreBlocksNobody(t *testing.T) {
	r, station, neighbour, hub := newRig(t, t.TempDir()), newStore(t), newStore(t), newStore(t)
	add(t, station, 0, 1000)
	obstacle := filepath.Join(hub.Dir(), "incoming", station.Sources()[0].ID.String(), "in the way")
	must(t, os.MkdirAll(obstacle, 0o755))
	h, _ := r.link(Config{Role: Hub, Store: hub})
	r.link(Config{Role: Station, Store: station, Name: "a"})
	await.That(t, "the hub to give up", func() bool { return len(h.Condition().Faults) == 1 })
	add(t, neighbour, 2000, 2050)
	r.link(Config{Role: Station, Store: neighbour, Name: "b"})
	holds(t, hub, 50)
	await.That(t, "the first station to be behind", func() bool { return h.Roster.Stations()[0].Undelivered > 0 })
}

func TestHubsWordOutlivesItsStore(t *testing.T) {
	r, station, hub := newRig(t, t.TempDir()), newStore(t), newStore(t)
	add(t, station, 0, 10)
	id := station.Sources()[0].ID
	_, stop := r.link(Config{Role: Hub, Store: hub})
	r.link(Config{Role: Station, Store: station})
	mirrors(t, hub, station)
	_, err := hub.Amend(store.WithAuthor(t.Context(), "analyst"), id, store.Withdrawal(true))
	must(t, err)
	await.That(t, "the station to keep the ruling", func() bool { return len(station.Sources()[0].Amendments) == 1 })
	stop()

	hub = newStore(t)
	r.link(Config{Role: Hub, Store: hub})
	mirrors(t, hub, station)
	if source := hub.Sources()[0]; !source.Withdrawn || source.Amendments[0].Author != "analyst" || rowsIn(hub) != 0 || rowsIn(station) != 10 {
		t.Errorf("the new hub has %d rows, the station %d, and the log is %+v", rowsIn(hub), rowsIn(station), source.Amendments)
	}
}

func TestStationThatKeepsNoLogAndSendsNoReportsFeedsTheHub(t *testing.T) {
	r, hub := newRig(t, t.TempDir()), newStore(t)
	h, _ := r.link(Config{Role: Hub, Store: hub})
	r.drained(h)
	send := func(head, data string) {
		whole := `{"version":1,"kind":"bytes","station":"CONNECTION","source":"00000000000000a1",` + head + "}\n" + data
		_, err := r.js.Publish(t.Context(), h.names.parcels(), packer().EncodeAll([]byte(whole), nil))
		must(t, err)
	}
	text := "\n" + logOf(0, 30)
	origin := `"origin":{"id":"00000000000000a1","name":"cable","receiver":"weir","live":true,`
	send(origin+`"open":true,"size":300}`, text[:300])
	send(`"offset":300`, text[300:])
	holds(t, hub, 30)
	send(fmt.Sprintf(`%s"size":%d,"withdrawn":true,"revision":1},"offset":%[2]d`, origin, len(text)), "")
	holds(t, hub, 0)
	if stations := h.Roster.Stations(); len(stations) != 1 || stations[0].StateAt(time.Now().Add(time.Hour)) != fleet.Anonymous {
		t.Errorf("the roster is %+v", stations)
	}
}
