package fate

import (
	"cmp"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/tracks"
)

// Condition is the state that a tag is in.
type Condition string

// The conditions.
const (
	Unreleased Condition = "not_released"
	InLiveFish Condition = "live"
	InCarcass  Condition = "carcass"
	Shed       Condition = "shed" // or lost to handling
	OutOfWater Condition = "out_of_water"
	Failed     Condition = "failed" // or run down: the fish was alive when the tag stopped
)

// Interval is a moment that is known only to lie between two times. Latest is zero if it may be still to come.
type Interval struct{ Earliest, Latest time.Time }

// Middle is midway between the two, or Earliest if the moment may be still to come.
func (i Interval) Middle() time.Time {
	if i.Latest.IsZero() {
		return i.Earliest
	}
	return i.Earliest.Add(i.Latest.Sub(i.Earliest) / 2)
}

// Stay is a time that a tag spent in one reach and one condition.
type Stay struct {
	// Reach is empty where it is not known.
	Reach string
	// Inside says that the telemetry, or a ruling, puts it in the study area. A capture never does.
	Inside    bool
	Condition Condition
	// Ended is the next stay's Began. The last stay's Ended has only an Earliest: when it was last known to hold.
	Began, Ended Interval
}

// Reaches is what stays need of a river beyond [tracks.River]. With a River that lacks it, no stay names a reach.
type Reaches interface {
	// ReachAt and ReachBeside name the reach of a location, and that on one side of a station; "" if it is unknown.
	ReachAt(tracks.Location) string
	ReachBeside(station *tracks.Place, side tracks.Side) string
	// Side is that of a station on which an encounter elsewhere surely lay.
	Side(station *tracks.Place, e *tracks.Encounter) tracks.Side
	// Onward is the side for which the fish are bound, and Back the other.
	Onward() tracks.Side
	Back() tracks.Side
}

// noReaches stands in for a river that has none.
type noReaches struct{}

func (noReaches) ReachAt(tracks.Location) string                    { return "" }
func (noReaches) ReachBeside(*tracks.Place, tracks.Side) string     { return "" }
func (noReaches) Side(*tracks.Place, *tracks.Encounter) tracks.Side { return tracks.NoSide }
func (noReaches) Onward() tracks.Side                               { return tracks.Upstream }
func (noReaches) Back() tracks.Side                                 { return tracks.Downstream }

// whereabouts is where a tag was at an instant.
type whereabouts struct {
	at     time.Time
	reach  string
	inside bool
}

// stays divides the time from a fish's release. Captures tell of its condition, but never of its place.
func (h History) stays(final Result) []Stay {
	end := h.end()
	h.Captures = nil
	encounters := h.evidence(end)
	r := Result{LastAlive: final.LastAlive, FirstDead: final.FirstDead}
	way := h.follow(encounters, r.FirstDead)
	way.conclude(encounters, &life{}, &r)
	if h.ReleasedInside && !r.Arrived.IsZero() {
		r.Arrived = h.Released
	}
	stays := join(h.trail(way, &r))
	if ruling := h.Ruling; ruling != nil && !ruling.Fate.taken() {
		stays = h.rule(stays, &r)
	}
	lastKnown := stays[len(stays)-1].Ended.Earliest
	if !r.FirstDead.IsZero() {
		stays = change(stays, InCarcass, Interval{cmp.Or(r.LastAlive, h.Released), r.FirstDead})
	} else if final.Fate == Dead {
		stays = change(stays, InCarcass, Interval{Earliest: lastKnown})
	}
	switch last := stays[len(stays)-1]; {
	case end != nil && end.Outcome == TagLost:
		stays = change(stays, Shed, Interval{earlier(lastKnown, cmp.Or(r.LastAlive, h.Released)), cmp.Or(r.FirstDead, endOfDayIf(end))})
	case end != nil && end.Outcome.taken():
		stays = change(stays, OutOfWater, Interval{cmp.Or(end.Time, lastKnown), endOfDayIf(end)})
	case h.TagEnds.IsZero():
	case h.Reused:
		stays = change(stays, OutOfWater, Interval{lastKnown, h.TagEnds})
	case last.Condition == InLiveFish:
		at := later(lastKnown, h.TagEnds)
		stays = change(stays, Failed, Interval{at, at})
	}
	return stays
}

func endOfDayIf(c *Capture) time.Time {
	if c.Time.IsZero() {
		return time.Time{}
	}
	return endOfDay(c.Time, c.AllDay)
}

// trail lists where the fish was known to be, from its release on.
func (h *History) trail(w *way, r *Result) []whereabouts {
	river, ok := h.River.(Reaches)
	if !ok {
		river = noReaches{}
	}
	outside := river.ReachAt(tracks.Location{Zone: tracks.Outside})
	trail := []whereabouts{{at: h.Released, inside: r.Arrived.Equal(h.Released)}}
	if h.ReleaseSite != nil {
		trail[0].reach = river.ReachAt(*h.ReleaseSite)
	}
	add := func(at time.Time, reach string, inside bool) {
		// What came before the approach that took it in was milling about outside.
		if inside = inside && !r.Arrived.IsZero() && !at.Before(r.Arrived); !inside {
			reach = outside
		} else if reach == outside {
			reach = ""
		}
		trail = append(trail, whereabouts{later(at, trail[len(trail)-1].at), reach, inside})
	}
	for i, step := range w.steps {
		e := step.at
		if e.Place.Survey || e.Zone == tracks.Outside {
			add(e.First, river.ReachAt(e.Location), step.after)
			add(e.Last, river.ReachAt(e.Location), step.after)
			continue
		}
		came, went := sidesOf(river, w.steps, i)
		from, to := true, true
		if e.Zone == tracks.Entry {
			came, went, from, to = river.Onward(), river.Onward(), step.before, step.after
		}
		add(e.First, river.ReachBeside(e.Place, came), from)
		if from && !to {
			add(e.Last, river.ReachBeside(e.Place, came), from)
		} else {
			add(e.First, river.ReachBeside(e.Place, went), to)
		}
		add(e.Last, river.ReachBeside(e.Place, went), to)
	}
	return trail
}

