// Package fate turns a fish's track into a timeline, a fate, a residence time and a mark.
//
// [Judge] infers where the tag was and in what condition, over the whole history, with a hidden Markov model.
// A dead signal is evidence and not proof, since a resting fish sends it and a drifting carcass does not. So is
// silence, where someone was listening, and so is a hit, which may be noise. A [Cohort] judges a study's fish
// together, and fits the model's rates to them. Captures and a person's ruling come last.
//
// Results depend on the arguments alone. An unknown time is the zero time, and an unknown number is NaN.
package fate

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/text/calendar"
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

// inside reports whether the fate is that of a mark.
func (f Fate) inside() bool { return f == Alive || f == Dead }

// History is everything known of one fish.
type History struct {
	Released time.Time
	// ReleasedAllDay says that Released is the start of a day, and the hour is unknown.
	ReleasedAllDay bool
	// Encounters and Doubtful are those of its [tracks.Track].
	Encounters, Doubtful []tracks.Encounter
	// Before are the encounters of its codes before its release, and Shared those of a dead code that other fish send too.
	Before, Shared []tracks.Encounter
	Captures       []Capture
	// Ruling may be nil.
	Ruling *Ruling
	// ReleasedInside is set for a study with no entry station.
	ReleasedInside bool
	// ReleaseSite may be nil. In a study with an entry station, a fish starts inside if its zone is.
	ReleaseSite *tracks.Location
	// TagEnds is when the tag was due to stop or, if Reused, by when it was out of this fish. It may be zero.
	TagEnds time.Time
	Reused  bool
	// OwnDeadCode says that its dead signal is a second code of its own.
	OwnDeadCode bool
	// Batch names the tags whose batteries may fail together.
	Batch string
	// MaxKmPerDay is the fastest that it can swim; 0 means 6 km/h against the current and 20 km/h with it.
	MaxKmPerDay float64
	// River may be nil, which means [tracks.Unmapped]. It may also have [Reaches].
	River tracks.River
	// Effort may be nil, and then silence says little.
	Effort Effort
}

// Effort says when a fish's tag could have been heard.
type Effort interface {
	// Listening returns the share of a span in which a station would have heard it.
	Listening(station *tracks.Place, from, to time.Time) float64
	// Surveys yields, in order, the name and time of each survey that listened for it.
	Surveys() iter.Seq2[string, time.Time]
	// End returns when the last receiver stopped listening.
	End() time.Time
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
	// Confidence is the chance that Fate is right, and MarkChance that the fish is truly alive or dead inside.
	// Both allow for what it may have done unheard.
	Confidence, MarkChance float64
	// StayChance is MarkChance by the telemetry alone, as Stays are: no capture or ruling moves it.
	StayChance float64
	// Entered is when the entry station first heard the fish on the approach that took it in.
	Entered time.Time
	// Arrived is when it was first known to be inside: Entered, unless the entry station missed it.
	Arrived time.Time
	// Gone is when it left, or was harvested, removed or lost its tag.
	Gone time.Time
	// LastAlive is its last live signal. FirstDead is the first signal of the death that lasted.
	LastAlive, FirstDead time.Time
	// Motionless says that lack of movement showed the death, and no signal. LastAlive is then the last sign that
	// it moved, and FirstDead when it had kept still for longer than a live fish would.
	Motionless bool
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
	// Encounters are those of the history that are taken to be of the fish, in order. SetAside are those
	// of its track that are not.
	Encounters []tracks.Encounter
	SetAside   []Aside
	// Reason gives the evidence in plain words, and Doubts what a person should look at.
	Reason string
	Doubts []string

	// wasMark says that a fish since taken was a mark until then.
	wasMark bool
}

// Aside is an encounter that is taken not to be of the fish.
type Aside struct {
	tracks.Encounter
	Cause Cause
}

// Cause is why an encounter is set aside, in plain words.
type Cause string

// The causes.
const (
	LikelyNoise Cause = "few bursts, and noise explains them better than the fish's track does"
	TaggingBoat Cause = "heard on the day of its release, on the way to where it was put in the fish"
	UnlistedTag Cause = "another tag, which the study does not list, sends this code"
)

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

// ResidenceSE is the standard error of ResidenceDays for a Motionless fish, whose death is as likely anywhere
// in its interval, and 0 for any other. Such fish all err the same way, so it does not average out among them.
func (r *Result) ResidenceSE() float64 {
	if !r.Motionless || math.IsNaN(r.ResidenceDays) {
		return 0
	}
	return calendar.Days(r.LastAlive, r.FirstDead) / math.Sqrt(12)
}

// DaysAway sums the live stays outside that lie between two inside.
func (r *Result) DaysAway() (away float64) {
	for i, s := range r.Stays {
		if inside := func(s Stay) bool { return s.Inside }; !s.Inside && s.Condition == InLiveFish &&
			slices.ContainsFunc(r.Stays[:i], inside) && slices.ContainsFunc(r.Stays[i:], inside) {
			away += calendar.Days(s.Began.Middle(), s.Ended.Middle())
		}
	}
	return away
}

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
