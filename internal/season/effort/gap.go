package effort

import (
	"cmp"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

// Cause is why a station could not hear a tag. It completes "the station ...".
type Cause string

// The causes.
const (
	Outage      Cause = "had an outage"
	Unscanned   Cause = "was not scanning the frequency"
	LogsBegin   Cause = "had logged nothing yet"
	LogsEnd     Cause = "has no later logs"
	NotDeployed Cause = "had no receiver"
)

// Gap is a span in which none of a station's receivers could have heard a frequency.
type Gap struct {
	Station string
	// Receiver is one that was there; it is empty if none was.
	Receiver string
	From, To time.Time
	Cause    Cause
	// Sure is false before the first record and after the last of a receiver that logs too seldom
	// for its silence to mean anything. It may well have been listening.
	Sure bool
}

// dawn and dusk stand for the open ends of a span.
var dawn, dusk = time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC), time.Date(2150, 1, 1, 0, 0, 0, 0, time.UTC)

// span includes from and not to.
type span struct{ from, to time.Time }

func (s span) empty() bool        { return !s.from.Before(s.to) }
func (s span) covers(o span) bool { return !s.from.After(o.from) && !s.to.Before(o.to) }

// watch is one station's listening on one frequency.
type watch struct {
	station   string
	frequency decode.Frequency
}

// Gaps returns, in order, the parts of a span in which a station could not have heard a frequency.
// Frequency 0 stands for any, and a zero to for no end. A station that is known only from sightings has none.
func (e *Effort) Gaps(station string, frequency decode.Frequency, from, to time.Time) (gaps []Gap) {
	if to.IsZero() {
		to = dusk
	}
	for _, gap := range e.allGaps(watch{station, frequency}) {
		if gap.From, gap.To = calendar.Later(gap.From, from), calendar.Earlier(gap.To, to); gap.From.Before(gap.To) {
			gaps = append(gaps, gap)
		}
	}
	return gaps
}

// Deaf reports whether a fish could have passed a station at some time in a span with nobody listening for it.
// A gap that is not sure counts only if it holds the whole span.
func (e *Effort) Deaf(station string, frequency decode.Frequency, from, to time.Time) bool {
	return slices.ContainsFunc(e.Gaps(station, frequency, from, to), func(g Gap) bool {
		return g.Sure || span{g.From, g.To}.covers(span{from, to})
	})
}

// Listening returns the share of a span that lies in no sure gap.
func (e *Effort) Listening(station string, frequency decode.Frequency, from, to time.Time) float64 {
	share := 1.0
	for _, gap := range e.Gaps(station, frequency, from, to) {
		if gap.Sure {
			share -= gap.To.Sub(gap.From).Hours() / to.Sub(from).Hours()
		}
	}
	return max(share, 0)
}

func (e *Effort) allGaps(w watch) []Gap {
	e.mu.Lock()
	defer e.mu.Unlock()
	gaps, known := e.gaps[w]
	if !known {
		gaps = e.findGaps(w)
		e.gaps[w] = gaps
	}
	return gaps
}

// findGaps returns the time that is a gap for every one of a station's deployments.
func (e *Effort) findGaps(w watch) (gaps []Gap) {
	sighted := slices.ContainsFunc(e.study.Sightings, func(s study.Sighting) bool { return s.Station == w.station })
	if sighted && e.Reach(w.station).IsZero() {
		return nil
	}
	first, hosts := true, e.study.Hosts(w.station)
	for _, d := range e.study.Deployments {
		if !slices.Contains(hosts, d.Station) {
			continue
		}
		if own := e.deploymentGaps(d, w.frequency); first {
			gaps, first = own, false
		} else {
			gaps = overlaps(gaps, own)
		}
	}
	for i := range gaps {
		gaps[i].Station = w.station
	}
	return gaps
}

// overlaps returns the time that is in both lists, with the cause of whichever receiver was there.
func overlaps(a, b []Gap) (both []Gap) {
	for len(a) > 0 && len(b) > 0 {
		gap := a[0]
		if gap.Cause == NotDeployed || gap.Cause == LogsBegin && b[0].Cause != NotDeployed {
			gap = b[0]
		}
		gap.From, gap.To, gap.Sure = calendar.Later(a[0].From, b[0].From), calendar.Earlier(a[0].To, b[0].To), a[0].Sure && b[0].Sure
		if gap.From.Before(gap.To) {
			both = append(both, gap)
		}
		if a[0].To.Before(b[0].To) {
			a = a[1:]
		} else {
			b = b[1:]
		}
	}
	return both
}

// deploymentGaps returns, in order and apart, all the time in which one deployment could not hear a frequency.
func (e *Effort) deploymentGaps(d study.Deployment, frequency decode.Frequency) (gaps []Gap) {
	deployed := span{calendar.Later(d.From, dawn), cmp.Or(d.To, dusk)}
	// Where causes overlap, the one that was added first stands.
	add := func(s span, cause Cause, sure bool) {
		gap := Gap{Receiver: d.Receiver, Cause: cause, Sure: sure}
		if cause == NotDeployed {
			gap.Receiver = ""
		}
		var fresh []Gap
		for _, taken := range append(slices.Clip(gaps), Gap{From: dusk, To: dusk}) {
			if gap.From, gap.To = s.from, calendar.Earlier(s.to, taken.From); gap.From.Before(gap.To) {
				fresh = append(fresh, gap)
			}
			s.from = calendar.Later(s.from, taken.To)
		}
		gaps = append(gaps, fresh...)
		slices.SortFunc(gaps, func(a, b Gap) int { return a.From.Compare(b.From) })
	}
	add(span{dawn, deployed.from}, NotDeployed, true)
	add(span{deployed.to, dusk}, NotDeployed, true)
	periods := slices.DeleteFunc(slices.Clone(e.Logged(d.Receiver)), func(p Period) bool {
		return p.Station != d.Station || !p.From.Before(deployed.to) || p.To.Before(deployed.from)
	})
	if len(periods) == 0 {
		add(deployed, LogsEnd, true)
		return gaps
	}
	l := e.logs[d.Receiver]
	regular := l.cover().regular[d.Station]
	if regular {
		add(span{periods[len(periods)-1].To, dusk}, LogsEnd, true)
	}
	for _, p := range periods {
		if p.State == tracks.Outage {
			add(span{p.From, p.To}, Outage, true)
		}
	}
	for _, s := range l.unscanned(frequency) {
		add(s, Unscanned, true)
	}
	add(span{dawn, periods[0].From}, LogsBegin, regular)
	add(span{periods[len(periods)-1].To, dusk}, LogsEnd, false)
	return gaps
}
