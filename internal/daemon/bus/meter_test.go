package bus

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
	"github.com/redd-telemetry/redd/internal/store"
)

// meter is a way to the rig's broker that counts the bytes of both directions.
type meter struct {
	url   string
	bytes atomic.Int64
}

func (m *meter) Write(p []byte) (int, error) {
	m.bytes.Add(int64(len(p)))
	return len(p), nil
}

func (r *rig) meter() *meter {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(r.t, err)
	r.t.Cleanup(func() { listener.Close() })
	m := &meter{url: "nats://" + listener.Addr().String()}
	carry := func(to, from net.Conn) {
		_, _ = io.Copy(io.MultiWriter(m, to), from) // It ends when either side hangs up.
		to.Close()
	}
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			if far, err := net.Dial("tcp", strings.TrimPrefix(r.broker.URL(), "nats://")); err == nil {
				go carry(far, near)
				go carry(near, far)
			}
		}
	}()
	return m
}

// busyRows are made-up rows of fixed width, five seconds apart, of any of 40 tags at any power.
func busyRows(random *rand.Rand, from, to int) string {
	var text strings.Builder
	for i := from; i < to; i++ {
		at := time.Date(2024, 9, 1, 0, 0, 5*i, 0, time.UTC).Format("2006-01-02, 15:04:05")
		fmt.Fprintf(&text, "%s,   149.320,%8d,%15s,%8d\r\n", at, 11+random.IntN(40), "A1", 50+random.IntN(200))
	}
	return text.String()
}

const busyHead = "\r\nDate,Time,Frequency,Code,Antenna,Power\r\n"

func TestFiveMinutesOfRowsCostUnderTenBytesEach(t *testing.T) {
	const batches, rows = 5, 60
	// In five minutes each side pings, the broker up to three times: 12 bytes with the answer.
	const pingBytes = 4 * 12
	r, station, hub, random := newRig(t, t.TempDir()), newStore(t), newStore(t), rand.New(rand.NewPCG(1, 2))
	m, port := r.meter(), station.OpenStream(store.StreamInfo{Receiver: "weir", Port: "test"})
	_, err := io.WriteString(port, busyHead+busyRows(random, 0, rows))
	must(t, err)
	h, _ := r.link(Config{Role: Hub, Store: hub})
	r.drained(h)
	l, _ := r.link(Config{Role: Station, Store: station, URL: m.url, Every: 100 * time.Millisecond})
	mirrors(t, hub, station)
	r.drained(l)

	before := m.bytes.Load()
	for batch := 1; batch <= batches; batch++ {
		_, err := io.WriteString(port, busyRows(random, batch*rows, (batch+1)*rows))
		must(t, err)
		mirrors(t, hub, station)
		r.drained(l)
	}
	cost := float64(m.bytes.Load()-before+batches*pingBytes) / (batches * rows)
	if t.Logf("%.1f bytes a row", cost); cost >= 10 {
		t.Fail()
	}
}

func TestRowsWaitForTheirBatchAndTheHubKnowsIt(t *testing.T) {
	r, station, hub := newRig(t, t.TempDir()), newStore(t), newStore(t)
	h, _ := r.link(Config{Role: Hub, Store: hub})
	r.drained(h)
	add(t, station, 0, 5)
	l, _ := r.link(Config{Role: Station, Store: station, Every: time.Hour})
	mirrors(t, hub, station)
	r.drained(l)

	add(t, station, 5, 50)
	await.That(t, "the hub to know what it lacks", func() bool { return h.Roster.Stations()[0].Undelivered == int64(len(logOf(5, 50))) })
	if len(hub.Sources()) != 1 {
		t.Error("the file did not wait")
	}
	l.Leave()
	mirrors(t, hub, station)
	await.That(t, "the farewell", func() bool { s := h.Roster.Stations()[0]; return s.Stopped && s.Undelivered == 0 })
}

func TestRepeatedBytesCrossTheLinkOnce(t *testing.T) {
	r, station, hub, random := newRig(t, t.TempDir()), newStore(t), newStore(t), rand.New(rand.NewPCG(3, 4))
	m, memory := r.meter(), busyRows(random, 0, 20_000)
	r.link(Config{Role: Hub, Store: hub})
	l, _ := r.link(Config{Role: Station, Store: station, URL: m.url})
	cost := func(receiver, name, text string) int64 {
		before := m.bytes.Load()
		_, err := station.Import(t.Context(), store.File{Name: name, Receiver: receiver, Reader: strings.NewReader(text)})
		must(t, err)
		mirrors(t, hub, station)
		r.drained(l)
		return m.bytes.Load() - before
	}
	whole := cost("weir", "monday", busyHead+memory)
	memory += busyRows(random, 20_000, 20_010)
	appended := cost("weir", "monday", busyHead+memory)
	memory += busyRows(random, 20_010, 20_020)
	downloaded := cost("weir", "tuesday", "\r\n"+busyHead+memory)
	if t.Logf("%d bytes for 20,000 rows, then %d for an append and %d for a download", whole, appended, downloaded); 10*max(appended, downloaded) > whole {
		t.Fail()
	}
}
