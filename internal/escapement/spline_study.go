package escapement

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/estimate/spline"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

const (
	// A stratum is a week, unless that would leave fewer than fewestStrata.
	usualStratumDays, fewestStrata = 7, 6
	// fewestFishingDays tells a trap from a few sets of a net, whose catch says nothing of the run's timing.
	fewestFishingDays = 5
	// busyDay is a catch that a trap which is fishing follows with none under once in a thousand days.
	busyDay = 7
	// mostDays is longer than any run. A longer sample has a mistyped year, or holds several seasons.
	mostDays = 400
)

// Spline estimates the run past the trap that took a sample, from that sample's ledger.
func (e *Evidence) Spline(ctx context.Context, o SplineOptions) (*SplineResult, error) {
	ledger, err := marks.Of(e.season, marks.Options{Samples: o.Samples})
	if err != nil {
		return nil, err
	}
	tally, err := newTrapTally(ledger, o.Days, e.study.Zone)
	if err != nil {
		return nil, err
	}
	tally.enterCatch()
	tally.enterShutDays()
	tally.enterMarks()
	counted := ledger.Marks()
	model := spline.Options{
		AddMarks: !o.UnmarkedOnly,
		// Marks go out in step with the run, so its tails have few.
		SteadyCapture: true,
		MarksCV:       math.Sqrt(marks.Variance(counted, func(*marks.Entry) float64 { return 1 })) / marks.Sum(counted),
	}
	r, err := o.estimate(ctx, tally.Trap, model, tally.Notes)
	if err != nil {
		return nil, fmt.Errorf("sample %s: %w", ledger.Name(), err)
	}
	r.warnOfEnds(tally.ends())
	released := 0
	for _, entry := range ledger.Entries {
		released += entry.Count
	}
	r.Stayed = marks.Sum(counted) / float64(released)
	return r, nil
}

// trapTally tallies a ledger by strata. Days are counted from the start of the first stratum.
type trapTally struct {
	dataset.Trap
	Notes
	ledger *marks.Ledger
	zone   *time.Location
	// nameless counts each stratum's recaptures of unknown release.
	nameless []int
}

// newTrapTally lays the strata back from the last day of catch, so that in season the last is whole.
func newTrapTally(ledger *marks.Ledger, days int, zone *time.Location) (*trapTally, error) {
	b := &trapTally{ledger: ledger, zone: zone, Notes: Notes{slices.Clone(ledger.Findings)}}
	fished := map[int]bool{}
	for _, c := range ledger.Catches {
		fished[b.day(c.Time)] = true
	}
	switch {
	case days < 0 || days > mostDays:
		return nil, wrongCall("--days is %d: it must be from 1 to %d", days, mostDays)
	case ledger.OfCarcasses:
		return nil, fmt.Errorf("sample %s is of carcasses: a run curve needs a trap or wheel that catches fish as they pass", ledger.Name())
	case ledger.Undated > 0:
		return nil, fmt.Errorf("%d fish of sample %s have no date, and a run curve needs one for each", ledger.Undated, ledger.Name())
	case len(fished) < fewestFishingDays:
		return nil, fmt.Errorf("sample %s was taken on %s: a run curve needs a trap or wheel that fishes through the run", ledger.Name(), phrase.Count(len(fished), "day"))
	case len(ledger.Marks()) == 0:
		return nil, fmt.Errorf("sample %s has no marks: see `redd marks`", ledger.Name())
	}
	opened, closed := b.day(ledger.Catches[0].Time), b.day(ledger.Catches[len(ledger.Catches)-1].Time)
	if b.Days = days; days == 0 {
		b.Days = max(1, min(usualStratumDays, (closed+1-opened)/fewestStrata))
	}
	first := opened
	for _, entry := range ledger.Marks() {
		if entry.Released.IsZero() {
			return nil, errors.New("some marks have no date of release, and a run curve needs one for each")
		}
		first = min(first, b.day(entry.Released))
	}
	if closed-first > mostDays {
		return nil, fmt.Errorf("sample %s and its marks span %d days: check their dates", ledger.Name(), closed-first)
	}
	strata := (closed-first)/b.Days + 1
	b.Start = calendar.OfDayNumber(closed + 1 - strata*b.Days)
	b.Strata, b.nameless = make([]spline.Stratum, strata), make([]int, strata)
	for j := range b.Strata {
		b.Strata[j].Name = b.Date(float64(j))
	}
	return b, nil
}

// day counts calendar days in the study's zone: from Start once that is set, and from 1970 until then.
func (b *trapTally) day(t time.Time) int {
	n := calendar.DayNumber(t.In(b.zone))
	if b.Start.IsZero() {
		return n
	}
	return n - calendar.DayNumber(b.Start)
}

func (b *trapTally) stratum(t time.Time) int { return b.day(t) / b.Days }

