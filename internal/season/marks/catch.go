package marks

import (
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// The kinds of finding that a ledger raises.
const (
	// EffortGap: fish may have come in with nobody listening.
	EffortGap finding.Kind = "effort_gap"
	// UnheardRecapture: a marked fish was caught that the telemetry does not put there.
	UnheardRecapture finding.Kind = "unheard_recapture"
	// UnknownRecapture: recaptures carry a mark that the ledger may not hold.
	UnknownRecapture finding.Kind = "unknown_recapture"
	// MissedMark: a mark is listed as unmarked.
	MissedMark finding.Kind = "missed_mark"
	// RepeatCapture: fish were caught more than once in the sample.
	RepeatCapture finding.Kind = "repeat_capture"
	// UndatedCapture: the order of a capture and something else is unknown.
	UndatedCapture finding.Kind = "undated_capture"
	// NamelessRemoval: a mark was taken out, and it is not known which.
	NamelessRemoval finding.Kind = "nameless_removal"
	// PlainMarks: it is in doubt whether, or at what rate, marks with no radio count.
	PlainMarks finding.Kind = "plain_marks"
)

func (l *Ledger) warn(f finding.Finding) { l.Findings = append(l.Findings, f) }

func (l *Ledger) captureFile() string { return l.season.Study.FileOf("captures") }

func namesOf(entries []*Entry) (names sheet.Names) {
	for _, e := range entries {
		names = append(names, e.Name)
	}
	return names
}

// enterCatches sets each row against the entries. Without replacement a fish counts once.
func (l *Ledger) enterCatches(replacement bool) {
	var repeated sheet.Names
	var markedAgain, markedInAll int
	seen := map[string]bool{}
	for _, row := range l.rows {
		c := Catch{Capture: row, Entry: l.byName[row.Fish]}
		c.Recapture = c.Marked && (c.Entry == nil || c.Entry.Probability > 0) && (c.Fish != "" || !l.namedOnly)
		single := c.Fish != "" && !l.season.Study.IsBatch(c.Fish)
		if single && c.Recapture && c.Entry != nil {
			if markedInAll++; seen[c.Fish] {
				markedAgain++
			}
		}
		switch {
		case !single || !seen[c.Fish]:
		case !replacement:
			repeated = append(repeated, c.Fish)
			continue
		case c.Entry == nil && !l.markedOnFirstSight(c.Fish): // it got its tag in this very sample
			c.Recapture = false
		}
		seen[c.Fish] = true
		l.Catches = append(l.Catches, c)
	}
	if len(repeated) == 0 {
		return
	}
	f := finding.New(RepeatCapture, "sample %s counts each fish once, and so leaves out the repeat captures of %d (%s)", l.Name(), len(repeated), repeated).About(repeated...)
	if markedAgain > 0 {
		if dropped := l.dropUnseenRepeats(float64(markedAgain) / float64(markedInAll)); dropped > 0 {
			f = finding.New(RepeatCapture, "%s. Fish released with no name will have come back as often, so %d of those captures are left out too", f.Cause, dropped).About(repeated...).
				Mend("if repeats could be told and were not written down, take the named ones out of "+l.captureFile()+" too", "")
		}
	}
	l.warn(f)
}

func (l *Ledger) markedOnFirstSight(fish string) bool {
	return l.rows[slices.IndexFunc(l.rows, func(c study.Capture) bool { return c.Fish == fish })].Marked
}

// dropUnseenRepeats takes a share of the nameless live catch for fish that had been caught before, and returns their number.
// A row's part in that grows with the nameless fish released before it.
func (l *Ledger) dropUnseenRepeats(share float64) (dropped int) {
	risk := make([]float64, len(l.Catches))
	var nameless, released, releasedEarlier, total float64
	var last time.Time
	for i, c := range l.Catches {
		if c.Fish != "" || c.Outcome == study.Carcass {
			continue
		}
		if !c.Time.Equal(last) {
			releasedEarlier, last = released, c.Time
		}
		risk[i] = releasedEarlier * float64(c.Count)
		nameless, total = nameless+float64(c.Count), total+risk[i]
		if c.Outcome == study.Released {
			released += float64(c.Count)
		}
	}
	due := 0.0
	for i := 0; i < len(risk) && total > 0; i++ {
		due += share * nameless * risk[i] / total
		if risk[i] > 0 {
			drop := min(int(math.Round(due))-dropped, l.Catches[i].Count)
			l.Catches[i].Count, dropped = l.Catches[i].Count-drop, dropped+drop
		}
	}
	l.Catches = slices.DeleteFunc(l.Catches, func(c Catch) bool { return c.Count == 0 })
	return dropped
}

func (l *Ledger) checkRecaptures() {
	var unavailable, missed []*Entry
	var unknown sheet.Names
	for _, c := range l.Catches {
		switch e := c.Entry; {
		case e == nil && c.Recapture && c.Fish != "":
			unknown = append(unknown, c.Fish)
		case e == nil, e.Basis == Lost && e.Radio.Reused: // known again by a second mark, which is no slip
		case c.Marked && !c.Recapture && e.Radio != nil:
			unavailable = append(unavailable, e)
		case !c.Marked && e.Probability > 0 && (c.Time.IsZero() || e.Released.Before(c.Time)):
			missed = append(missed, e)
		}
	}
	if len(unavailable) > 0 {
		l.warn(finding.New(UnheardRecapture, "sample %s caught %d tagged fish that the telemetry does not put there (%s). They count as unmarked, since others like them that were not caught are no marks either",
			l.Name(), len(unavailable), namesOf(unavailable)).About(namesOf(unavailable)...).Mend("check the names and dates in "+l.captureFile(), ""))
	}
	if len(unknown) > 0 && !l.hasBatches() {
		l.warn(finding.New(UnknownRecapture, "sample %s has recaptured %d fish not in %s, nor released in an earlier sample (%s). They stay in recaptured, which lowers the estimate if they are not among the marks",
			l.Name(), len(unknown), l.season.Study.FileOf("tags"), unknown).About(unknown...).Mend("correct the names, or list those marks", ""))
	}
	if len(missed) > 0 {
		l.warn(finding.New(MissedMark, "%s lists as unmarked some fish that are among the marks (%s). A missed mark raises the estimate", l.captureFile(), namesOf(missed)).
			About(namesOf(missed)...).Mend("check those rows", ""))
	}
	l.checkNameless()
	l.checkDates()
}

func (l *Ledger) checkDates() {
	if l.Undated > 0 && l.cutShort {
		l.warn(finding.New(UndatedCapture, "%d examined fish have no date, and are counted although they may have been caught after %s", l.Undated, calendar.Day(l.until)))
	}
	left := slices.DeleteFunc(slices.Clone(l.Entries), func(e *Entry) bool { return e.Basis != WentOut })
	if l.End.IsZero() && !l.OfCarcasses && len(left) > 0 {
		l.warn(finding.New(UndatedCapture, "sample %s has no dates, so %d fish that came inside and left again (%s) are no marks. If they were there for it, the estimate may be too low",
			l.Name(), len(left), namesOf(left)).About(namesOf(left)...).Mend("give the dates in "+l.captureFile(), ""))
	}
}
