// Package marks answers one question: was this marked fish available to that sample?
//
// A live sample's marks are those inside when it was taken, whatever they did afterwards. A carcass sample's
// are those that died inside. A loss that unmarked fish share, such as a natural death, stays among the marks,
// and one that they do not, such as a shed tag, comes out. The answer rests on stays and effort, so being
// recaptured never makes a mark, and the same answer picks the recaptures.
package marks

import (
	"math"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
)

// Ledger is one sample's account of every marked fish. It is not changed once it is made.
type Ledger struct {
	*Sample
	// Entries has the radio-tagged fish in the study's order, and then the marks with no radio.
	Entries []*Entry
	// Catches are the sample's rows in time order, undated ones last.
	Catches []Catch
	// LogsReach is how far the logs of the entry stations all go; zero with no logs.
	LogsReach time.Time
	Findings  []finding.Finding

	season *season.Season
	byName map[string]*Entry
}

// Basis is the kind of reason that an entry has.
type Basis int

// The bases.
const (
	// NeverIn: nothing puts it inside.
	NeverIn Basis = iota
	// Inside: it was there.
	Inside
	// CameAfter: it came in, or may have, only after the sample.
	CameAfter
	// WentOut: it had gone back out for some or all of the sample.
	WentOut
	// Lost: it was harvested or removed, or its tag was shed or moved.
	Lost
	// Unheard: it may have come in with nobody listening.
	Unheard
	// Plain: it has no radio, and counts at the radios' rate.
	Plain
)

// Entry is a marked fish, or a batch of them.
type Entry struct {
	// Name may be empty for a batch.
	Name  string
	Count int
	// Radio is nil for a mark with no radio.
	Radio    *season.Fish
	Traits   study.Covariates
	Released time.Time
	// FirstInside is when it was first known to be inside, or zero. Entered is when it most likely came in.
	FirstInside, Entered time.Time

	// Probability is that of its being available to a fish of the catch.
	Probability float64
	Basis       Basis
	Reason      string

	// variance is that of Available, apart from what it shares with the other entries of its rate.
	variance float64
	rate     *rate
	// slope is how much Available moves with its rate.
	slope float64
}

// rate is an estimate on which several entries rest.
type rate struct{ variance float64 }

// Available is the number of marks that the entry stands for.
func (e *Entry) Available() float64 { return float64(e.Count) * e.Probability }

// Part returns a copy of the entry that counts for a share of it.
func (e *Entry) Part(share float64) *Entry {
	part := *e
	part.Probability, part.variance, part.slope = share*e.Probability, share*share*e.variance, share*e.slope
	return &part
}

// Catch is a row of the sample.
type Catch struct {
	study.Capture
	// Entry is that of the fish which the row names, or nil.
	Entry *Entry
	// Recapture is set where the row counts as marked. A marked fish that was not available counts as unmarked,
	// since its fellows that were not caught are no marks either.
	Recapture bool
}

// Options choose a sample. The zero value is the study's own, with each fish counted once.
type Options struct {
	Samples []string
	// Replacement counts a fish each time that it is caught.
	Replacement bool
	// Until, if set, leaves out the captures after it, and the fish that had not been heard inside by then.
	Until time.Time
}

// Of makes the ledger of a sample. With no fish examined, the error matches [ErrNoSample].
func Of(s *season.Season, o Options) (*Ledger, error) {
	sample, err := chooseSample(s, o)
	if err != nil {
		return nil, err
	}
	l, run := enter(s, sample, o)
	if f, plain := l.namelessHadNoRadios(run, o.Replacement); plain {
		sample.namedOnly = true
		l, _ = enter(s, sample, o)
		l.warn(f)
	}
	l.checkRecaptures()
	l.checkRemovals()
	return l, nil
}

func enter(s *season.Season, sample *Sample, o Options) (*Ledger, *cohort) {
	l := &Ledger{Sample: sample, season: s, byName: map[string]*Entry{}, LogsReach: logsReach(s)}
	run := l.enterRadios(o.Until)
	l.countUnheard(run)
	l.enterPlainMarks(run)
	l.enterCatches(o.Replacement)
	return l, run
}

