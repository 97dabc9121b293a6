package clocks

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

const (
	// tripGap is the silence that parts two trips. The clock may have been set or have failed again in between.
	tripGap = 6 * hour
	// failureGap is the silence after which impossible dates are taken for a separate failure.
	failureGap = year / 2
	// sameOffset is the most that a clock drifts between the trips of a season.
	sameOffset = 5 * minute
	// maxFailures keeps a file of garbled dates from burying every other message.
	maxFailures = 10
)

// stretch is a run of rows with impossible dates.
type stretch struct {
	span
	rows, noise int
	utc         bool
	fixes       []fix
	// twin is the receiver whose track dates the stretch, if any does.
	twin *match
}

func (s *stretch) absorb(next *stretch) {
	s.span = span{min(s.first, next.first), max(s.last, next.last)}
	s.rows, s.noise, s.fixes = s.rows+next.rows, s.noise+next.noise, append(s.fixes, next.fixes...)
	if s.twin == nil || next.twin != nil && next.twin.places > s.twin.places {
		s.twin = next.twin
	}
}

func (c *checker) impossibleDates(name string) ([]Finding, error) {
	receiver := c.study.Receiver(name)
	var failures []*stretch
	for _, within := range impossibleSpans(receiver, c.extent(name), c.study) {
		trips, err := c.readTrips(name, within)
		if err != nil {
			return nil, err
		}
		for _, trip := range trips {
			if trip.twin, err = c.findTwin(name, trip.fixes); err != nil {
				return nil, err
			}
		}
		failures = append(failures, joinTrips(trips)...)
	}
	var findings []Finding
	if len(failures) > maxFailures {
		slices.SortStableFunc(failures, func(a, b *stretch) int { return cmp.Compare(b.rows, a.rows) })
		rows := 0
		for _, failure := range failures[maxFailures:] {
			rows += failure.rows
		}
		findings = append(findings, Finding{Receiver: name, Kind: ImpossibleDate,
			Message: fmt.Sprintf("receiver %s has %s on scattered impossible dates, held out of fates; redd detections lists them", name, phrase.Count(rows, "row"))})
		failures = failures[:maxFailures]
	}
	for _, failure := range failures {
		findings = append(findings, c.describe(name, failure, failures))
	}
	return findings, nil
}

// impossibleSpans returns the readings within all that the receiver's rules turn into impossible dates.
func impossibleSpans(r *study.Receiver, all span, s *study.Study) []span {
	var spans []span
	add := func(first, last decode.Clock) {
		if n := len(spans); first <= last && n > 0 && spans[n-1].last+1 == first {
			spans[n-1].last = last
		} else if first <= last {
			spans = append(spans, span{first, last})
		}
	}
	earliest, latest := s.PossibleDates()
	for from := all.first; from <= all.last; {
		_, to := r.Steady(from, false)
		to = min(to, all.last+1)
		reaches := func(t time.Time) decode.Clock {
			low, high := from, to
			for low < high {
				if middle := low + (high-low)/2; r.Place(middle, false).At < t.UnixMicro() {
					low = middle + 1
				} else {
					high = middle
				}
			}
			return low
		}
		add(from, reaches(earliest)-1)
		add(reaches(latest), to-1)
		from = to
	}
	return spans
}

// readTrips returns a receiver's rows in a span as trips, in order.
func (c *checker) readTrips(name string, within span) ([]*stretch, error) {
	hours := map[decode.Clock]*stretch{}
	for _, series := range c.series[name] {
		var current *stretch
		err := c.scan(series, within, func(rows []store.Row) bool {
			for i := range rows {
				row := &rows[i]
				if key := row.Time / hour; current == nil || key != current.first/hour {
					if current = hours[key]; current == nil {
						current = &stretch{span: span{row.Time, row.Time}, utc: row.UTC}
						hours[key] = current
					}
				}
				current.span = span{min(current.first, row.Time), max(current.last, row.Time)}
				if current.rows++; row.Noise {
					current.noise++
				}
				current.fixes = appendFix(current.fixes, row, int64(row.Time))
			}
			return true
		})
		if err != nil {
			return nil, err
		}
	}
	var trips []*stretch
	for _, key := range slices.Sorted(maps.Keys(hours)) {
		if n := len(trips); n > 0 && hours[key].first-trips[n-1].last < tripGap {
			trips[n-1].absorb(hours[key])
		} else {
			trips = append(trips, hours[key])
		}
	}
	return trips, nil
}

