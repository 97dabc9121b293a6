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
	"github.com/redd-telemetry/redd/internal/study"
)

// manyUnheard is the share of the marks with no known end above which their lives could move the mean.
const manyUnheard = 0.25

// surveyLife gives a series the marks' mean residence time, with its standard error.
//
// Marks that outlive the counts add to the fish-days but have no residence time, so the mean of the others
// would be too short. Where there are any, every mark counts for its days alive up to the last count.
func (e *Evidence) surveyLife(s *series, notes *Notes) error {
	var dead, living, unheard []tagged
	recent := e.recently()
	for _, f := range e.fish {
		switch {
		case f.Fate == fate.Dead && !math.IsNaN(f.ResidenceDays):
			dead = append(dead, f)
		case f.Fate != fate.Alive || f.Entered.IsZero():
		case !s.end.IsZero() && !f.LastAlive.Before(recent):
			living = append(living, f)
		default:
			unheard = append(unheard, f)
		}
	}
	s.untilEnd, s.lifeFrom = len(living) > 0, "residence of "+counted(len(dead), "mark")
	var days []float64
	for _, f := range slices.Concat(dead, living) {
		days = append(days, s.daysCounted(f, f.ResidenceDays))
	}
	known := len(days)
	if s.untilEnd {
		s.lifeFrom += fmt.Sprintf(" and %d still alive, up to the last count", len(living))
		days = s.withUnheard(days, unheard)
	}
	mean, sd := stat.MeanStdDev(days, nil)
	if len(dead) < 2 || !(mean > 0) {
		return errors.New("the telemetry has fewer than two residence times within the counts, so it gives no survey life: give one with --life")
	}
	if float64(len(unheard)) > manyUnheard*float64(len(unheard)+known) {
		notes.warnf(thinData, "%d marks fell silent without a dead signal. If they outlived the rest, the survey life is too short and the estimate too high", len(unheard))
	}
	s.life = Measure{mean, stat.StdErr(sd, float64(known))}
	return nil
}

// daysCounted cuts a mark's life, which is NaN if it has not ended, to the part that the series covers.
func (s *series) daysCounted(f tagged, life float64) float64 {
	if left := max(0, s.end.Sub(f.Entered).Hours()/24); s.untilEnd && !(life < left) {
		return left
	}
	return life
}

// withUnheard gives each mark that fell silent the mean life of those that outlasted it, as the Kaplan-Meier
// estimator does. A mark is likelier to be lost the longer it lives, so leaving them out would shorten the mean.
func (s *series) withUnheard(days []float64, unheard []tagged) []float64 {
	heardFor := func(f tagged) float64 { return max(0, f.LastAlive.Sub(f.Entered).Hours()/24) }
	slices.SortFunc(unheard, func(a, b tagged) int { return cmp.Compare(heardFor(b), heardFor(a)) })
	for _, f := range unheard {
		life := heardFor(f)
		if longer := slices.DeleteFunc(slices.Clone(days), func(d float64) bool { return d < life }); len(longer) > 0 {
			life = stat.Mean(longer, nil)
		}
		days = append(days, s.daysCounted(f, life))
	}
	return days
}

// recently is the start of the last survey but one, since one survey can miss a fish. With fewer it is zero.
func (e *Evidence) recently() time.Time {
	var starts []time.Time
	for _, survey := range e.season.Surveys() {
		if e.happened(survey.Start) && survey.Role != study.Outside {
			starts = append(starts, survey.Start)
		}
	}
	if len(starts) < 2 {
		return time.Time{}
	}
	return starts[len(starts)-2]
}
