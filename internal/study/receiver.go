package study

import (
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

const (
	// yearsBefore allows for rows left in a receiver's memory from earlier seasons.
	yearsBefore = 5
	// yearsAfter allows for the longest-lived tags.
	yearsAfter = 10
)

// Placement is when and where a receiver logged a row.
type Placement struct {
	// At is in Unix microseconds.
	At int64
	// Station is an index in Study.Stations, or -1 for a mobile receiver.
	Station int
	// Impossible is set where the date is far from all of the study's own, so the clock was wrong.
	Impossible bool
	// Undeployed is set where the receiver has [[receiver]] entries, but none covers this time.
	Undeployed bool
	// Corrected is set where a [[clock]] entry gave the time.
	Corrected bool
}

// Receiver turns one receiver's clock readings into instants and stations. It is not safe for concurrent use.
type Receiver struct {
	study       *Study
	deployments []Deployment
	corrections []correction
	noiseCodes  []int32
	possible    span

	// The last lookups hold over these spans, and rows mostly come in order.
	readings span
	utc      bool
	line     line
	instants span
	place    Placement
}

// span is a half-open range of microseconds.
type span struct{ from, to int64 }

var always = span{math.MinInt64, math.MaxInt64}

func spanOf(from, to time.Time) span {
	s := always
	if !from.IsZero() {
		s.from = from.UnixMicro()
	}
	if !to.IsZero() {
		s.to = to.UnixMicro()
	}
	return s
}

func (s span) holds(x int64) bool { return s.from <= x && x < s.to }

// test reports whether other holds x, and narrows s to the values for which the answer is the same.
func (s *span) test(other span, x int64) bool {
	for _, edge := range [...]int64{other.from, other.to} {
		if edge <= x {
			s.from = max(s.from, edge)
		} else {
			s.to = min(s.to, edge)
		}
	}
	return other.holds(x)
}

// line maps a reading to an instant: the offset holds at the origin, and changes by the drift from there.
type line struct {
	origin, offset int64
	drift          float64
	corrected      bool
}

// Receiver returns the named receiver. One that the study does not list is mobile and keeps the study's zone.
func (s *Study) Receiver(name string) *Receiver {
	r := &Receiver{study: s, corrections: s.corrections(name), possible: spanOf(s.PossibleDates())}
	for _, d := range s.Deployments {
		if d.Receiver == name {
			r.deployments = append(r.deployments, d)
			r.noiseCodes = append(r.noiseCodes, d.NoiseCodes...)
		}
	}
	slices.SortFunc(r.deployments, func(a, b Deployment) int { return a.From.Compare(b.From) })
	return r
}

// Deployments returns the receiver's entries in time order.
func (r *Receiver) Deployments() []Deployment { return r.deployments }

// IsNoise reports whether the study names the code as this receiver's noise_code.
func (r *Receiver) IsNoise(code int32) bool { return slices.Contains(r.noiseCodes, code) }

// Place returns when and where the receiver was when its clock read c. Set utc for a row whose time carried an offset.
// It is fastest on readings in order. Their instants need not be in order, where a clock was reset.
func (r *Receiver) Place(c decode.Clock, utc bool) Placement {
	reading := int64(c)
	if !r.readings.holds(reading) || utc != r.utc {
		r.findLine(reading, utc)
	}
	at := reading + r.line.offset
	if r.line.drift != 0 {
		at += int64(math.Round(float64(reading-r.line.origin) * r.line.drift))
	}
	if !r.instants.holds(at) {
		r.findPlace(at)
	}
	p := r.place
	p.At, p.Corrected = at, r.line.corrected
	return p
}

// Steady returns the readings round c, from and up to, that one rule turns into instants: within them order is kept.
func (r *Receiver) Steady(c decode.Clock, utc bool) (from, to decode.Clock) {
	r.findLine(int64(c), utc)
	return decode.Clock(r.readings.from), decode.Clock(r.readings.to)
}

func (r *Receiver) findLine(reading int64, utc bool) {
	r.readings, r.utc, r.line = always, utc, line{}
	for _, c := range r.corrections {
		if r.readings.test(span{int64(c[0].From), int64(c[0].To)}, reading) {
			r.line = r.correctedLine(c, reading)
			return
		}
	}
	if !utc {
		offset, from, to := sheet.OffsetAt(decode.Clock(reading).Face(), r.zoneAt(reading))
		r.readings.test(spanOf(from, to), reading)
		r.line.offset = -int64(offset) * 1e6
	}
}

// correctedLine interpolates between the entries on either side, and carries the nearest drift past the ends.
func (r *Receiver) correctedLine(c correction, reading int64) line {
	i := 0
	for i+2 < len(c) && r.readings.test(span{int64(c[i+1].Reads), math.MaxInt64}, reading) {
		i++
	}
	l := line{origin: int64(c[i].Reads), offset: c[i].Actual.UnixMicro() - int64(c[i].Reads), corrected: true}
	if len(c) > 1 {
		l.drift = drift(c[i], c[i+1])
	}
	return l
}

// zoneAt returns the zone of the last deployment that had begun by its own clock, or else of the first.
func (r *Receiver) zoneAt(reading int64) *time.Location {
	if len(r.deployments) == 0 {
		return r.study.Zone
	}
	zone := r.deployments[0].Zone
	for _, d := range r.deployments[1:] {
		if r.readings.test(span{int64(decode.ClockOf(d.From.In(d.Zone))), math.MaxInt64}, reading) {
			zone = d.Zone
		}
	}
	return zone
}

func (r *Receiver) findPlace(at int64) {
	r.instants = always
	r.place = Placement{Station: -1, Impossible: !r.instants.test(r.possible, at), Undeployed: len(r.deployments) > 0}
	for _, d := range r.deployments {
		if r.instants.test(spanOf(d.From, d.To), at) {
			r.place.Undeployed = false
			r.place.Station = slices.IndexFunc(r.study.Stations, func(s Station) bool { return s.Name == d.Station })
		}
	}
}

// Dates returns the first and last of the study's own dates, or zero times if it has none.
func (s *Study) Dates() (first, last time.Time) {
	if s.dates != nil {
		return s.dates[0], s.dates[1]
	}
	see := func(t time.Time) {
		if !t.IsZero() && (first.IsZero() || t.Before(first)) {
			first = t
		}
		if t.After(last) {
			last = t
		}
	}
	for i := range s.Fish {
		see(s.Fish[i].Released)
	}
	for i := range s.Surveys {
		see(s.Surveys[i].Start)
		see(s.Surveys[i].End)
	}
	for i := range s.Sightings {
		see(s.Sightings[i].Time)
	}
	for i := range s.Captures {
		see(s.Captures[i].Time)
	}
	// A station may have stood for decades, so its dates count only where there are no others.
	if first.IsZero() {
		for _, d := range s.Deployments {
			see(d.From)
			see(d.To)
		}
	}
	return first, last
}

// DatedAt returns a copy of the study that takes one time as its only date.
func (s *Study) DatedAt(t time.Time) *Study {
	dated := *s
	dated.dates = &[2]time.Time{t, t}
	return &dated
}

// PossibleDates returns the span outside which a row's date must come from a broken clock.
// It rests on the study's own dates and never on today's, so that a result stays the same.
func (s *Study) PossibleDates() (from, to time.Time) {
	first, last := s.Dates()
	if first.IsZero() {
		// This still catches a clock that fell to 1970 or 1980, or lost 1,024 weeks in the GPS rollover of 2019.
		return time.Date(2000, 1, 1, 0, 0, 0, 0, s.Zone), time.Date(2060, 1, 1, 0, 0, 0, 0, s.Zone)
	}
	return first.AddDate(-yearsBefore, 0, 0), last.AddDate(yearsAfter, 0, 0)
}
