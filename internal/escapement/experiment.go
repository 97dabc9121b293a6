package escapement

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// ErrNoSample is returned where no fish has been examined for marks.
var ErrNoSample = errors.New("no fish has been examined for marks: list the second sample in captures.csv")

// mainShare is the part of the catch that makes up the main sampling days. A mark that came later could
// have been in at most the rest.
const mainShare = 0.75

// experiment is a study seen as two samples: the telemetry's marks, and the fish examined for them.
type experiment struct {
	*Evidence
	samples sheet.Names
	catches []catch
	marks   []*tagged
	// excluded are fish that were inside, but are no marks for this sample.
	excluded []Exclusion
	// late are the marks first known inside after mainEnd.
	late []*tagged
	// Half of the dated catch was in by middle, mainShare by mainEnd, and all by end. They are zero with no dates.
	middle, mainEnd, end time.Time
	undated              int
	Notes
}

// catch is a row of the second sample.
type catch struct {
	study.Capture
	// fish is set where the row names a radio-tagged fish, and mark where that is one of the marks.
	fish *tagged
	mark bool
}

// Exclusion is a fish that was inside, and why it is no mark for the sample.
type Exclusion struct {
	Fish   string `json:"fish"`
	Reason string `json:"reason"`
}

// newExperiment takes the named samples, or else the study's own. With replacement, a fish counts each
// time that it is caught.
func (e *Evidence) newExperiment(samples []string, replacement bool) (*experiment, error) {
	x := &experiment{Evidence: e}
	if err := x.chooseSamples(samples); err != nil {
		return nil, err
	}
	x.gather(replacement)
	if len(x.catches) == 0 {
		return nil, fmt.Errorf("sample %s: %w", x.samples, ErrNoSample)
	}
	x.middle, _ = x.caughtBy(0.5)
	_, x.mainEnd = x.caughtBy(mainShare)
	x.chooseMarks()
	x.checkRecaptures()
	x.checkRemovals(&x.Notes)
	return x, nil
}

func (x *experiment) chooseSamples(wanted []string) (err error) {
	var known sheet.Names
	for _, c := range x.study.Captures {
		known.Add(c.Sample)
	}
	switch {
	case len(known) == 0:
		return ErrNoSample
	case len(wanted) > 0:
	case x.study.Sample != "":
		wanted = []string{x.study.Sample}
	case len(known) == 1:
		wanted = known
	default:
		return fmt.Errorf("captures.csv has the samples %s: choose with --sample, or set sample under [estimate] in study.toml", known)
	}
	x.samples, err = pickSamples(known, wanted)
	return err
}

// pickSamples returns the wanted ones among the known samples, as captures.csv spells them.
func pickSamples(n sheet.Names, wanted []string) (picked sheet.Names, err error) {
	for _, name := range wanted {
		at := n.Index(name)
		if at < 0 {
			return nil, fmt.Errorf("captures.csv has no sample %s; it has %s", sheet.Quote(name), n)
		}
		picked.Add(n[at])
	}
	return picked, nil
}

// gather takes the sample's rows in time order, undated ones last.
func (x *experiment) gather(replacement bool) {
	var rows []study.Capture
	cut, begun := false, false
	for _, c := range x.study.Captures {
		switch {
		case c.Count == 0 || !slices.Contains(x.samples, c.Sample):
		case x.happened(c.Time):
			rows, begun = append(rows, c), begun || !c.Time.IsZero()
		default:
			cut = true
		}
	}
	if cut && !begun {
		return
	}
	slices.SortStableFunc(rows, func(a, b study.Capture) int {
		if a.Time.IsZero() || b.Time.IsZero() {
			return b.Time.Compare(a.Time)
		}
		return a.Time.Compare(b.Time)
	})
	var repeated sheet.Names
	seen := map[string]bool{}
	for _, c := range rows {
		if c.Fish != "" && seen[c.Fish] && !replacement {
			repeated = append(repeated, c.Fish)
			continue
		}
		seen[c.Fish] = true
		x.catches = append(x.catches, catch{Capture: c, fish: x.byName[c.Fish]})
		if c.Time.IsZero() {
			x.undated += c.Count
		} else if end := endOf(c); end.After(x.end) {
			x.end = end
		}
	}
	if len(repeated) > 0 {
		x.warnf(dataLeftOut, "left out %s of fish already in the sample (%s): each fish counts once. If unmarked fish could be counted twice unnoticed, use --estimator bailey",
			counted(len(repeated), "repeat capture"), repeated)
	}
	if x.undated > 0 && !x.asOf.IsZero() && (cut || !begun) {
		x.warnf(missingValue, "%d examined fish have no date, and are counted although they may have been caught after --as-of", x.undated)
	}
}

