package escapement

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// ErrNoSample is returned where no fish has been examined for marks.
var ErrNoSample = marks.ErrNoSample

// mainShare is the part of the catch that makes up the main sampling days. A mark that came later could
// have been in at most the rest.
const mainShare = 0.75

type (
	mark  = marks.Entry
	catch = marks.Catch
)

// experiment is a study seen as two samples: the ledger's marks, and the fish examined for them.
type experiment struct {
	*Evidence
	ledger  *marks.Ledger
	marks   []*mark
	catches []catch
	// excluded are fish that were inside, but are no marks for this sample.
	excluded []Exclusion
	// leftOut words the kinds of fish that were taken out of the catch, since none was marked.
	leftOut []string
	// converted is set once the lengths of the catch are on the scale of those at tagging.
	converted bool
	// mainEnd is the end of the main sampling days; zero with no dates.
	mainEnd time.Time
	Notes
}

// Exclusion is a fish that was inside, and why it is no mark for the sample.
type Exclusion struct {
	Fish   string `json:"fish"`
	Reason string `json:"reason"`
}

// newExperiment takes the named samples, or else the study's own. With replacement, a fish counts each
// time that it is caught.
func (e *Evidence) newExperiment(samples []string, replacement bool) (*experiment, error) {
	ledger, err := marks.Of(e.season, marks.Options{Samples: samples, Replacement: replacement, Until: e.until})
	if err != nil {
		return nil, err
	}
	x := &experiment{Evidence: e, ledger: ledger, marks: ledger.Marks(), catches: ledger.Catches, Notes: Notes{slices.Clone(ledger.Findings)}}
	if most := ledger.CaughtBy(mainShare); !most.IsZero() {
		x.mainEnd = calendar.DayAfter(most)
	}
	for _, m := range ledger.Entries {
		if m.Probability == 0 && !m.FirstInside.IsZero() {
			x.excluded = append(x.excluded, Exclusion{m.Name, m.Reason})
		}
	}
	return x, nil
}

func (x *experiment) counts() estimate.Counts {
	return estimate.Counts(marks.Count(x.marks, x.catches))
}

// insideBy is when a mark was first known inside or, if it never was, when it most likely came in.
func insideBy(m *mark) time.Time { return cmp.Or(m.FirstInside, m.Entered) }

func (x *experiment) isLate(m *mark) bool {
	return !x.mainEnd.IsZero() && !insideBy(m).Before(x.mainEnd)
}

// late returns the marks that came after the main sampling days.
func (x *experiment) late() []*mark {
	return slices.DeleteFunc(slices.Clone(x.marks), func(m *mark) bool { return !x.isLate(m) })
}

// under applies a rule for late marks.
func (x *experiment) under(rule MarkRule) (*experiment, error) {
	switch rule {
	case "", AllMarks:
		return x, nil
	case TimedMarks:
		return x.weighted(func(m *mark) float64 { return x.ledger.ShareAfter(insideBy(m)) }), nil
	case EarlyMarks:
		early := x.weighted(func(m *mark) float64 {
			if x.isLate(m) {
				return 0
			}
			return 1
		})
		for _, m := range x.late() {
			if m.Radio != nil {
				early.excluded = append(early.excluded, Exclusion{m.Name, fmt.Sprintf("first heard inside on %s, after the main sampling days", calendar.Day(insideBy(m)))})
			}
		}
		return early, nil
	}
	return nil, fmt.Errorf("there is no rule %q for marks: use all, early or timed", string(rule))
}

// weighted returns the experiment with a part of each mark. The recapture of one with none counts as unmarked.
func (x *experiment) weighted(part func(*mark) float64) *experiment {
	y := *x
	y.marks, y.catches, y.excluded = nil, slices.Clone(x.catches), slices.Clone(x.excluded)
	parts := map[*mark]*mark{}
	for _, m := range x.marks {
		if parts[m] = m.Part(part(m)); parts[m].Probability > 0 {
			y.marks = append(y.marks, parts[m])
		}
	}
	for i, c := range y.catches {
		if m := parts[c.Entry]; m != nil {
			y.catches[i].Entry, y.catches[i].Recapture = m, c.Recapture && m.Probability > 0
		}
	}
	return &y
}

// explain adds the study's counts to an estimator's error.
func (x *experiment) explain(err error, counts estimate.Counts) error {
	sample := x.ledger.Names
	switch {
	case counts == estimate.Counts{}:
		return err
	case counts.Marked == 0 && len(x.excluded) > 0:
		return fmt.Errorf("no fish that came inside is a mark for sample %s (such as %s: %s), so check its dates: %w", sample, x.excluded[0].Fish, x.excluded[0].Reason, estimate.ErrNoRecaptures)
	case counts.Marked == 0:
		return fmt.Errorf("the telemetry confirms no marks for sample %s (import the receiver logs, and see `redd marks`): %w", sample, estimate.ErrNoRecaptures)
	case counts.Recaptured == 0 && slices.ContainsFunc(x.catches, func(c catch) bool { return c.Marked }):
		return fmt.Errorf("by the telemetry, none of the tagged fish that sample %s caught was there for it (see `redd marks`): %w", sample, estimate.ErrNoRecaptures)
	}
	return fmt.Errorf("sample %s has %s, %d fish examined and %d recaptured: %w", sample, phrase.Count(counts.Marked, "mark"), counts.Examined, counts.Recaptured, err)
}
