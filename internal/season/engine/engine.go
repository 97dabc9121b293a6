// Package engine joins the store and the study to the tracks and fate packages, and keeps the result fresh.
//
// Work is done a tag at a time, and only small results are kept. A change to the store makes stale the
// hours of noise that it touches, and the fish that were heard in them. Every result depends on the
// stored rows and the study alone, so a live stream and a batch import end alike.
package engine

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

// Options say which Season is wanted.
type Options struct {
	// AsOf, if set, leaves out everything after it. Such a season is worked out afresh.
	AsOf time.Time
	// Progress, if set, may be called from several goroutines.
	Progress func(done, total int)
}

// Engine analyses one version of a study. It is safe for concurrent use.
type Engine struct {
	// CacheFolder, if set before the first season, is where that is looked for and kept.
	CacheFolder string
	// Once says that the store is not expected to change, so what would speed up a second season is not kept.
	Once bool

	store  *store.Store
	roster func() *roster

	// busy is held during a refresh. It is a channel so that waiting can be cancelled.
	busy   chan struct{}
	latest atomic.Pointer[Snapshot]

	mu sync.Mutex
	// stale is what has changed since the refresh under way began; working is what that one takes in.
	stale, working changes

	// background is the refresh that Recent began, or nil.
	background *attempt
	// began is when the refresh under way did, or zero. liveCost is how long the last one for rows from ports took.
	began    time.Time
	liveCost time.Duration

	decoys decoyCache
}

// attempt is a refresh whose err is set before done is closed.
type attempt struct {
	done chan struct{}
	err  error
}

// changes are the store's, summed up.
type changes struct {
	series   map[seriesKey]span
	statuses map[string]bool
	// bulk is set if any did not come from a port.
	bulk bool
	// since is when the first came.
	since time.Time
}

type seriesKey struct {
	tag      decode.Tag
	receiver string
	noise    bool
}

func keyOf(s store.Series) seriesKey { return seriesKey{s.Tag, s.Receiver, s.Noise} }

// span is a range of a receiver's clock, both ends included.
type span struct{ from, to decode.Clock }

func (s span) overlaps(series store.Series) bool {
	return series.First <= s.to && s.from <= series.Last
}

func (c *changes) empty() bool { return len(c.series) == 0 && len(c.statuses) == 0 }

func (c *changes) addRows(key seriesKey, s span) {
	if old, ok := c.series[key]; ok {
		s = span{min(s.from, old.from), max(s.to, old.to)}
	} else if c.series == nil {
		c.series = map[seriesKey]span{}
	}
	c.series[key] = s
}

func (c *changes) addStatus(receiver string) {
	if c.statuses == nil {
		c.statuses = map[string]bool{}
	}
	c.statuses[receiver] = true
}

// New returns an engine that has done no work yet. Its caller passes every later change of the store to Touch.
func New(st *store.Store, s *study.Study) *Engine {
	return &Engine{store: st, roster: sync.OnceValue(func() *roster { return newRoster(s) }), busy: make(chan struct{}, 1)}
}

// Touch notes changes to the store. It never waits for a refresh.
func (e *Engine) Touch(changed []store.Change) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.stale.empty() {
		e.stale.since = time.Now()
	}
	for _, c := range changed {
		if c.Status {
			e.stale.addStatus(c.Receiver)
		} else {
			e.stale.addRows(keyOf(c.Series), span{c.From, c.To})
		}
		e.stale.bulk = e.stale.bulk || !c.Live
	}
}

// Latest returns the last season that was finished, without waiting. It is nil before the first.
func (e *Engine) Latest() *Snapshot { return e.latest.Load() }

// Pending reports whether Latest lacks any change, and whether it lacks one that did not come from a port.
func (e *Engine) Pending() (some, bulk bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	first := e.Latest() == nil
	return first || !e.stale.empty() || !e.working.empty(), first || e.stale.bulk || e.working.bulk
}

// Behind returns how long ago the first change that Latest lacks was made, or 0.
func (e *Engine) Behind() time.Duration {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, c := range []*changes{&e.working, &e.stale} {
		if !c.empty() {
			return time.Since(c.since)
		}
	}
	return 0
}

// Recent starts a refresh unless it has one under way, and waits for it only so long, or not at all
// where refreshes take far longer. Then it returns Latest, which must not be nil.
func (e *Engine) Recent(ctx context.Context, patience time.Duration) (*Snapshot, error) {
	const hopeless = 10
	e.mu.Lock()
	if e.liveCost > hopeless*patience || !e.began.IsZero() && time.Since(e.began) > hopeless*patience {
		patience = 0
	}
	e.mu.Unlock()
	deadline := time.NewTimer(patience)
	defer deadline.Stop()
	// A refresh that was already under way may lack the last rows, so another follows it.
	for fresh := false; !fresh; {
		var a *attempt
		a, fresh = e.refreshInBackground(ctx)
		select {
		case <-a.done:
			if a.err != nil {
				return nil, a.err
			}
		case <-deadline.C:
			return e.Latest(), nil
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
	return e.Latest(), nil
}

func (e *Engine) refreshInBackground(ctx context.Context) (a *attempt, fresh bool) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.background != nil {
		return e.background, false
	}
	a = &attempt{done: make(chan struct{})}
	e.background = a
	go func() {
		defer close(a.done)
		_, a.err = e.Season(context.WithoutCancel(ctx), Options{})
		e.mu.Lock()
		defer e.mu.Unlock()
		e.background = nil
	}()
	return a, true
}

// Season returns a season that holds every change that Touch had been told of.
func (e *Engine) Season(ctx context.Context, o Options) (*Snapshot, error) {
	if !o.AsOf.IsZero() {
		return e.refresh(ctx, nil, changes{}, o)
	}
	if pending, _ := e.Pending(); !pending {
		return e.Latest(), nil
	}
	select {
	case e.busy <- struct{}{}:
		defer func() { <-e.busy }()
	case <-ctx.Done():
		return nil, ctx.Err()
	}
	return e.catchUp(ctx, o)
}

func (e *Engine) catchUp(ctx context.Context, o Options) (*Snapshot, error) {
	e.mu.Lock()
	// What a failed refresh was working on is still to do.
	if e.working.empty() {
		e.working.since = e.stale.since
	}
	for key, s := range e.stale.series {
		e.working.addRows(key, s)
	}
	for receiver := range e.stale.statuses {
		e.working.addStatus(receiver)
	}
	e.working.bulk, e.stale = e.working.bulk || e.stale.bulk, changes{}
	working, snap := e.working, e.Latest()
	if snap != nil && working.empty() {
		e.mu.Unlock()
		return snap, nil
	}
	began, live := time.Now(), snap != nil && !working.bulk
	e.began = began
	e.mu.Unlock()

	snap, err := e.refresh(ctx, snap, working, o)
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.began = (time.Time{}); err != nil {
		return nil, err
	}
	e.latest.Store(snap)
	if e.working = (changes{}); live {
		e.liveCost = time.Since(began)
	}
	return snap, nil
}
