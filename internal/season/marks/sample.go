package marks

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// ErrNoSample is returned where no fish has been examined for marks.
var ErrNoSample = errors.New("no fish has been examined for marks: list the second sample in captures.csv")

// fewLive is the share of live fish that a carcass survey may turn up and still be one.
const fewLive = 0.1

// never stands for the time of a sample that has no dates: only how each fish ended up is known.
var never = time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)

// Sample is the fish examined for marks, in one or more of the samples of captures.csv.
type Sample struct {
	Names sheet.Names
	// Start and End bound the dated catch. They are zero with no dates.
	Start, End time.Time
	// Undated counts the fish with no date.
	Undated int
	// OfCarcasses is set where all but a few of the fish were carcasses. A walk that takes live and dead alike is a live sample.
	OfCarcasses bool

	// namedOnly is set where the recaptures with no name cannot have been radios, and so count as unmarked.
	namedOnly bool

	rows  []study.Capture
	hauls []haul
	// until is the last instant that counts, or zero. cutShort is set where undated fish may have come after it.
	until    time.Time
	cutShort bool
}

// haul is the fish that were examined at one time.
type haul struct {
	from, to time.Time
	fish     int
}

func (h haul) middle() time.Time { return h.from.Add(h.to.Sub(h.from) / 2) }

// Name joins those of the samples.
func (s *Sample) Name() string { return strings.Join(s.Names, "+") }

// SampleNames lists the samples in which fish had been examined by the season's time.
func SampleNames(s *season.Season) (known sheet.Names) {
	for _, c := range s.Study.Captures {
		if !slices.Contains(known, c.Sample) && c.Count > 0 && s.Known(c.Time) {
			known.Add(c.Sample)
		}
	}
	return known
}

// Pick returns the wanted ones among the known samples, as the table of captures spells them.
func Pick(s *study.Study, known sheet.Names, wanted []string) (picked sheet.Names, err error) {
	for _, name := range wanted {
		at := known.Index(name)
		if at < 0 {
			return nil, fmt.Errorf("%s has no sample %s; it has %s", s.FileOf("captures"), sheet.Quote(name), known)
		}
		picked.Add(known[at])
	}
	return picked, nil
}

func chooseSample(s *season.Season, o Options) (sample *Sample, err error) {
	var known sheet.Names
	for _, c := range s.Study.Captures {
		known.Add(c.Sample)
	}
	wanted := o.Samples
	switch {
	case len(known) == 0:
		return nil, ErrNoSample
	case len(wanted) > 0:
	case s.Study.Sample != "":
		wanted = []string{s.Study.Sample}
	case len(known) == 1:
		wanted = known
	default:
		return nil, fmt.Errorf("%s has the samples %s: choose with --sample, or set sample under [estimate] in study.toml", s.Study.FileOf("captures"), known)
	}
	sample = &Sample{until: s.AsOf}
	if !o.Until.IsZero() && s.Known(o.Until) {
		sample.until = o.Until
	}
	if sample.Names, err = Pick(s.Study, known, wanted); err != nil {
		return nil, err
	}
	if sample.gather(s.Study.Captures); len(sample.rows) == 0 {
		return nil, fmt.Errorf("sample %s: %w", sample.Names, ErrNoSample)
	}
	return sample, nil
}

// happened reports whether a time counts. An unknown time does.
func (s *Sample) happened(t time.Time) bool { return s.until.IsZero() || !t.After(s.until) }

func (s *Sample) holds(c study.Capture) bool { return slices.Contains(s.Names, c.Sample) }

// gather takes the sample's rows in time order, undated ones last.
func (s *Sample) gather(captures []study.Capture) {
	cut, begun := false, false
	for _, c := range captures {
		switch {
		case c.Count == 0 || !s.holds(c):
		case s.happened(c.Time):
			s.rows, begun = append(s.rows, c), begun || !c.Time.IsZero()
		default:
			cut = true
		}
	}
	if cut && !begun {
		s.rows = nil
	}
	s.cutShort = !s.until.IsZero() && (cut || !begun)
	slices.SortStableFunc(s.rows, func(a, b study.Capture) int {
		if a.Time.IsZero() || b.Time.IsZero() {
			return b.Time.Compare(a.Time)
		}
		return a.Time.Compare(b.Time)
	})
	var dead, all float64
	for _, c := range s.rows {
		h := haul{c.Time, EndOf(c), c.Count}
		if all += float64(c.Count); c.Outcome == study.Carcass {
			dead += float64(c.Count)
		}
		switch {
		case !c.Time.IsZero():
			if s.Start.IsZero() {
				s.Start = h.from
			}
			s.End = calendar.Later(s.End, h.to)
		case begun: // it is taken to be spread as the dated catch is
			s.Undated += c.Count
			continue
		default:
			s.Undated, h.from, h.to = s.Undated+c.Count, never, never
		}
		s.addHaul(h)
	}
	s.OfCarcasses = dead >= (1-fewLive)*all
}

// addHaul joins the rows of one hour, so that a weir's row for each fish costs no more than its tallies.
func (s *Sample) addHaul(h haul) {
	for i := len(s.hauls) - 1; i >= 0 && h.from.Sub(s.hauls[i].from) < time.Hour; i-- {
		if last := &s.hauls[i]; h.to.Sub(last.to).Abs() < time.Hour {
			last.to, last.fish = calendar.Later(last.to, h.to), last.fish+h.fish
			return
		}
	}
	s.hauls = append(s.hauls, h)
}

// closes is the time after which no fish can have been in the sample. A row with no date leaves it open.
func (s *Sample) closes() time.Time {
	if s.Undated > 0 {
		return never
	}
	return s.End
}

// CaughtBy returns when a share of the dated catch was in. It is zero with no dates.
func (s *Sample) CaughtBy(share float64) time.Time { return caughtBy(s.rows, share) }

// caughtBy takes rows in time order.
func caughtBy(rows []study.Capture, share float64) time.Time {
	left := 0.0
	for _, c := range rows {
		if !c.Time.IsZero() {
			left += share * float64(c.Count)
		}
	}
	const rounding = 1e-6
	for _, c := range rows {
		if c.Time.IsZero() {
			continue
		}
		if left -= float64(c.Count); left <= rounding {
			return c.Time
		}
	}
	return time.Time{}
}

// ShareAfter returns the share of the dated catch that was taken after a time; 1 with no dates.
func (s *Sample) ShareAfter(t time.Time) float64 {
	var after, all float64
	for _, h := range s.hauls {
		if all += float64(h.fish); t.Before(h.to) {
			after += float64(h.fish)
		}
	}
	return after / all
}

// EndOf is the latest moment at which a capture can have happened.
func EndOf(c study.Capture) time.Time {
	if c.DateOnly {
		return calendar.DayAfter(c.Time)
	}
	return c.Time
}
