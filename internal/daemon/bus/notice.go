package bus

import (
	"cmp"
	"crypto/rand"
	"maps"
	"slices"
	"sync"

	"github.com/redd-telemetry/redd/internal/store"
)

// Topic is a kind of Notice, and its element of the subject.
type Topic string

// The topics.
const (
	Fate   Topic = "fate"
	Health Topic = "health"
)

// Notice is a message that says how something now stands.
type Notice struct {
	Topic Topic `json:"topic"`
	// Name ends the subject. Aspect tells apart notices that share it.
	Name   string `json:"name"`
	Aspect string `json:"aspect,omitempty"`
	// State is the caller's summary, by which it knows later whether anything has changed.
	State string `json:"state"`
	Body  string `json:"body"`

	// ID and Serial are set by Announce.
	ID     string `json:"id"`
	Serial uint64 `json:"serial"`
}

type noticeKey struct {
	topic        Topic
	name, aspect string
}

func (n Notice) key() noticeKey { return noticeKey{n.Topic, n.Name, n.Aspect} }

const (
	latestKey, waitingKey = "nats/notices", "nats/waiting"
	// mostWaiting bounds what a flapping fault can pile up in an outage. Beyond it, superseded alerts go.
	mostWaiting = 2000
)

// noticeboard holds the latest notice of each thing, and those that the stream has yet to take.
// It works from memory while the store cannot be written, so that a full disk can still be announced.
type noticeboard struct {
	store *store.Store

	mu      sync.Mutex
	latest  map[noticeKey]Notice
	waiting []Notice
	serial  uint64
	unsaved bool // latest has changes that the store lacks
}

func loadNoticeboard(st *store.Store) (*noticeboard, error) {
	b := &noticeboard{store: st, latest: map[noticeKey]Notice{}}
	latest, err := load[[]Notice](st, latestKey)
	if err != nil {
		return nil, err
	}
	for _, notice := range latest {
		b.latest[notice.key()], b.serial = notice, max(b.serial, notice.Serial)
	}
	b.waiting, err = load[[]Notice](st, waitingKey)
	return b, err
}

// Announced returns the latest notice of each thing in a topic.
func (l *Link) Announced(topic Topic) []Notice {
	l.notices.mu.Lock()
	defer l.notices.mu.Unlock()
	return slices.DeleteFunc(l.notices.all(), func(n Notice) bool { return n.Topic != topic })
}

// Announce queues notices for the stream, in order. An error means that they would not survive a restart.
func (l *Link) Announce(notices []Notice) error {
	if len(notices) == 0 {
		return nil
	}
	b := l.notices
	defer l.toPublish.raise()
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, notice := range notices {
		b.serial++
		notice.ID, notice.Serial = rand.Text(), b.serial
		b.latest[notice.key()], b.waiting, b.unsaved = notice, append(b.waiting, notice), true
	}
	if len(b.waiting) > mostWaiting {
		b.waiting = slices.DeleteFunc(b.waiting, func(n Notice) bool { return n.Topic == Health && b.latest[n.key()].ID != n.ID })
	}
	return b.save(func(notes ...store.Note) error { return b.store.Acknowledge(store.Receipt{}, notes...) })
}

func bySerial(a, b Notice) int { return cmp.Compare(a.Serial, b.Serial) }

func (b *noticeboard) all() []Notice { return slices.SortedFunc(maps.Values(b.latest), bySerial) }

// save has commit write the board, along with whatever else must be written at the same instant.
func (b *noticeboard) save(commit func(...store.Note) error) error {
	notes := []store.Note{note(waitingKey, b.waiting)}
	if b.unsaved {
		notes = append(notes, note(latestKey, b.all()))
	}
	err := commit(notes...)
	b.unsaved = b.unsaved && err != nil
	return err
}

// next returns the oldest waiting notices.
func (b *noticeboard) next(limit int) []Notice {
	b.mu.Lock()
	defer b.mu.Unlock()
	return slices.Clone(b.waiting[:min(limit, len(b.waiting))])
}

// sent drops the notices up to a serial.
func (b *noticeboard) sent(serial uint64, commit func(...store.Note) error) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.waiting = slices.DeleteFunc(b.waiting, func(n Notice) bool { return n.Serial <= serial })
	return b.save(commit)
}

// resend queues again the latest notices that came after a serial.
func (b *noticeboard) resend(serial uint64, commit func(...store.Note) error) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.waiting = append(b.waiting, slices.DeleteFunc(b.all(), func(n Notice) bool { return n.Serial <= serial })...)
	slices.SortFunc(b.waiting, bySerial)
	b.waiting = slices.Compact(b.waiting)
	return b.save(commit)
}
