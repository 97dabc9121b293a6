package hmm

import (
	"math"

	"github.com/redd-telemetry/redd/tracks"
)

const (
	noSignal   = tracks.NoSignal
	liveSignal = tracks.Live
	deadSignal = tracks.Dead
)

// signal is the likelihood of a step's signal, if the tag sends the live one with some chance.
// A field note is taken to be of a tag in no live fish.
func (c *chain) signal(s *step, live float64) float64 {
	switch {
	case s.Signal == noSignal:
		return 1
	case s.sighted() && s.Signal == liveSignal:
		return carcassNotedLive
	case s.sighted():
		return 1
	}
	misread := max(misreadChance*math.Pow(misreadAgain, float64(max(s.Hits, 1)-1)), carcassNotedLive)
	if s.Signal == deadSignal {
		live = 1 - live
	}
	return live*(1-misread) + (1-live)*misread
}

// liveSignal weighs the signal of a live fish, which sends the dead one while it rests.
func (c *chain) liveSignal(w weight, from, to *step, l *leg) weight {
	switch {
	case to.Signal == noSignal, to.sighted() && to.Signal == liveSignal:
		return w
	case to.sighted() && to.Encounters[0].Place.Name == "":
		return w.times(carcassNotedLive * carcassNotedLive) // it was in someone's hands
	case to.sighted() && l.swimsInto(to):
		return w.times(liveNotedDead * restOnArrival)
	case to.sighted():
		return w.times(liveNotedDead)
	}
	habit := rests
	if from.Signal == deadSignal {
		habit = restsAgain
	}
	season := int(max(0, to.first-c.age(c.Epoch)) / seasonDays)
	resting := c.rates.of(habit, season)
	if l.swimsInto(to) {
		resting *= restOnArrival
	} else if l.stayed() || !l.measured() {
		resting = persist(resting, from.Signal, deadSignal, sinceSignal(from, l), restDays)
	}
	if to.gate == noGate && l.days > restDays && !to.anonymous {
		w = w.noting(habit, season, oneIf(to.Signal == deadSignal), 1)
	}
	return w.times(c.signal(to, 1-resting) * lasts(to, deadSignal, restDays))
}

// stirs is the chance that a tag which lies still sends the live signal, for as long as the step shows it.
func (c *chain) stirs(to *step) float64 {
	return c.rates.of(stirred, 0) * lasts(to, liveSignal, stirDays)
}

// sinceSignal is the time in which the signal could have changed since the step before.
func sinceSignal(from *step, l *leg) float64 {
	return max(l.days+from.last-from.first, newApproachDays)
}

// outlasts is the chance that a spell of the wrong signal goes on for some days.
func outlasts(days, scale float64) float64 { return 1 / ((1 + days/scale) * (1 + days/scale)) }

// persist is the chance of the wrong signal, which has a usual chance, some days after the tag was heard to send another or the same.
func persist(usual float64, before, wrong tracks.Signal, days, scale float64) float64 {
	if before == noSignal {
		return usual
	}
	return usual + (oneIf(before == wrong)-usual)*outlasts(days, scale)
}

// lasts is the chance that a visit's signal, if it is the wrong one, goes on as long as it did.
func lasts(s *step, wrong tracks.Signal, scale float64) float64 {
	if s.Signal != wrong || s.gate == noGate {
		return 1
	}
	// A few hits far apart do not show that it went on between them.
	return outlasts(min(s.last-s.first, float64(s.Hits)*newApproachDays), scale)
}
