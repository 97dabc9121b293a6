package store

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store/index"
)

// StreamInfo describes a connection to a receiver.
type StreamInfo struct {
	Receiver string
	// Port is the device or address, for the source's name.
	Port     string
	Channels map[int]decode.Frequency
	Columns  string
	// OnProblem, if set, is told of every line that could not be read.
	OnProblem func(decode.Problem)
}

// Stream stores the bytes of one connection to a receiver. It is for one goroutine.
type Stream struct {
	store *Store
	info  StreamInfo

	mu      sync.Mutex // guards the rest from afterDump
	session *session   // nil until there are bytes to keep
	state   []byte     // the decoder's state as last saved
	atBreak bool       // the last byte ended a line
	// afterDump seals a Repeating session, whose dump began at dumpBegan.
	afterDump *time.Timer
	dumpBegan time.Time
}

const (
	// dumpPause with no repeated row ends a dump. Until it is sealed, it costs its full size and is not forwarded.
	dumpPause = 2 * time.Second
	// longestDump is the most that a port which never stops repeating rows keeps its new ones from the hub.
	longestDump = 15 * time.Minute
)

// sessionSize is where a stream starts a new source. It bounds uncompressed bytes, and the work after a crash.
const sessionSize = 16 << 20

// OpenStream starts storing a connection. Its decoder begins with the table that the receiver last sent.
func (s *Store) OpenStream(info StreamInfo) *Stream { return &Stream{store: s, info: info} }

// Write keeps p and, before it returns, makes durable every record that p completes.
// After an error, such as a full disk, none of p is taken: write it again, alone or followed by more.
func (t *Stream) Write(p []byte) (int, error) {
	if len(p) == 0 {
		return 0, nil
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if n := t.session; n != nil && (n.ended || t.canBreak() && t.isSpent()) {
		if err := t.seal(); err != nil {
			return 0, err
		}
	}
	if t.session == nil {
		if err := t.begin(); err != nil {
			return 0, err
		}
	}
	n := t.session
	if err := n.take(p); err != nil {
		return 0, err
	}
	t.atBreak = p[len(p)-1] == '\n' || p[len(p)-1] == '\r'
	if bytes.ContainsAny(p, "\r\n") {
		if err := t.noteState(); err != nil {
			return 0, err
		}
	}
	// Part of a line costs no sync: a slow port delivers a few bytes at a time.
	if !n.batch.empty() || len(n.batch.notes) > 0 {
		repeated := n.batch.repeated
		if err := n.flush(); err != nil {
			return 0, err
		}
		if n.batch.source.Repeating && n.batch.repeated > repeated {
			t.awaitEndOfDump()
		}
	}
	n.accepted += int64(len(p))
	return len(p), nil
}

func (t *Stream) canBreak() bool { return t.atBreak && t.session.accepted == t.session.decoded }

// isSpent reports whether further bytes would be better off in a new session.
func (t *Stream) isSpent() bool {
	source := &t.session.batch.source
	return t.session.accepted >= sessionSize || source.Damage != "" || source.Repeating && time.Since(t.dumpBegan) > longestDump
}

func (t *Stream) seal() error {
	if t.afterDump != nil {
		t.afterDump.Stop()
	}
	t.afterDump = nil
	err := t.session.seal()
	if err == nil {
		t.session = nil
	}
	return err
}

func (t *Stream) awaitEndOfDump() {
	if t.afterDump != nil {
		t.afterDump.Reset(dumpPause)
		return
	}
	n := t.session
	t.dumpBegan, t.afterDump = time.Now(), time.AfterFunc(dumpPause, func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		switch {
		case t.session != n || n.ended:
		case t.canBreak():
			_ = t.seal() // the next Write tries again, and reports it
		default:
			t.afterDump.Reset(dumpPause)
		}
	})
}

// Records counts the rows and status records that the session under way has given, repeated ones too.
func (t *Stream) Records() int {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.session == nil {
		return 0
	}
	summary := t.session.batch.decoder.Summary()
	return summary.Detections + summary.Statuses
}

// noteState has the next commit save the decoder's state, if that has changed.
func (t *Stream) noteState() error {
	state, err := json.Marshal(t.session.batch.decoder.State())
	if err == nil && !bytes.Equal(state, t.state) {
		t.state, t.session.batch.notes = state, []Note{{stateKey(t.info.Receiver), state}}
	}
	return err
}

func (t *Stream) begin() (err error) {
	now := time.Now().UTC()
	source := Source{Added: now, Origin: Origin{
		ID:       SourceID(rand.Uint64() | 1),
		Name:     fmt.Sprintf("%s %s", t.info.Port, now.Format(time.RFC3339)),
		Receiver: t.info.Receiver,
		Reading:  Reading{Channels: t.info.Channels, Columns: t.info.Columns},
	}}
	t.store.repairs.wait() // a rebuild notes the state last of all
	if t.state, err = t.store.Note(stateKey(t.info.Receiver)); err != nil {
		return err
	}
	if t.state != nil {
		if err := json.Unmarshal(t.state, &source.Resume); err != nil {
			return index.Damaged("a receiver's last channel table is unreadable")
		}
	}
	if t.session, err = t.store.beginSession(source); err == nil {
		t.session.batch.onProblem = t.info.OnProblem
	}
	return err
}

// Close ends the stream. If that fails, what was written is still safe, and the next Open finishes the job.
func (t *Stream) Close() error {
	t.mu.Lock()
	defer t.mu.Unlock()
	n := t.session
	if n == nil {
		return nil
	}
	defer n.abandon()
	err := t.seal()
	t.session = nil
	return err
}
