package fate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/tracks"
)

// EventKind names a step of a timeline.
type EventKind string

// The kinds of event. Visit, Fix and Sighting are what was heard; the rest are captures and judgements.
const (
	Release        EventKind = "released"
	Entry          EventKind = "entered"
	Visit          EventKind = "visit"
	Fix            EventKind = "fix"
	Sighting       EventKind = "sighting"
	Caught         EventKind = "capture"
	PassedBoundary EventKind = "passed_boundary"
	Death          EventKind = "first_dead"
	Exit           EventKind = "left"
	Override       EventKind = "override"
	SetAside       EventKind = "set_aside"
)

// Event is one step of a fish's timeline.
type Event struct {
	Kind EventKind
	// Time is unknown for a capture or ruling that gives none. Until is set for what lasted.
	Time, Until time.Time
	// Encounter is nil unless the fish was heard or seen. One whose signal changed gives an event for each spell.
	Encounter *tracks.Encounter
	Hits      int
	// Signal is what the tag sent, and Dead the judgement of the fish.
	Signal   tracks.Signal
	Dead     bool
	Evidence string
}

// Timeline lists a fish's events in order, given the result of [Judge]. Those with no time come last.
func Timeline(h History, r Result) []Event {
	events := []Event{{Kind: Release, Time: h.Released, Evidence: "tagged and released"}}
	add := func(kind EventKind, t time.Time, evidence string) {
		if !t.IsZero() {
			events = append(events, Event{Kind: kind, Time: t, Evidence: evidence})
		}
	}
	if r.Stays == nil {
		r.Encounters = h.Encounters // the result is the caller's own
	}
	for i := range r.Encounters {
		e := &r.Encounters[i]
		for j := range e.Spells {
			events = append(events, heard(e, j, &r))
		}
	}
	for _, aside := range r.SetAside {
		if aside.Cause != LikelyNoise {
			add(SetAside, aside.First, fmt.Sprintf("%d hits at %s: %s", aside.Hits, aside.Place.Name, aside.Cause))
		}
	}
	add(Entry, r.Entered, "first heard at the entry station on the approach that took it in")
	add(PassedBoundary, r.PassedBoundary, "first known to be above the boundary station")
	add(Death, r.FirstDead, "dead from here on, judged over the whole history")
	if r.Fate == Left {
		add(Exit, r.Gone, "went out of the study area alive")
	}
	for _, c := range h.Captures {
		events = append(events, Event{Kind: Caught, Time: c.Time, Evidence: c.words()})
	}
	if h.Ruling != nil {
		events = append(events, Event{Kind: Override, Time: h.Ruling.Time, Evidence: fmt.Sprintf("%s: %s", h.Ruling.Fate, h.Ruling.Reason)})
	}
	for i := range events {
		if e := &events[i]; e.Encounter == nil {
			e.Dead = !r.FirstDead.IsZero() && !e.Time.Before(r.FirstDead)
		}
	}
	order := func(e Event) int64 {
		if e.Time.IsZero() {
			return math.MaxInt64
		}
		return e.Time.UnixMicro()
	}
	slices.SortStableFunc(events, func(a, b Event) int { return cmp.Compare(order(a), order(b)) })
	return events
}

func heard(e *tracks.Encounter, spell int, r *Result) Event {
	s := e.Spells[spell]
	event := Event{Kind: Visit, Time: s.First, Until: s.Last, Encounter: e, Hits: s.Hits, Signal: s.Signal}
	event.Dead = r.DeadAt(e) && (e.AllDay || !s.First.Before(r.FirstDead) || s.Last.After(r.FirstDead))
	words := []string{fmt.Sprintf("%d hits", s.Hits)}
	if s.Hits == 1 {
		words[0] = "1 hit"
	}
	if e.Sighted {
		event.Kind, event.Until, words[0] = Sighting, time.Time{}, "a field note"
	} else if e.Place.Survey {
		event.Kind = Fix
	}
	switch {
	case s.Signal == tracks.Dead && !event.Dead:
		words = append(words, "dead signal, but judged alive")
	case s.Signal == tracks.Live && event.Dead:
		words = append(words, "live signal, but judged a carcass")
	case s.Signal != tracks.NoSignal:
		words = append(words, s.Signal.String()+" signal")
	}
	if spell == 0 && e.Arrived != tracks.NoSide {
		words = append(words, "came from "+e.Arrived.String())
	}
	if spell == len(e.Spells)-1 && e.Departed != tracks.NoSide {
		words = append(words, "last heard "+e.Departed.String())
	}
	if e.Zone == tracks.Outside {
		words = append(words, "outside the study area")
	}
	if e.Overlap {
		words = append(words, "another station heard it too")
	}
	if e.Weak {
		words = append(words, "believed because the rest of the track fits")
	}
	event.Evidence = strings.Join(words, "; ")
	return event
}