// endOf is the latest moment at which a capture can have happened.
func endOf(c study.Capture) time.Time {
	if c.DateOnly {
		return dayAfter(c.Time)
	}
	return c.Time
}

func dayAfter(t time.Time) time.Time {
	year, month, day := t.Date()
	return time.Date(year, month, day+1, 0, 0, 0, 0, t.Location())
}

// caughtBy returns when a share of the dated catch was in, and the end of that day.
func (x *experiment) caughtBy(share float64) (at, dayEnd time.Time) {
	left := share * float64(x.counts().Examined-x.undated)
	for _, c := range x.catches {
		if left -= float64(c.Count); left <= 0 && !c.Time.IsZero() {
			return c.Time, dayAfter(c.Time)
		}
	}
	return time.Time{}, time.Time{}
}

func (x *experiment) chooseMarks() {
	caught, isMark := map[*tagged]*catch{}, map[*tagged]bool{}
	for i, c := range slices.Backward(x.catches) {
		caught[c.fish] = &x.catches[i]
	}
	for i := range x.fish {
		f := &x.fish[i]
		c := caught[f]
		recaptured := c != nil && c.Marked
		if !f.wasMark() && (!recaptured || !f.taken()) {
			continue
		}
		if reason := x.exclude(f, c); reason != "" {
			x.excluded = append(x.excluded, Exclusion{f.Name, reason})
			continue
		}
		x.marks, isMark[f] = append(x.marks, f), true
		caughtEarly := recaptured && !c.Time.IsZero() && c.Time.Before(x.mainEnd)
		if !x.mainEnd.IsZero() && !f.Arrived.Before(x.mainEnd) && !caughtEarly {
			x.late = append(x.late, f)
		}
	}
	for i, c := range x.catches {
		x.catches[i].mark = c.Marked && isMark[c.fish]
	}
}

// exclude says why a fish that was inside is no mark for the sample, or returns "". c is its first capture in it, or nil.
// Only a certain entry time excludes: a fish that the entry station missed may have come in long before it was heard.
func (x *experiment) exclude(f *tagged, c *catch) string {
	if c != nil && !c.Marked && f.Fate == fate.TagLost {
		return "caught without its tag"
	}
	if c != nil && c.Marked {
		if f.taken() && c.Outcome != study.Removed && !f.Gone.IsZero() && !c.Time.IsZero() && dayAfter(f.Gone).Before(endOf(c.Capture)) {
			return fmt.Sprintf("%s on %s, before it was caught", f.Fate, day(f.Gone))
		}
		return ""
	}
	switch {
	case x.afterSample(f):
		return fmt.Sprintf("entered on %s at the earliest, after the sample ended", day(f.notBefore()))
	case !f.taken():
		return ""
	case f.Gone.IsZero() || x.middle.IsZero():
		return string(f.Fate) + ", and no dates show that this came after the sample"
	case f.Gone.Before(x.middle):
		return fmt.Sprintf("%s on %s, before most of the sample", f.Fate, day(f.Gone))
	}
	return ""
}

func (x *experiment) afterSample(f *tagged) bool {
	return x.undated == 0 && !f.notBefore().Before(x.end)
}

func day(t time.Time) string { return t.Format(time.DateOnly) }

