package marks

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

const (
	// fewestRadios is how many give a stratum of release its own rate of drop-out, and mostStrata how many strata there can be.
	fewestRadios, mostStrata = 25, 4
)

// enterPlainMarks adds the marks with no radio: those of tags.csv, and the numbered fish that earlier samples released.
func (l *Ledger) enterPlainMarks(run *cohort) {
	var tagged []*Entry
	for _, p := range l.season.Study.Plain {
		if l.happened(p.Released) {
			tagged = append(tagged, &Entry{Name: p.Name, Count: p.Count, Traits: p.Covariates, Released: p.Released, Basis: Plain})
			l.add(tagged[len(tagged)-1])
		}
	}
	var numbered []*Entry
	for _, rows := range l.earlierSamples() {
		released := l.enterNumbered(rows)
		if numbered = append(numbered, released...); takenInside(rows, run) {
			l.scale(released, run.insideFor(rows), 0, "that were inside when it was tagged")
		} else {
			tagged = append(tagged, released...)
		}
	}
	l.scaleByRelease(tagged, run)
	l.checkLookedFor(numbered)
}

// earlierSamples returns the rows, in time order, of each other sample that was half done before this one was.
// Where dates do not tell, the order of the table does.
func (l *Ledger) earlierSamples() (samples [][]study.Capture) {
	middle, firstLine := l.CaughtBy(0.5), slices.MinFunc(l.rows, func(a, b study.Capture) int { return cmp.Compare(a.Line, b.Line) }).Line
	for _, name := range SampleNames(l.season) {
		if slices.Contains(l.Names, name) {
			continue
		}
		rows := slices.DeleteFunc(slices.Clone(l.season.Study.Captures), func(c study.Capture) bool { return c.Sample != name || !l.happened(c.Time) })
		if len(rows) == 0 {
			continue
		}
		earlier := rows[0].Line < firstLine
		slices.SortStableFunc(rows, func(a, b study.Capture) int { return a.Time.Compare(b.Time) })
		if other := caughtBy(rows, 0.5); !other.IsZero() && !middle.IsZero() {
			earlier = other.Before(middle)
		}
		if earlier {
			samples = append(samples, rows)
		}
	}
	return samples
}

func (l *Ledger) enterNumbered(rows []study.Capture) (released []*Entry) {
	for _, c := range rows {
		if c.Fish != "" && !c.Marked && c.Outcome == study.Released && c.Count > 0 && l.byName[c.Fish] == nil && l.season.Find(c.Fish) == nil {
			released = append(released, &Entry{Name: c.Fish, Count: 1, Traits: c.Covariates, Released: cmp.Or(c.Time, caughtBy(rows, 0.5)), Basis: Plain})
			l.add(released[len(released)-1])
		}
	}
	return released
}

// takenInside tells a sample of fish that had already come in from the one at which the radios were put on.
// Most of its tagged fish were inside when it caught them or, if it caught none, it came after the tagging.
func takenInside(rows []study.Capture, run *cohort) bool {
	var tagging time.Time
	radios := map[string]*radio{}
	for _, r := range run.fish {
		tagging, radios[r.Name] = calendar.Later(tagging, r.Released), r
	}
	insideOverOutside := 0
	for _, c := range rows {
		switch r := radios[c.Fish]; {
		case r == nil || !c.Marked || c.Time.IsZero():
		case r.InsideDuring(c.Time, EndOf(c)):
			insideOverOutside++
		default:
			insideOverOutside--
		}
	}
	return insideOverOutside > 0 || insideOverOutside == 0 && caughtBy(rows, 0.5).After(calendar.DayAfter(tagging))
}

// insideFor returns the radios that were inside, and still marks, in the middle of a sample.
func (run *cohort) insideFor(rows []study.Capture) []*radio {
	middle := caughtBy(rows, 0.5)
	return slices.DeleteFunc(slices.Clone(run.fish), func(r *radio) bool {
		return !r.InsideDuring(middle, calendar.DayAfter(middle)) || before(r.Lost, middle) > 0
	})
}

