package fate

import (
	"cmp"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate/internal/hmm"
	"github.com/redd-telemetry/redd/internal/text/calendar"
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

// whereabouts is where a tag was at an instant.
type whereabouts struct {
	at     time.Time
	reach  string
	inside bool
}

// stays divides the time from a fish's release. The account is the telemetry's alone: captures, which are
// in final, tell of the tag's condition but never of its place.
func (h *History) stays(a *account, final *Result) []Stay {
	end, ruled := h.end(), h.Ruling != nil && !h.Ruling.Fate.taken()
	lost := (a.path.Outcome == hmm.ShedInside || a.path.Outcome == hmm.CarriedOff) && !ruled
	trail := a.trail(h, lost)
	stays := join(trail)
	if ruled {
		stays = h.rule(stays, final)
	}
	lastKnown := stays[len(stays)-1].Ended.Earliest
	stopped := Interval{cmp.Or(a.LastAlive, h.Released), a.FirstDead}
	switch {
	case lost && a.ending() == hmm.Shed:
		stopped.Latest = calendar.Earlier(stopped.Latest, stopped.Earliest.Add(hmm.Handling))
		return change(stays, Shed, stopped)
	case lost:
		return change(stays, OutOfWater, Interval{lastKnown, a.Gone})
	case end != nil && end.Outcome == TagLost:
		return change(stays, Shed, Interval{calendar.Earlier(lastKnown, stopped.Earliest), cmp.Or(stopped.Latest, endOfDayIf(end))})
	case !final.FirstDead.IsZero():
		stays = die(stays, Interval{cmp.Or(final.LastAlive, h.Released), final.FirstDead}, a.Fate != Left)
	case final.Fate == Dead:
		stays = change(stays, InCarcass, Interval{Earliest: lastKnown})
	}
	switch last := stays[len(stays)-1]; {
	case end != nil && end.Outcome.taken():
		return change(stays, OutOfWater, Interval{cmp.Or(end.Time, lastKnown), endOfDayIf(end)})
	case h.Reused && !h.TagEnds.IsZero():
		return change(stays, OutOfWater, Interval{lastKnown, h.TagEnds})
	case last.Condition != InLiveFish:
	case a.path.Failed && a.Fate == Alive && !ruled:
		// Outside, a silent tag is as likely to have gone to sea.
		return change(stays, Failed, Interval{lastKnown, lastKnown.Add(hmm.Soon)})
	case !h.TagEnds.IsZero():
		at := calendar.Later(lastKnown, h.TagEnds)
		return change(stays, Failed, Interval{at, at})
	}
	return stays
}

func endOfDayIf(c *Capture) time.Time {
	if c.Time.IsZero() {
		return time.Time{}
	}
	return endOfDay(c.Time, c.AllDay)
}

// trail lists where the tag was from its release on or, if whileLive, for as long as it was in a live fish.
func (a *account) trail(h *History, whileLive bool) (trail []whereabouts) {
	add := func(at time.Time, reach int, known bool) {
		w := whereabouts{at, a.river.names[reach], a.river.inside[reach]}
		// What came before the approach that took it in was milling about outside.
		if w.inside && (a.insideFrom.IsZero() || at.Before(a.insideFrom)) {
			w.reach, w.inside = a.river.names[outside], false
		} else if w.inside && !known {
			w.reach = ""
		}
		if len(trail) > 0 {
			w.at = calendar.Later(at, trail[len(trail)-1].at)
		}
		trail = append(trail, w)
	}
	add(h.Released, a.path.Steps[0].To, len(a.river.starts(h)) == 1)
	for i, s := range a.path.Steps[1:] {
		if whileLive && s.Condition != hmm.Live {
			break
		}
		e := s.Encounters[0]
		known := !e.Place.Survey || len(a.river.reachesOf(e.Location)) == 1
		from, to := s.From, s.To
		if a.approach <= i+1 && i+1 < a.entry {
			to = a.path.Steps[a.entry].To // the whole approach counts, as it does for residence
		}
		if a.approach < i+1 && i+1 <= a.entry {
			from = to
		}
		// A fish changes reach as it comes to a station, but is inside until it has left an entry.
		if add(s.First, from, known); a.river.inside[from] && !a.river.inside[to] {
			add(s.Last, from, known)
		} else {
			add(s.First, to, known)
		}
		add(s.Last, to, known)
	}
	return trail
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
		at.Earliest = calendar.Earlier(at.Earliest, at.Latest)
	}
	n := max(1, len(slices.DeleteFunc(slices.Clone(stays), func(s Stay) bool { return s.Began.Middle().After(at.Middle()) })))
	at.Earliest = calendar.Later(at.Earliest, stays[n-1].Began.Earliest)
	next.Began, next.Ended = at, Interval{Earliest: calendar.Later(lastKnown, calendar.Later(at.Earliest, at.Latest))}
	stays = append(stays[:n:n], next)
	stays[n-1].Ended = at
	return stays
}

// change puts the tag in a condition from a moment on, and the stays end there.
func change(stays []Stay, to Condition, at Interval) []Stay {
	stays = split(stays, Stay{Condition: to}, at)
	if n := len(stays) - 1; to != OutOfWater {
		stays[n].Reach, stays[n].Inside = stays[n-1].Reach, stays[n-1].Inside
	}
	return stays
}

// die makes the tag a carcass's from a moment on, which goes on to the later reaches. If it drifted, the fish
// died where it was last alive, even if the carcass was first heard outside.
func die(stays []Stay, at Interval, drifted bool) []Stay {
	before := slices.Clone(stays)
	stays = change(stays, InCarcass, at)
	n := len(stays) - 1
	for drifted && n > 1 && !stays[n-1].Inside && stays[n-1].Began.Latest.After(at.Earliest) && stays[n-2].Inside {
		stays = slices.Delete(stays, n-1, n)
		n--
		stays[n-1].Ended = stays[n].Began
		stays[n].Reach, stays[n].Inside = stays[n-1].Reach, true
	}
	died := stays[n].Began
	for _, drift := range before[n:] {
		drift.Condition, drift.Began = InCarcass, Interval{calendar.Later(drift.Began.Earliest, died.Earliest), calendar.Later(drift.Began.Latest, died.Latest)}
		stays[len(stays)-1].Ended = drift.Began
		stays = append(stays, drift)
	}
	return stays
}
