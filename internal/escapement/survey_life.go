package escapement

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/internal/text/phrase"
	"github.com/redd-telemetry/redd/tracks"
)

const (
	// manyUnheard is the share of the marks with no known end above which their lives could move the mean.
	manyUnheard = 0.25
	// wideGuess is the share of the survey life above which the error of its guesses draws a warning.
	wideGuess = 0.05
	// trackedWithin of the last count, the tracking is taken to have lasted as long as the counts.
	trackedWithin = 7 * 24 * time.Hour
	// leastKeltDays is the shortest stay of a fish that left for which it counts as a spawner.
	leastKeltDays = 5
)

// life is the days for which one mark was alive inside.
type life struct {
	*season.Fish
	days float64
	// guess is the standard error of days where it is only the middle of a wide interval.
	// Fish that are guessed alike err alike, so it does not average out.
	guess float64
}

// surveyLife gives a series the marks' mean time alive inside, with its standard error.
//
// Marks that outlive the counts add to the fish-days but have no residence time, so the mean of the others
// would be too short. Where there are any, every mark counts for its days alive up to the last count.
func (e *Evidence) surveyLife(s *series, notes *Notes) error {
	ended, living, unheard := e.lives(s)
	s.untilEnd, s.lifeFrom = len(living) > 0, "residence of "+phrase.Count(len(ended), "mark")
	if s.untilEnd {
		s.lifeFrom += fmt.Sprintf(" and %d still alive, up to the last count", len(living))
	}
	all := slices.Concat(ended, living)
	for i := range all {
		all[i].days = s.daysCounted(all[i])
	}
	known := len(all)
	all, outlived := s.withUnheard(all, unheard)
	days, guess, delay, motionless := make([]float64, len(all)), 0.0, 0.0, 0
	for i, l := range all {
		days[i], guess = l.days, guess+l.guess/float64(len(all))
		if delay += l.signalDelayDays() / float64(len(all)); l.Motionless {
			motionless++
		}
	}
	mean, sd := stat.MeanStdDev(days, nil)
	if len(ended) < 2 || !(mean > 0) {
		return errors.New("the telemetry has fewer than two residence times within the counts, so it gives no survey life: give one with --life")
	}
	s.life = Measure{mean, math.Hypot(math.Hypot(stat.StdErr(sd, float64(known)), guess), delay)}
	switch {
	case guess > wideGuess*mean && motionless >= outlived:
		notes.warnf(thinData, "%s sent no dead signal, and lack of movement does not tell a fish guarding its redd from a carcass: "+
			"the survey life is rough, and the limits allow for that", phrase.Count(motionless, "mark"))
	case guess > wideGuess*mean:
		notes.warnf(thinData, "the tracking ended before the counts, or short of where the fish went, with %s still alive: the survey life is rough, and the limits allow for that", phrase.Count(outlived, "mark"))
	case float64(len(unheard)) > manyUnheard*float64(len(all)):
		notes.warnf(thinData, "%d marks fell silent without a dead signal. If they outlived the rest, the survey life is too short and the estimate too high", len(unheard))
	}
	return nil
}

// lives sorts the marks with a time of entry: those that died or went back to sea, those alive at the last
// count, and those last heard alive before it.
func (e *Evidence) lives(s *series) (ended, living, unheard []life) {
	recent, last := e.lastSurveys()
	tracked := !s.end.IsZero() && (last.IsZero() || s.end.Sub(last) <= trackedWithin)
	for _, f := range e.fish {
		until := func(t time.Time) float64 { return max(0, calendar.Days(f.Entered, t)-f.DaysAway()) }
		switch {
		case f.Entered.IsZero():
		case f.Fate == fate.Dead && f.Motionless && !math.IsNaN(f.ResidenceDays):
			ended = append(ended, life{f, f.ResidenceDays, f.ResidenceSE()})
		case f.Fate == fate.Dead && !math.IsNaN(f.ResidenceDays):
			ended = append(ended, life{f, f.ResidenceDays, 0})
		case f.Fate == fate.Left && !f.Gone.IsZero() && until(f.Gone) >= leastKeltDays:
			ended = append(ended, life{f, until(f.Gone), 0})
		case f.Fate != fate.Alive:
		case tracked && !f.LastAlive.Before(recent):
			living = append(living, life{f, math.Inf(1), 0})
		default:
			unheard = append(unheard, life{f, until(f.LastAlive), 0})
		}
	}
	return ended, living, unheard
}

// signalDelayDays is how long a tag lies still before it sends the dead signal. A fish may be still before it
// dies, so that is an error of every time of death, and not a correction.
func (f life) signalDelayDays() float64 {
	if f.Tagging.DeadSignal.Kind == study.NoDeadSignal {
		return 0
	}
	return f.Tagging.Motionless.Hours() / 24
}

// beyondTheTracking reports whether a fish was last heard at the boundary station or past it.
func (f life) beyondTheTracking() bool {
	n := len(f.Encounters)
	return n > 0 && !f.PassedBoundary.IsZero() && (f.Encounters[n-1].Zone == tracks.Boundary || f.Encounters[n-1].Zone == tracks.Above)
}

// daysLeft is the most that a mark can have lived within the counts.
func (s *series) daysLeft(f *season.Fish) float64 {
	return max(0, calendar.Days(f.Entered, s.end)-f.DaysAway())
}

// daysCounted cuts a mark's life to the part that the series covers.
func (s *series) daysCounted(l life) float64 {
	if s.untilEnd {
		return min(l.days, s.daysLeft(l.Fish))
	}
	return l.days
}

// withUnheard gives each mark that fell silent the mean life of those that outlasted it, as the Kaplan-Meier
// estimator does. A mark is likelier to be lost the longer it lives, so leaving them out would shorten the mean.
// One that no other outlasted, or that went beyond the tracking, died at any time before the last count.
// It also returns how many those were.
func (s *series) withUnheard(all, unheard []life) (_ []life, outlived int) {
	slices.SortFunc(unheard, func(a, b life) int { return cmp.Compare(b.days, a.days) })
	longest := 0.0
	for _, l := range all {
		longest = max(longest, l.days)
	}
	for _, l := range unheard {
		if l.days > longest || l.beyondTheTracking() {
			rest := max(0, s.daysLeft(l.Fish)-l.days)
			l.days, l.guess = l.days+rest/2, rest/math.Sqrt(12)
			all, outlived = append(all, l), outlived+1
			continue
		}
		var days, guess, n float64
		for _, longer := range all {
			if longer.days >= l.days {
				days, guess, n = days+longer.days, guess+longer.guess, n+1
			}
		}
		l.days, l.guess = days/n, guess/n
		l.days = s.daysCounted(l)
		all = append(all, l)
	}
	return all, outlived
}

// lastSurveys returns the starts of the last survey but one, since one survey can miss a fish, and of the last.
// Each is zero if there is none.
func (e *Evidence) lastSurveys() (recent, last time.Time) {
	for _, survey := range e.season.Surveys() {
		if e.happened(survey.Start) && survey.Role != study.Outside {
			recent, last = last, survey.Start
		}
	}
	return recent, last
}
