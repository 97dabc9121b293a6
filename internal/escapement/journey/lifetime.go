package journey

import (
	"time"

	"github.com/redd-telemetry/redd/estimate/survival"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// Lifetime returns a fish's life in days after origin, watched from start. It is censored when the fish was last
// known to be alive, unless it was found dead or was harvested.
func Lifetime(f *season.Fish, origin, start time.Time) survival.Fish {
	e := endOf(f)
	return watch(origin, start, e.event(f), e.Earliest, e.Latest)
}

// Silent reports whether a fish is in the study area with no known end, and when it was last known alive.
func Silent(f *season.Fish) (silent bool, since time.Time) {
	e := endOf(f)
	return e.condition == fate.InLiveFish && f.Fate == fate.Alive, e.Earliest
}

// watch is a time from start to an event between earliest and latest or, with no event, to earliest.
func watch(origin, start time.Time, event string, earliest, latest time.Time) survival.Fish {
	// An event that the records put at the start, or before, is taken to follow it at once.
	const instant = 1e-6
	w := survival.Fish{From: calendar.Days(origin, start), Event: event}
	if w.To = max(calendar.Days(origin, earliest), w.From); event != "" {
		lastWell := w.To
		w.To = max(calendar.Days(origin, latest), lastWell, w.From+instant)
		w.Unwatched = w.To - lastWell
	}
	return w
}