func (l *Ledger) add(e *Entry) {
	l.Entries = append(l.Entries, e)
	if _, taken := l.byName[e.Name]; taken || e.Name == "" {
		e = nil // a name that several batches share does not say which a recapture is from
	}
	l.byName[l.Entries[len(l.Entries)-1].Name] = e
}

// Find returns the named fish's entry, or nil.
func (l *Ledger) Find(name string) *Entry { return l.byName[name] }

// Marks returns the entries that may have been available.
func (l *Ledger) Marks() (marks []*Entry) {
	for _, e := range l.Entries {
		if e.Probability > 0 {
			marks = append(marks, e)
		}
	}
	return marks
}

// Counts are M, C and R.
type Counts struct{ Marked, Examined, Recaptured int }

// Counts returns those of the whole ledger.
func (l *Ledger) Counts() Counts { return Count(l.Marks(), l.Catches) }

// Count returns M, C and R for some marks and catches. M is to the nearest fish, and no fewer than were seen again.
func Count(marks []*Entry, catches []Catch) (counts Counts) {
	seen := map[*Entry]bool{}
	for _, c := range catches {
		counts.Examined += c.Count
		if c.Recapture {
			counts.Recaptured += c.Count
		}
		if c.Recapture && c.Entry != nil {
			seen[c.Entry] = true
		}
	}
	counts.Marked = max(int(math.Round(Sum(marks))), len(seen))
	return counts
}

// Sum adds up the marks that entries stand for.
func Sum(marks []*Entry) (sum float64) {
	for _, e := range marks {
		sum += e.Available()
	}
	return sum
}

// Variance is that of a weighted [Sum]: the doubt about each entry, and about the rates that entries share.
func Variance(marks []*Entry, weight func(*Entry) float64) (variance float64) {
	var rates []*rate
	slopes := map[*rate]float64{}
	for _, e := range marks {
		w := weight(e)
		variance += w * w * e.variance
		if _, listed := slopes[e.rate]; e.rate != nil {
			if !listed {
				rates = append(rates, e.rate)
			}
			slopes[e.rate] += w * e.slope
		}
	}
	for _, r := range rates {
		variance += slopes[r] * slopes[r] * r.variance
	}
	return variance
}

// Row is a line of `redd marks`.
type Row struct {
	Fish        string  `json:"fish"`
	Sample      string  `json:"sample"`
	Probability float64 `json:"probability" digits:"2"`
	Reason      string  `json:"reason"`
	// Count is above 1 for a batch.
	Count int `json:"count"`
}

// Rows lists the entries.
func (l *Ledger) Rows() []Row {
	rows := make([]Row, len(l.Entries))
	for i, e := range l.Entries {
		rows[i] = Row{e.Name, l.Name(), e.Probability, e.Reason, e.Count}
	}
	return rows
}

// List gives the rows of the named samples taken as one or, with no names, those of each sample in turn.
func List(s *season.Season, samples []string) (rows []Row, findings []finding.Finding, err error) {
	choices := [][]string{samples}
	if known := SampleNames(s); len(samples) == 0 && len(known) > 0 {
		choices = nil
		for _, name := range known {
			choices = append(choices, []string{name})
		}
	}
	for _, choice := range choices {
		l, err := Of(s, Options{Samples: choice})
		if err != nil {
			return nil, nil, err
		}
		rows, findings = append(rows, l.Rows()...), append(findings, l.Findings...)
	}
	return rows, findings, nil
}

func logsReach(s *season.Season) (reach time.Time) {
	for _, entry := range s.River.Entries() {
		if end := s.Effort.Reach(entry.Name); !end.IsZero() && (reach.IsZero() || end.Before(reach)) {
			reach = end
		}
	}
	if reach.IsZero() {
		return s.Effort.Reach("")
	}
	return reach
}
