package marks

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// radio is a radio-tagged fish while its entry is being made.
type radio struct {
	*Entry
	Course
	// doubt is the chance that it ended on the other side of the entry from its stays. For a fish that
	// seems to have stayed, leftUnheard is when it would have gone.
	doubt       float64
	leftUnheard fate.Interval
}

// leastDoubt is the chance of a wrong ending below which a fish counts whole, as a reader of its record would count it.
// The model's priors alone leave a doubt of up to a fifth about a fish heard only at the entry, and that is no evidence.
const leastDoubt = 1.0 / 3

// setDoubt takes the model's word on a fish that was heard, and whose end nobody saw or ruled on.
func (r *radio) setDoubt(logsReach time.Time) {
	if len(r.Radio.Track.Encounters) == 0 || r.Radio.History.Ruling != nil || happened(r.Lost) {
		return
	}
	if r.doubt = r.Radio.StayChance; r.Stayed() {
		r.doubt, r.leftUnheard = 1-r.doubt, fate.Interval{Earliest: r.lastKnown, Latest: calendar.Later(r.lastKnown, logsReach)}
	}
	if r.doubt < leastDoubt {
		r.doubt = 0
	}
}

// timed reports whether an entry station heard the fish come in.
func (r *radio) timed() bool {
	return r.CameIn() && exact(r.Visits[0].Entry) && r.FirstInside.After(r.Released)
}

// cohort is the radio-tagged fish, whose timed entries show when the others are likely to have come in.
type cohort struct {
	fish []*radio
	// delays run from release to a timed entry, in order.
	delays []time.Duration
}

func (l *Ledger) enterRadios(until time.Time) *cohort {
	taken, untagged := map[string]bool{}, map[string]bool{}
	for _, c := range l.rows {
		taken[c.Fish], untagged[c.Fish] = taken[c.Fish] || c.Marked && c.Outcome != study.Released, untagged[c.Fish] || !c.Marked
	}
	run := &cohort{}
	for i := range l.season.Fish {
		f := &l.season.Fish[i]
		if !l.happened(f.Released) {
			continue
		}
		r := &radio{Entry: &Entry{Name: f.Name, Count: 1, Radio: f, Traits: f.Covariates, Released: f.Released}, Course: CourseOf(f)}
		if r.CameIn() && !until.IsZero() && r.Visits[0].Entry.Latest.After(until) {
			r.Course = Course{}
		} else {
			r.forgetCapture(taken[f.Name], untagged[f.Name], l.Start)
			r.setDoubt(l.season.Effort.Reach(""))
		}
		if r.CameIn() {
			r.FirstInside = r.Visits[0].Entry.Latest
		}
		if r.timed() {
			run.delays = append(run.delays, r.FirstInside.Sub(r.Released))
		}
		run.fish = append(run.fish, r)
		l.add(r.Entry)
	}
	slices.Sort(run.delays)
	for _, r := range run.fish {
		l.weigh(r, run)
	}
	return run
}

// forgetCapture undoes what this very sample did to a fish, which has no bearing on whether it was there to be caught.
// One that it found with no tag had lost it before, and so had one whose tag was already in another fish.
func (r *radio) forgetCapture(taken, untagged bool, start time.Time) {
	switch {
	case untagged && r.LostTo == fate.Shed:
		r.Lost = fate.Interval{Earliest: r.Released}
	case taken && r.LostTo == fate.OutOfWater && (r.Radio.History.Ruling == nil && !r.tagMoved() || !r.Lost.Latest.Before(start)):
		r.Lost, r.LostTo = fate.Interval{}, ""
	}
	if taken && !r.CameIn() {
		r.Died = fate.Interval{}
	}
}

// weigh gives a fish its probability: that it came in before the sample closed, times the share of
// the catch since then for which it was still there.
func (l *Ledger) weigh(r *radio, run *cohort) {
	if !r.CameIn() {
		r.Entered, r.Reason = r.Released.Add(run.usualDelay()), "never inside, by the telemetry"
		if r.doubt > 0 && r.Radio.LastHeard.Before(l.closes()) {
			r.Basis, r.Probability, r.variance, r.Entered = Unheard, r.doubt, r.doubt*(1-r.doubt), r.Radio.LastHeard
			r.Reason = "never heard inside, but may have come in after it was last heard on " + calendar.Day(r.Entered)
		}
		return
	}
	entry := r.Visits[0].Entry
	var came float64
	r.Entered, came = run.entry(r, l.closes())
	if came == 0 {
		r.Basis, r.Reason = CameAfter, fmt.Sprintf("entered %s, after the sample ended", when(entry))
		return
	}
	var since, there, lost, doubt float64
	for i, h := range l.hauls {
		if r.Entered.After(h.to) && (i < len(l.hauls)-1 || since > 0) {
			continue
		}
		away, gone := r.during(h, l.OfCarcasses)
		fish, chance := float64(h.fish), (1-away)*(1-gone)
		since, there, lost, doubt = since+fish, there+fish*chance, lost+fish*gone, doubt+fish*chance*(1-chance)
	}
	stayed := there / since
	r.Probability, r.variance = came*stayed, came*(1-came)*stayed*stayed+came*doubt/since
	switch {
	case lost > 0:
		r.Basis, r.Reason = Lost, r.lossWords()+l.extent(stayed)
	case stayed < 1 && r.doubt > 0 && r.Stayed() && len(r.Visits) == 1:
		r.Basis, r.Reason = Inside, fmt.Sprintf("entered %s; it may have left unheard, or lost its tag, after %s", when(entry), calendar.Day(r.lastKnown))
	case stayed < 1 && r.doubt > 0 && !r.Stayed():
		r.Basis, r.Reason = WentOut, "most likely "+r.exitWords(l.closes())+", but may have stayed"
	case stayed < 1:
		r.Basis, r.Reason = WentOut, r.exitWords(l.closes())+l.extent(stayed)
	case came < 1:
		r.Basis, r.Reason = CameAfter, fmt.Sprintf("entered unheard %s; by the timing of the others, most likely about %s", when(entry), calendar.Day(r.Entered))
	default:
		r.Basis, r.Reason = Inside, r.insideWords()
	}
}