// strangers are the named recaptures that are not among the marks.
func (x *experiment) strangers() (fish sheet.Names) {
	for _, c := range x.catches {
		switch {
		case !c.Marked || c.mark || c.Fish == "":
		case c.fish == nil:
			fish = append(fish, c.Fish+": not in tags.csv")
		default:
			fish = append(fish, c.Fish+": "+string(c.fish.Fate))
		}
	}
	return fish
}

func (x *experiment) checkRecaptures() {
	if fish := x.strangers(); len(fish) > 0 {
		x.warnf(doubtfulMarks, "captures.csv has %s that the telemetry does not count among the marks (%s). They stay in recaptured, which lowers the estimate: correct the row, or the fate in overrides.csv",
			counted(len(fish), "recapture"), fish)
	}
	var missed sheet.Names
	for _, c := range x.catches {
		if !c.Marked && c.fish != nil && c.fish.Mark && (c.Time.IsZero() || c.fish.Released.Before(c.Time)) {
			missed = append(missed, c.Fish)
		}
	}
	if len(missed) > 0 {
		x.warnf(doubtfulMarks, "captures.csv lists as unmarked some fish that are among the marks (%s). A missed mark raises the estimate: check those rows", missed)
	}
}

func (x *experiment) counts() estimate.Counts {
	counts := estimate.Counts{Marked: len(x.marks)}
	for _, c := range x.catches {
		counts.Examined += c.Count
		if c.Marked {
			counts.Recaptured += c.Count
		}
	}
	return counts
}

// early returns the experiment without its late marks. Any that were recaptured count as unmarked fish.
func (x *experiment) early() *experiment {
	early := *x
	early.late, early.excluded, early.catches = nil, slices.Clone(x.excluded), slices.Clone(x.catches)
	early.marks = slices.DeleteFunc(slices.Clone(x.marks), func(f *tagged) bool { return slices.Contains(x.late, f) })
	for _, f := range x.late {
		early.excluded = append(early.excluded, Exclusion{f.Name, fmt.Sprintf("first heard inside on %s, after the main sampling days", day(f.Arrived))})
	}
	for i, c := range early.catches {
		if c.mark && slices.Contains(x.late, c.fish) {
			early.catches[i].Marked, early.catches[i].mark = false, false
		}
	}
	return &early
}

// presence is the share of the dated catch that was taken with a mark known to be inside.
func (x *experiment) presence(f *tagged) float64 {
	var with, all float64
	found := false
	for _, c := range x.catches {
		if c.Time.IsZero() {
			break
		}
		all += float64(c.Count)
		if found = found || c.fish == f || f.Arrived.Before(endOf(c.Capture)); found {
			with += float64(c.Count)
		}
	}
	if all == 0 {
		return 1
	}
	return with / all
}

// timed counts each mark by its presence: the marks at large for the average examined fish.
func (x *experiment) timed(marks []*tagged, recaptured int) int {
	sum := 0.0
	for _, f := range marks {
		sum += x.presence(f)
	}
	return max(int(math.Round(sum)), min(recaptured, len(marks)))
}

// doubleMarks reads the lost_mark column of the recaptures.
func (x *experiment) doubleMarks() (estimate.DoubleMarks, error) {
	var d estimate.DoubleMarks
	for _, c := range x.catches {
		switch lost := c.Covariates.Get("lost_mark"); {
		case sheet.Fold(lost) == "", sheet.Same(lost, "none"), sheet.Same(lost, "no"):
			if c.Marked {
				d.Both += c.Count
			}
		case !c.Marked && c.fish != nil: // a late mark that was set aside
		case !c.Marked:
			return d, fmt.Errorf("captures.csv line %d: the fish lost one of two marks, so marked must be yes", c.Line)
		case sheet.Same(lost, "primary"):
			d.LostPrimary += c.Count
		case sheet.Same(lost, "secondary"):
			d.LostSecondary += c.Count
		default:
			return d, fmt.Errorf("captures.csv line %d: lost_mark %s must be primary, secondary or empty", c.Line, sheet.Quote(lost))
		}
	}
	return d, nil
}