// scaleByRelease gives the marks that went out with the radios the rate of the radios released about the same time.
func (l *Ledger) scaleByRelease(plain []*Entry, run *cohort) {
	radios := slices.DeleteFunc(slices.Clone(run.fish), func(r *radio) bool { return !r.Released.Before(l.closes()) || !r.fateKnown() })
	slices.SortStableFunc(radios, func(a, b *radio) int { return a.Released.Compare(b.Released) })
	dated := !slices.ContainsFunc(plain, func(e *Entry) bool { return e.Released.IsZero() })
	// One batch may stand for a whole season's tagging, so strata need marks that are spread over them.
	days := map[string]bool{}
	for _, e := range plain {
		days[calendar.Day(e.Released)] = true
	}
	for strata := min(len(radios)/fewestRadios, mostStrata, len(days)); dated && strata > 1; strata-- {
		n := len(radios) / strata
		cut := calendar.DayAfter(radios[n-1].Released)
		n, _ = slices.BinarySearchFunc(radios, cut, func(r *radio, t time.Time) int { return r.Released.Compare(t) })
		if len(radios)-n < fewestRadios {
			break
		}
		early := slices.DeleteFunc(slices.Clone(plain), func(e *Entry) bool { return !e.Released.Before(cut) })
		l.scale(early, radios[:n], run.usualDelay(), "released about the same time")
		plain, radios = slices.DeleteFunc(plain, func(e *Entry) bool { return e.Released.Before(cut) }), radios[n:]
	}
	l.scale(plain, radios, run.usualDelay(), "released about the same time")
}

// fateKnown is false for a radio that was spat out, failed or moved, which says nothing of a fish with a plain tag.
func (r *radio) fateKnown() bool {
	return (r.Basis != Lost || !r.tagMoved()) && (r.LostTo != fate.Shed || r.Basis == Inside) && (r.CameIn() || !happened(r.Failed))
}

// scale gives marks the share a of n radios that were available. Its variance is a(1−a)/n, and each mark
// adds a(1−a) of its own. Where every radio stayed, a is (n+½)/(n+1) in those.
func (l *Ledger) scale(plain []*Entry, radios []*radio, delay time.Duration, which string) {
	var stayed, n float64
	for _, r := range radios {
		if r.fateKnown() {
			stayed, n = stayed+r.Probability, n+1
		}
	}
	share, spread, shared := 1.0, 0.0, &rate{}
	reason := "has no radio, and there are none to show how many dropped out"
	if n > 0 {
		share = stayed / n
		a := min(share, (n+0.5)/(n+1))
		spread = a * (1 - a)
		shared.variance = spread / n
		reason = fmt.Sprintf("has no radio, and counts at the rate of the radios %s: %.4g of %.0f were available", which, stayed, n)
	}
	for _, e := range plain {
		if e.Entered = e.Released.Add(delay); !e.Released.Before(l.closes()) {
			e.Reason = "released on " + calendar.Day(e.Released) + ", after the sample ended"
			continue
		}
		e.Probability, e.Reason = share, reason
		e.variance, e.rate, e.slope = float64(e.Count)*spread, shared, float64(e.Count)
	}
}

// checkLookedFor doubts the numbered fish of earlier samples where no recapture names one. A number may be that of a scale card.
func (l *Ledger) checkLookedFor(numbered []*Entry) {
	if Sum(numbered) == 0 {
		return
	}
	isNumbered := map[string]bool{}
	for _, e := range numbered {
		isNumbered[e.Name] = true
	}
	var named, nameless int
	for _, c := range l.rows {
		switch {
		case !c.Marked:
		case isNumbered[c.Fish]:
			return
		case c.Fish == "":
			nameless += c.Count
		default:
			named++
		}
	}
	if nameless > named {
		l.warn(finding.New(PlainMarks, "%d numbered fish that earlier samples released count as marks for sample %s, though none of its recaptures names one. If they carried no tag, the estimate is too high",
			len(numbered), l.Name()).Mend("name the recaptures, or take those numbers out of the fish column", ""))
		return
	}
	// The other marks and their recaptures give a sound estimate either way.
	for _, e := range numbered {
		*e = Entry{Name: e.Name, Count: 1, Traits: e.Traits, Released: e.Released, Basis: Plain, Reason: "has no radio, and the sample names no such fish among its recaptures"}
	}
}

// hasBatches reports whether some marks have numbers that the study does not list.
func (l *Ledger) hasBatches() bool {
	return slices.ContainsFunc(l.Entries, func(e *Entry) bool { return e.Count > 1 })
}
