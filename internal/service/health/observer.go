package health

import (
	"sync"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store"
)

// Observer notes when records arrive by this computer's clock, which the store does not keep.
// The zero value is ready, and it is safe for concurrent use.
type Observer struct {
	mu        sync.Mutex
	receivers map[string]observation
}

type observation struct {
	// listening is when its port here was first opened; zero for a receiver whose rows are forwarded.
	listening time.Time
	// heard is when a streamed record last arrived, and reading is that record's time.
	heard   time.Time
	reading decode.Clock
	// latest is the last arrival on a port here. An old row in a dump looks like a slow clock, so steady is
	// the last that kept pace with an earlier one, anchor, as only rows sent when they happen do.
	latest, anchor, steady arrival
}

type arrival struct {
	at      time.Time
	reading decode.Clock
}

const (
	// Two rows keep pace if their readings are as far apart as their arrivals, give or take paceSlack,
	// which allows for whole-second clocks and a slow commit.
	paceSlack = 3 * time.Second
	// paceSpan is how far apart they must be for that to mean anything.
	paceSpan = 2 * time.Second
)

func (o *Observer) update(receiver string, change func(*observation)) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.receivers == nil {
		o.receivers = map[string]observation{}
	}
	seen := o.receivers[receiver]
	change(&seen)
	o.receivers[receiver] = seen
}

// Listening says that the receiver's port is being read here.
func (o *Observer) Listening(receiver string, now time.Time) {
	o.update(receiver, func(seen *observation) {
		if seen.listening.IsZero() {
			seen.listening = now
		}
	})
}

// Observe takes the changes of one commit.
func (o *Observer) Observe(changes []store.Change, now time.Time) {
	newest := map[string]decode.Clock{}
	for _, change := range changes {
		if reading, ok := newest[change.Receiver]; change.Live && (!ok || change.To > reading) {
			newest[change.Receiver] = change.To
		}
	}
	for receiver, reading := range newest {
		o.update(receiver, func(seen *observation) { seen.arrive(arrival{now, reading}) })
	}
}

func (seen *observation) arrive(a arrival) {
	if seen.heard, seen.reading = a.at, a.reading; seen.listening.IsZero() {
		return
	}
	seen.latest = a
	elapsed := a.at.Sub(seen.anchor.at)
	advanced := time.Duration(a.reading-seen.anchor.reading) * time.Microsecond
	switch {
	case seen.anchor.at.IsZero() || (advanced-elapsed).Abs() > paceSlack:
		seen.anchor = a
	case elapsed >= paceSpan:
		seen.anchor, seen.steady = a, a
	}
}

func (o *Observer) of(receiver string) observation {
	if o == nil {
		return observation{}
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.receivers[receiver]
}
