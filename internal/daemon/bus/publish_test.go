package bus

import (
	"io"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"pgregory.net/rapid"

	"github.com/redd-telemetry/redd/internal/fieldtest/await"
	"github.com/redd-telemetry/redd/internal/store"
)

func TestAnyTextIsOneReversibleToken(t *testing.T) {
	for _, name := range []string{"000659", "site-1", "4002", "kaouk-2010", "a_b"} {
		if token(name) != name {
			t.Errorf("%s became %s", name, token(name))
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		text := rapid.StringN(1, -1, longestToken/3).Draw(t, "text")
		back, err := url.PathUnescape(token(text))
		if err != nil || back != text || strings.ContainsAny(token(text)+namesOf(text).stream, ". *>\t\r\n/\\") {
			t.Fatalf("%q became %q, in the stream %q", text, token(text), namesOf(text).stream)
		}
	})
	long := strings.Repeat("é", 5000)
	if len(token(long)) > longestToken+20 || token(long) == token(long+"x") || namesOf("a b").stream == namesOf("a.b").stream {
		t.Error("long or similar names are not kept apart")
	}
}

func TestMessagesWhoseAcknowledgementWasLostAreNotSentAgain(t *testing.T) {
	r, st := newRig(t, t.TempDir()), newStore(t)
	const window = 100 * time.Millisecond
	_, err := r.js.CreateStream(t.Context(), jetstream.StreamConfig{Name: "redd_creek", Subjects: namesOf("creek").streamed(), Duplicates: window})
	must(t, err)
	add(t, st, 0, 10)
	l, stop := r.link(Config{Role: Alone, Store: st})
	r.drained(l)
	stop()

	add(t, st, 10, 30)
	rows, _, err := st.Unpublished(batchRows)
	must(t, err)
	for i := range rows[:12] {
		_, err := r.js.Publish(t.Context(), "redd.creek.detection.weir.149320.11", []byte(numbers(10, 30)[i]), jetstream.WithMsgID(rows[i].ID()))
		must(t, err)
	}
	// A restart after the window has passed leaves the broker no memory of those ids.
	sent := time.Now()
	await.That(t, "the window to pass", func() bool { return time.Since(sent) > 5*window })
	l, _ = r.link(Config{Role: Alone, Store: st})
	r.drained(l)
	if got := r.bodies(); !slices.Equal(got, numbers(0, 30)) || l.Condition().Published != 8 {
		t.Errorf("the stream has %v", got)
	}
}

func TestBrokerThatLosesItsTailGetsOnlyThat(t *testing.T) {
	dir, earlier, st := t.TempDir(), filepath.Join(t.TempDir(), "copy"), newStore(t)
	// The stream is so small that the first rows have already left it.
	config := Config{Role: Alone, Store: st, MaxBytes: 8000}
	serve := func(dir, fate string) (*Link, []string) {
		r := newRig(t, dir)
		l, stop := r.link(config)
		if r.drained(l); fate != "" {
			must(t, l.Announce([]Notice{{Topic: Fate, Name: fate, Body: fate}}))
			r.drained(l)
		}
		defer r.broker.Close()
		defer stop()
		return l, r.bodies()
	}
	add(t, st, 0, 200)
	serve(dir, "F1")
	must(t, os.CopyFS(earlier, os.DirFS(dir)))
	add(t, st, 200, 210)
	_, want := serve(dir, "F2")

	l, got := serve(earlier, "")
	if !slices.Equal(got, want) || want[0] == "0" || l.Condition().Published != 11 {
		t.Errorf("%d messages were sent, and the stream has\n%v, not\n%v", l.Condition().Published, got, want)
	}
}

func TestLiveRowOvertakesABacklog(t *testing.T) {
	r, st := newRig(t, t.TempDir()), newStore(t)
	const backlog = 3 * flightRows
	add(t, st, 0, backlog)
	port := st.OpenStream(store.StreamInfo{Receiver: "fence"})
	defer port.Close()
	say := func(i int) {
		if _, err := io.WriteString(port, "\n"+logOf(i, i+1)); err != nil {
			t.Error(err)
		}
	}
	say(backlog)
	r.describing = sync.OnceFunc(func() { say(backlog + 1) })
	l, _ := r.link(Config{Role: Alone, Store: st})
	r.drained(l)
	want := slices.Concat(numbers(backlog, backlog+1), numbers(0, flightRows-1), numbers(backlog+1, backlog+2), numbers(flightRows-1, backlog))
	if got := r.bodies(); !slices.Equal(got, want) {
		t.Errorf("the stream has %v", got)
	}
}

func TestDeletedStreamIsFilledAgain(t *testing.T) {
	r, st := newRig(t, t.TempDir()), newStore(t)
	add(t, st, 0, 5)
	l, _ := r.link(Config{Role: Alone, Store: st})
	r.drained(l)
	must(t, l.Announce([]Notice{{Topic: Fate, Name: "F1", Body: "alive"}, {Topic: Fate, Name: "F1", Body: "dead"}}))
	r.drained(l)
	must(t, r.js.DeleteStream(t.Context(), "redd_creek"))
	await.That(t, "the stream to fill", func() bool { return l.Condition().Published == 13 })
	if got := r.bodies(); !slices.Equal(got, append(numbers(0, 5), "dead")) {
		t.Errorf("the stream has %v", got)
	}
}

func TestEveryNoticeOfAnOutageSurvivesARestart(t *testing.T) {
	st := newStore(t)
	offline, err := NewLink(Config{Study: "creek", Store: st})
	must(t, err)
	for _, fate := range []string{"alive", "dead", "alive"} {
		must(t, offline.Announce([]Notice{{Topic: Fate, Name: "F1", State: fate, Body: fate}}))
	}
	r := newRig(t, t.TempDir())
	l, _ := r.link(Config{Role: Alone, Store: st})
	r.drained(l)
	if got, latest := r.bodies(), l.Announced(Fate); !slices.Equal(got, []string{"alive", "dead", "alive"}) || len(latest) != 1 {
		t.Errorf("the stream has %v, and the latest are %v", got, latest)
	}
}