func (b *trapTally) enterCatch() {
	for _, c := range b.ledger.Catches {
		switch j := b.stratum(c.Time); {
		case !c.Recapture:
			b.Strata[j].Unmarked += c.Count
		case c.Entry == nil || b.stratum(c.Entry.Released) > j:
			b.nameless[j] += c.Count
		default:
			b.recapture(b.stratum(c.Entry.Released), j, c.Count)
		}
	}
}

func (b *trapTally) recapture(released, caught, count int) {
	s := &b.Strata[released]
	for len(s.Recaptured) <= caught-released {
		s.Recaptured = append(s.Recaptured, 0)
	}
	s.Recaptured[caught-released] += count
}

// enterShutDays takes days with no row, between two busy days, as days on which the trap did not fish. Where most
// days have no row, the table holds totals of several days, and only a whole stratum can be seen to be missing.
func (b *trapTally) enterShutDays() {
	unit, catch := 1, map[int]int{}
	tally := func() {
		clear(catch)
		for _, c := range b.ledger.Catches {
			catch[b.day(c.Time)/unit] += c.Count
		}
	}
	first, last := b.day(b.ledger.Catches[0].Time), len(b.Strata)*b.Days-1
	if tally(); 2*len(catch) < last-first {
		unit = b.Days
		tally()
	}
	var shut sheet.Names
	shutDays := make([]int, len(b.Strata))
	for at, before := first/unit, 0; at <= last/unit; at++ {
		if _, fished := catch[at]; !fished {
			continue
		}
		if from, to := (before+1)*unit, at*unit; from < to && min(catch[before], catch[at]) >= busyDay*unit {
			for day := from; day < to; day++ {
				shutDays[day/b.Days]++
			}
			shut = append(shut, b.span(from, to-1))
		}
		before = at
	}
	for j, days := range shutDays {
		b.Strata[j].Shut = float64(days) / float64(b.Days)
	}
	if len(shut) > 0 {
		b.warn(finding.New(assumed, "sample %s has no row for %s, between busy days, so the trap is taken to have been shut then", b.ledger.Name(), shut).
			Mend("if it fished and caught nothing, add rows with a count of 0", ""))
	}
}

// ends returns the catch of the first and the last day, as shares of the mean day of the best stratum.
func (b *trapTally) ends() (first, last float64) {
	catches := b.ledger.Catches
	opened, closed := b.day(catches[0].Time), b.day(catches[len(catches)-1].Time)
	byStratum, days := make([]float64, len(b.Strata)), map[int]float64{}
	for _, c := range catches {
		byStratum[b.stratum(c.Time)] += float64(c.Count)
		days[b.day(c.Time)] += float64(c.Count)
	}
	best, fished := slices.Index(byStratum, slices.Max(byStratum)), 0.0
	for day := range days {
		if day/b.Days == best {
			fished++
		}
	}
	peak := byStratum[best] / fished
	return days[opened] / peak, days[closed] / peak
}

func (b *trapTally) span(from, to int) string {
	if from == to {
		return calendar.Day(b.Start.AddDate(0, 0, from))
	}
	return calendar.Day(b.Start.AddDate(0, 0, from)) + " to " + calendar.Day(b.Start.AddDate(0, 0, to))
}

// enterMarks adds the available marks, and gives each nameless recapture a release.
func (b *trapTally) enterMarks() {
	available := make([]float64, len(b.Strata))
	for _, entry := range b.ledger.Marks() {
		if i := b.stratum(entry.Released); i < len(available) {
			available[i] += entry.Available()
		}
	}
	var atLag []int
	for _, s := range b.Strata {
		for lag, count := range s.Recaptured {
			if lag == len(atLag) {
				atLag = append(atLag, 0)
			}
			atLag[lag] += count
		}
	}
	if nameless := sum(b.nameless); nameless > 0 && len(atLag) == 0 {
		b.warn(finding.New(assumed, "no recapture of sample %s names its fish or batch, so each is taken to be of the latest marks. If marks take longer than a stratum to arrive, the timing is off", b.ledger.Name()).
			Mend("name the recaptures, or use longer strata", "--days"))
	} else if nameless > sum(atLag) {
		b.warnf(assumed, "%d of the recaptures name no fish, and are given the travel times of the %d that do", nameless, sum(atLag))
	}
	for j, count := range b.nameless {
		b.shareNameless(j, count, atLag, available)
	}
	for i, marked := range apportion(available, rounded(available)) {
		b.Strata[i].Marked = max(marked, sum(b.Strata[i].Recaptured))
	}
}

// shareNameless shares stratum j's recaptures among the releases, by their marks and the named recaptures' lags.
func (b *trapTally) shareNameless(j, count int, atLag []int, available []float64) {
	weights, total, latest := make([]float64, j+1), 0.0, j
	for i := range weights {
		if j-i < len(atLag) {
			weights[i] = available[i] * float64(atLag[j-i])
		}
		if total += weights[i]; available[i] > 0 {
			latest = i
		}
	}
	if total == 0 {
		weights[latest] = 1
	}
	for i, share := range apportion(weights, count) {
		if share > 0 {
			b.recapture(i, j, share)
		}
	}
}
