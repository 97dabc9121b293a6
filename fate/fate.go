// Package fate turns a fish's track into a timeline, a fate, a residence time and a mark.
//
// [Judge] asks two questions of the whole history. Where did the fish go: past the entry station, back
// out, or never near? And when, if at all, did it die? A dead signal is evidence and not proof, since a
// resting fish sends it and a drifting carcass does not. Captures and a person's ruling come last.
//
// Results depend on the arguments alone. An unknown time is the zero time, and an unknown number is NaN.
package fate

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/tracks"
)

// Fate is what became of a fish.
type Fate string

// The fates.
const (
	NotDetected Fate = "not_detected" // no confirmed detection since release
	Outside     Fate = "outside"      // heard only outside the study area
	NosedIn     Fate = "nosed_in"     // reached the entry station, turned back, and was never heard above it
	Left        Fate = "left"         // was inside, then left alive
	Alive       Fate = "alive"        // inside, and alive when last heard
	Dead        Fate = "dead"         // inside, and died there
	Harvested   Fate = "harvested"
	Removed     Fate = "removed"
	TagLost     Fate = "tag_lost"
)

// All lists the fates.
func All() []Fate {
	return []Fate{NotDetected, Outside, NosedIn, Left, Alive, Dead, Harvested, Removed, TagLost}
}

// taken reports whether the fate ends a fish's time as a mark without undoing it.
func (f Fate) taken() bool { return f == Harvested || f == Removed || f == TagLost }

// History is everything known of one fish.
type History struct {
	Released time.Time
	// Encounters are those of its [tracks.Track].
	Encounters []tracks.Encounter
	Captures   []Capture
	// Ruling may be nil.
	Ruling *Ruling
	// ReleasedInside is set for a study with no entry station.
	ReleasedInside bool
	// ReleaseSite may be nil. In a study with an entry station, a fish starts inside if its zone is.
	ReleaseSite *tracks.Location
	// TagEnds is when the tag was due to stop or, if Reused, by when it was out of this fish. It may be zero.
	TagEnds time.Time
	Reused  bool
	// River may be nil, which means [tracks.Unmapped].
	River tracks.River
}

// Capture is a time when the fish was in someone's hands.
type Capture struct {
	Sample string
	// Time may be unknown. AllDay says that it is the start of a day, and the hour is unknown.
	Time   time.Time
	AllDay bool
	// Outcome is Alive for a fish put back, Dead for a carcass, or Harvested, Removed or TagLost.
	Outcome Fate
}

// Ruling is a person's decision on a fate. It outranks all evidence.
type Ruling struct {
	Fate Fate
	// Time and AllDay are as a [Capture]'s.
	Time   time.Time
	AllDay bool
	Reason string
}

// Result is a fish's fate and the figures that go with it.
type Result struct {
	Fate Fate
	// Mark says whether the fish counts as a mark now. See also MarkFor.
	Mark bool
	// Entered is when the entry station first heard the fish on the approach that took it in.
	Entered time.Time
	// Arrived is when it was first known to be inside: Entered, unless the entry station missed it.
	Arrived time.Time
	// Gone is when it left, or was harvested, removed or lost its tag.
	Gone time.Time
	// LastAlive is its last live signal. FirstDead is the first signal of the death that lasted.
	LastAlive, FirstDead time.Time
	// LastHeard is the end of its last encounter, dead or alive.
	LastHeard time.Time
	// PassedBoundary is when it was first known to be above the boundary station.
	PassedBoundary time.Time
	// ResidenceDays runs from Entered to midway between LastAlive and FirstDead, less any time spent back outside.
	ResidenceDays float64
	// RiverKm is where it was last found, and Area where it settled.
	RiverKm float64
	Area    string
	// Stays follow the tag from its release on. There is at least one.
	Stays []Stay
	// Reason gives the evidence in plain words, and Doubts what a person should look at.
	Reason string
	Doubts []string

	// wasMark says that a fish since taken was a mark until then.
	wasMark bool
}