// sidesOf returns the sides on which a visit came and went, from its antennas or else the encounters around it.
func sidesOf(river Reaches, steps []step, i int) (came, went tracks.Side) {
	e := steps[i].at
	came, went = e.Arrived, e.Departed
	for j := i - 1; j >= 0 && came == tracks.NoSide; j-- {
		came = river.Side(e.Place, steps[j].at)
	}
	for j := i + 1; j < len(steps) && went == tracks.NoSide; j++ {
		went = river.Side(e.Place, steps[j].at)
	}
	if came = cmp.Or(came, river.Back()); came == river.Back() {
		return came, cmp.Or(went, river.Onward()) // with nothing to say otherwise, it kept going
	}
	return came, cmp.Or(went, river.Back())
}

// join makes one stay of each run of whereabouts in one reach. An unknown reach is taken for the one beside it.
func join(trail []whereabouts) []Stay {
	var stays []Stay
	for _, w := range trail {
		began := Interval{w.at, w.at}
		if n := len(stays); n > 0 {
			last := &stays[n-1]
			if last.Inside == w.inside && (last.Reach == w.reach || last.Reach == "" || w.reach == "") {
				last.Reach, last.Ended.Earliest = cmp.Or(last.Reach, w.reach), w.at
				continue
			}
			last.Ended.Latest = w.at
			began = last.Ended
		}
		stays = append(stays, Stay{Reach: w.reach, Inside: w.inside, Condition: InLiveFish, Began: began, Ended: Interval{Earliest: w.at}})
	}
	return stays
}

// rule makes the stays end where a ruling says that the fish did.
func (h *History) rule(stays []Stay, r *Result) []Stay {
	ruling := h.Ruling
	lastInside := len(stays) - 1
	for lastInside >= 0 && !stays[lastInside].Inside {
		lastInside--
	}
	released := Interval{h.Released, h.Released}
	last := stays[len(stays)-1]
	switch inside := ruling.Fate == Alive || ruling.Fate == Dead; {
	case inside && lastInside >= 0:
		stays = stays[:lastInside+1]
		stays[lastInside].Ended = Interval{Earliest: last.Ended.Earliest}
		return stays
	case inside:
		return split(stays, Stay{Inside: true, Condition: InLiveFish}, Interval{h.Released, cmp.Or(ruling.Time, r.LastAlive, h.Released)})
	case ruling.Fate != Left:
		return []Stay{{Condition: InLiveFish, Began: released, Ended: last.Ended}}
	case ruling.Time.IsZero() && !last.Inside:
		return stays
	}
	// With no time given, it is not known to have been inside for any later sample.
	at := cmp.Or(ruling.Time, last.Ended.Earliest)
	return split(stays, Stay{Condition: InLiveFish}, Interval{at, at})
}

// split ends the stays at a moment, and goes on from there with next.
func split(stays []Stay, next Stay, at Interval) []Stay {
	lastKnown := stays[len(stays)-1].Ended.Earliest
	if !at.Latest.IsZero() {
		at.Earliest = earlier(at.Earliest, at.Latest)
	}
	n := max(1, len(slices.DeleteFunc(slices.Clone(stays), func(s Stay) bool { return s.Began.Middle().After(at.Middle()) })))
	next.Began, next.Ended = at, Interval{Earliest: later(lastKnown, later(at.Earliest, at.Latest))}
	stays = append(stays[:n:n], next)
	stays[n-1].Ended = at
	return stays
}

// change puts the tag in a condition from a moment on. A carcass goes on to the later reaches; in any other, the stays end.
func change(stays []Stay, to Condition, at Interval) []Stay {
	before := slices.Clone(stays)
	stays = split(stays, Stay{Condition: to}, at)
	n := len(stays) - 1
	// A fish died where it was last alive, even if the carcass was first heard farther on.
	for to == InCarcass && n > 1 && !stays[n-1].Inside && stays[n-1].Began.Latest.After(at.Earliest) && stays[n-2].Inside {
		stays = slices.Delete(stays, n-1, n)
		n--
		stays[n-1].Ended = stays[n].Began
	}
	if to != OutOfWater {
		stays[n].Reach, stays[n].Inside = stays[n-1].Reach, stays[n-1].Inside
	}
	if to == InCarcass {
		for _, drift := range before[n:] {
			died := stays[n].Began
			drift.Condition, drift.Began = to, Interval{later(drift.Began.Earliest, died.Earliest), later(drift.Began.Latest, died.Latest)}
			stays[len(stays)-1].Ended = drift.Began
			stays = append(stays, drift)
		}
	}
	return stays
}