// joinTrips joins trips into failures: runs over which, as far as anything shows, the clock kept one offset.
func joinTrips(trips []*stretch) []*stretch {
	var failures []*stretch
	for _, trip := range trips {
		if n := len(failures); n > 0 {
			last := failures[n-1]
			agree := last.twin == nil || trip.twin == nil || max(last.twin.offset-trip.twin.offset, trip.twin.offset-last.twin.offset) <= int64(sameOffset)
			if agree && trip.first-last.last < failureGap {
				last.absorb(trip)
				continue
			}
		}
		failures = append(failures, trip)
	}
	return failures
}

func (c *checker) describe(name string, f *stretch, all []*stretch) Finding {
	dated := face(f.first)
	if f.last != f.first {
		dated += " to " + face(f.last)
	}
	finding := Finding{Receiver: name, Kind: ImpossibleDate}
	lead := fmt.Sprintf("receiver %s has %s dated %s", name, phrase.Count(f.rows, "row"), dated)
	if entry, ok := c.faultyEntry(name, f); ok {
		at := time.UnixMicro(c.study.Receiver(name).Place(f.first, f.utc).At).In(c.study.Zone)
		finding.Message = fmt.Sprintf("%s that the [[clock]] entry on line %d of study.toml moves to %d, which is impossible, so they are held out of fates: "+
			"correct its actual, or limit it with from and to", lead, entry.Line, at.Year())
		return finding
	}
	lead += ", an impossible date for this study"
	entry := study.ClockEntry{Receiver: name}
	rolled, isRollover := c.rollover(name, f)
	var evidence string
	switch {
	case f.twin == nil && f.noise == f.rows:
		finding.Message = lead + "; only noise is affected, so nothing needs correcting"
		return finding
	case f.twin != nil:
		entry.Reads = f.twin.reads
		entry.Actual = time.UnixMicro(int64(f.twin.reads) + f.twin.offset).Round(time.Second).In(c.study.Zone)
		evidence = fmt.Sprintf("Its GPS track follows that of receiver %s on %s, at %d places", f.twin.receiver, entry.Actual.Format(time.DateOnly), f.twin.places)
	case isRollover:
		entry.Reads, entry.Actual = f.first-f.first%second, rolled.Truncate(time.Second)
		evidence = "A GPS week rollover, which moves a date by 1,024 weeks, would put the first on " + rolled.Format(time.DateOnly)
	default:
		finding.Message = lead + "; they are kept, but held out of fates. To use them, add a [[clock]] entry to study.toml with receiver, " +
			"reads (one of these readings), actual (the true time of it), and from and to round these dates"
		return finding
	}
	entry.From, entry.To = c.entrySpan(name, f, all)
	finding.Message = fmt.Sprintf("%s; they are kept, but held out of fates. %s. If your field notes agree, paste this at the end of study.toml:", lead, evidence)
	finding.Entry, finding.correction = entry.TOML(), entry
	return finding
}

// faultyEntry returns the [[clock]] entry that is to blame for a failure: one that was meant for it, or that spoils good dates.
func (c *checker) faultyEntry(name string, f *stretch) (study.ClockEntry, bool) {
	earliest, latest := c.study.PossibleDates()
	good := f.first >= decode.ClockOf(earliest) && f.last < decode.ClockOf(latest)
	for _, entry := range c.study.Clocks {
		meant := f.meets(span{entry.Reads - failureGap, entry.Reads + failureGap})
		if entry.Receiver == name && entry.From <= f.first && f.first < entry.To && (good || meant) {
			return entry, true
		}
	}
	return study.ClockEntry{}, false
}

// entrySpan returns from and to for an entry. They reach a year past the failure, to cover the next downloads,
// but stop short of possible dates, other failures and the receiver's other entries.
func (c *checker) entrySpan(name string, f *stretch, all []*stretch) (from, to decode.Clock) {
	midnight := func(t decode.Clock) decode.Clock { return t - (t%day+day)%day }
	from, to = midnight(f.first), midnight(f.last+year)
	earliest, latest := c.study.PossibleDates()
	edges := []decode.Clock{decode.ClockOf(earliest), decode.ClockOf(latest)}
	for _, entry := range c.study.Clocks {
		if entry.Receiver == name {
			edges = append(edges, entry.From, entry.To)
		}
	}
	for _, other := range all {
		// The entry for a failure starts at its midnight, unless the one before runs past that.
		start := midnight(other.first)
		if slices.ContainsFunc(all, func(earlier *stretch) bool { return earlier.first < other.first && earlier.last >= start }) {
			start = other.first
		}
		edges = append(edges, start)
	}
	for _, edge := range edges {
		if edge <= f.first {
			from = max(from, edge)
		} else {
			to = min(to, edge)
		}
	}
	return from, to
}