// MarkFor reports whether the fish is a mark for a sample taken at t. One that was harvested, removed or
// lost its tag is a mark up to and including that time, if the time is known. Compare Arrived with t to
// learn whether it had entered yet.
func (r *Result) MarkFor(t time.Time) bool {
	return r.Mark || r.wasMark && !r.Gone.IsZero() && !t.After(r.Gone)
}

// DeadAt reports whether the fish is judged to have been dead during an encounter.
func (r *Result) DeadAt(e *tracks.Encounter) bool {
	return !r.FirstDead.IsZero() && !latest(e).Before(r.FirstDead)
}

func (r *Result) doubt(format string, args ...any) {
	r.Doubts = append(r.Doubts, fmt.Sprintf(format, args...))
}

// Judge decides a fish's fate.
func Judge(h History) Result {
	if h.River == nil {
		h.River = tracks.Unmapped{}
	}
	end := h.end()
	encounters := h.evidence(end)
	r := Result{ResidenceDays: math.NaN(), RiverKm: math.NaN()}
	life := weighLife(encounters, h.River, &r)
	h.ruleOnLife(encounters, &life, &r)
	way := h.follow(encounters, r.FirstDead)
	way.conclude(encounters, &life, &r)
	if h.ReleasedInside && !r.Arrived.IsZero() {
		r.Arrived = h.Released
	}
	h.applyCaptures(end, &r)
	h.applyRuling(&r)

	r.Mark, r.Stays = r.Fate == Alive || r.Fate == Dead, h.stays(r)
	if r.Fate == Alive && h.Reused && !h.TagEnds.IsZero() && h.Ruling == nil {
		r.doubt("its tag was in another fish by %s, and nothing says how it left this one", date(h.TagEnds))
	}
	if r.Fate == Dead && !r.Entered.IsZero() && !r.LastAlive.IsZero() && !r.FirstDead.IsZero() {
		r.ResidenceDays = max(0, days(r.Entered, Interval{r.LastAlive, r.FirstDead}.Middle())-r.DaysAway())
	}
	return r
}

// DaysAway sums the live stays outside that lie between two inside.
func (r *Result) DaysAway() (away float64) {
	for i, s := range r.Stays {
		if inside := func(s Stay) bool { return s.Inside }; !s.Inside && s.Condition == InLiveFish &&
			slices.ContainsFunc(r.Stays[:i], inside) && slices.ContainsFunc(r.Stays[i:], inside) {
			away += days(s.Began.Middle(), s.Ended.Middle())
		}
	}
	return away
}

func days(from, to time.Time) float64 { return to.Sub(from).Hours() / 24 }

// endOfDay is the last instant that a time given as a date could mean.
func endOfDay(t time.Time, allDay bool) time.Time {
	if allDay {
		return t.AddDate(0, 0, 1).Add(-time.Microsecond)
	}
	return t
}

// latest places an encounter among the others. A note that gives only a date comes after whatever
// was logged that day, unless it is of the entry station, which a fish passes first.
func latest(e *tracks.Encounter) time.Time {
	return endOfDay(e.Last, e.AllDay && e.Zone != tracks.Entry)
}

// evidence returns the encounters up to the fish's end, with its captures among them, in order of their ends.
func (h *History) evidence(end *Capture) []*tracks.Encounter {
	var all []*tracks.Encounter
	for i := range h.Encounters {
		all = append(all, &h.Encounters[i])
	}
	for _, c := range h.Captures {
		if e := c.encounter(); e != nil {
			all = append(all, e)
		}
	}
	if end != nil && !end.Time.IsZero() {
		cutoff := endOfDay(end.Time, end.AllDay)
		all = slices.DeleteFunc(all, func(e *tracks.Encounter) bool { return e.First.After(cutoff) })
	}
	slices.SortStableFunc(all, func(a, b *tracks.Encounter) int { return latest(a).Compare(latest(b)) })
	return all
}