// during returns the chances that a fish which had come in was away for a haul, and that it was by then no mark.
func (r *radio) during(h haul, carcasses bool) (away, lost float64) {
	lost = before(r.Lost, h.middle())
	switch {
	case !carcasses && r.Stayed():
		return min(1, r.away(h.middle())+r.doubt*before(r.leftUnheard, h.middle())), lost
	case !carcasses:
		return max(0, r.away(h.middle())-r.doubt*before(r.Visits[len(r.Visits)-1].Exit, h.middle())), lost
	case r.Stayed():
		away = r.doubt
	default:
		away = 1 - r.doubt
	}
	// A fish that was taken or shed its tag never became a marked carcass. A tag used again may have come from one.
	if happened(r.Lost) && !happened(r.Died) && !r.tagMoved() {
		lost = 1
	}
	return away, lost
}

// tagMoved reports a tag that went into another fish, with no record of how it left this one.
func (r *radio) tagMoved() bool {
	return r.LostTo == fate.OutOfWater && r.Radio.History.Reused && r.Radio.Fate != fate.Harvested && r.Radio.Fate != fate.Removed
}

func (r *radio) insideWords() string {
	words := "entered " + when(r.Visits[0].Entry)
	if r.FirstInside.Equal(r.Released) {
		words = "inside from its release on " + calendar.Day(r.Released)
	}
	switch {
	case happened(r.Lost):
		return words + "; " + r.lossWords() + ", after the sample"
	case !r.Stayed():
		return words + "; left " + when(r.Visits[len(r.Visits)-1].Exit) + ", after the sample"
	case happened(r.Died):
		return words + ", and died inside"
	}
	return words + ", and stayed"
}

func (r *radio) lossWords() string {
	switch {
	case r.tagMoved():
		return "its tag was taken out " + when(r.Lost) + ", and went into another fish"
	case r.LostTo == fate.Shed:
		return "lost its tag " + when(r.Lost)
	case r.Radio.Fate == fate.Harvested && r.Radio.History.Reused:
		return "harvested " + when(r.Lost) + ", and its tag went into another fish"
	case r.Radio.Fate == fate.Harvested:
		return "harvested " + when(r.Lost)
	}
	return "taken out of the water " + when(r.Lost)
}

// exitWords tells of the last exit before a time, or else of the last of all.
func (r *radio) exitWords(t time.Time) string {
	last := len(r.Visits) - 1
	for i := last; i >= 0; i-- {
		if before(r.Visits[i].Exit, t) > 0 && i < last {
			return "went back out " + when(r.Visits[i].Exit) + ", and returned " + when(r.Visits[i+1].Entry)
		} else if before(r.Visits[i].Exit, t) > 0 {
			break
		}
	}
	return "went back out " + when(r.Visits[last].Exit)
}

// extent words the share of the sample for which a fish was there.
func (s *Sample) extent(share float64) string {
	switch {
	case share > 0:
		return fmt.Sprintf(", so it counts for %.0f%% of the catch", 100*share)
	case s.OfCarcasses:
		return ", so it left no marked carcass inside"
	case s.End.IsZero():
		return ", and the sample has no dates to show that it came first"
	}
	return ", so it was not there for the sample"
}

func (run *cohort) usualDelay() time.Duration {
	if len(run.delays) == 0 {
		return 0
	}
	return run.delays[len(run.delays)/2]
}

// entry returns when a fish most likely came in, and the chance that this was before a time. For one that
// no station timed, it tries the delays of the others, and one more that is spread evenly over its interval.
func (run *cohort) entry(r *radio, by time.Time) (likely time.Time, chance float64) {
	entry := r.Visits[0].Entry
	if exact(entry) {
		return entry.Latest, before(fate.Interval{Earliest: entry.Latest, Latest: entry.Latest}, by)
	}
	rank := func(t time.Time) int {
		i, _ := slices.BinarySearchFunc(run.delays, t.Sub(r.Released), cmp.Compare)
		return i
	}
	first, last := rank(entry.Earliest), rank(entry.Latest)
	likely = entry.Middle()
	if last > first {
		likely = r.Released.Add(run.delays[(first+last)/2])
	}
	early := max(0, min(rank(by), last)-first)
	return likely, (float64(early) + before(entry, by)) / float64(last-first+1)
}

// AtLarge is the number of marks that were there on the day of one of the sample's live catches.
func (l *Ledger) AtLarge(c study.Capture) (marks float64) {
	start := calendar.DayAfter(c.Time).AddDate(0, 0, -1)
	for _, e := range l.Entries {
		switch {
		case e.Probability == 0 || !e.Entered.Before(calendar.DayAfter(c.Time)):
		case e.Radio == nil || e.Basis == Unheard:
			marks += e.Available()
		default:
			course := CourseOf(e.Radio)
			marks += (1 - course.away(start)) * (1 - before(course.Lost, start))
		}
	}
	return marks
}
