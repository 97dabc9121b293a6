package hmm

import (
	"math"
	"sort"

	"github.com/redd-telemetry/redd/tracks"
)

// leg is the way from an earlier step to a later one.
type leg struct {
	from int
	// days runs from the end of one to the start of the other.
	days float64
	// move is from the last position known, which was moveDays ago. Scatter is the scale of its error, in km.
	move              tracks.Move
	moveDays, scatter float64
	fixes             fixes
	// continues marks two parts of one visit or survey, and tooFast a move beyond any fish.
	continues, tooFast bool
	// missed counts the surveys between the two, and claimed those of them that heard the shared dead code near by.
	missed, claimed int
}

// fixes says whether a leg runs between two firm fixes, and from where they were made.
type fixes uint8

const (
	groundFixes fixes = iota
	aerialFixes       // one or both
	notFixes
)

func (l *leg) measured() bool { return !math.IsNaN(l.move.Km) }

// stayed reports whether the move is within its own error.
func (l *leg) stayed() bool { return l.move.Km <= l.scatter/scatterPerError }

// reaches reports whether the leg brings the tag to a station from elsewhere.
func (l *leg) reaches(to *step) bool { return to.gate != noGate && !l.continues && !l.stayed() }

// swimsInto reports whether a live fish would have had to swim into a station's range on the leg.
func (l *leg) swimsInto(to *step) bool {
	return l.reaches(to) || to.gate != noGate && l.days > sameVisitDays
}

// washes reports whether the current may have brought a carcass to a station on the leg. It may have
// lain just out of the station's range, or within it, if it now passes with no dead signal.
func (l *leg) washes(from, to *step) bool {
	passes := to.gate != noGate && to.Signal != deadSignal && to.last-to.first < lingeringDays
	return l.reaches(to) || passes && (from.Signal == deadSignal || l.swimsInto(to) && !to.haunts)
}

func (f *Fish) leg(steps []step, i, anchor, j int, surveys []survey) leg {
	from, origin, to := &steps[i], &steps[anchor], &steps[j]
	placedAt := origin.last
	if from.placed() {
		placedAt = from.last
	}
	l := leg{
		from: i, days: max(0, to.first-from.last), moveDays: max(0, to.first-placedAt) + max(origin.vague, to.vague)/2,
		move: tracks.Move{Km: math.NaN(), UpstreamKm: math.NaN()}, scatter: scatterPerError * (origin.errorKm + to.errorKm),
	}
	if l.fixes = notFixes; origin.firmFix() && to.firmFix() {
		l.fixes = fixes(oneIf(origin.Encounters[0].Place.Aerial || to.Encounters[0].Place.Aerial))
	}
	if !from.isRelease() {
		a, b := from.Encounters[len(from.Encounters)-1], to.Encounters[0]
		l.continues = a == b || a.Place == b.Place && to.gate != noGate && !to.sighted() && l.days < newApproachDays
	}
	switch {
	case to.gate != noGate && to.gate == origin.gate:
		l.move = tracks.Move{}
	case !l.continues && Placed(origin.where) && Placed(to.where):
		l.move = f.River.Move(origin.where, to.where)
		l.tooFast = f.tooFast(origin, to, l.move)
	}
	l.missed = len(missed(surveys, from, to))
	for k := i + 1; k < j && l.claimed < l.missed; k++ {
		l.claimed += int(oneIf(steps[k].claim()))
	}
	return l
}

// missed returns the surveys between two steps, other than their own. With no second step it returns all that follow.
func missed(surveys []survey, from, to *step) []survey {
	after := func(age float64) int {
		return sort.Search(len(surveys), func(i int) bool { return surveys[i].age > age })
	}
	first, end := after(from.last), len(surveys)
	if first < end && from.on(surveys[first]) {
		first++
	}
	if to != nil {
		if end = after(to.first + to.vague); end > 0 && to.on(surveys[end-1]) {
			end--
		}
	}
	return surveys[first:max(first, end)]
}

func (s *step) on(survey survey) bool {
	return s.gate == noGate && !s.isRelease() && s.Encounters[0].Place.Name == survey.name
}

// tooFast reports whether no fish could have made a move in the time.
func (f *Fish) tooFast(from, to *step, move tracks.Move) bool {
	up, down := float64(topKmPerHourUp), float64(topKmPerHourDown)
	if f.TopKmPerHour > 0 {
		up, down = f.TopKmPerHour, f.TopKmPerHour
	}
	beyond := func(slackKm, days float64) bool {
		km := move.Km - slackKm
		hours := km / down
		if rise := move.UpstreamKm - slackKm; rise > 0 {
			hours = rise/up + (km-rise)/down
		}
		return hours > 24*(max(0, days)+from.vague+to.vague)
	}
	if beyond(from.rangeKm+to.rangeKm, to.first-from.last) {
		return true
	}
	// A tag that passes two stations, one after the other, is close by each when it is loudest, unless it is faint there.
	passes := from.gate != noGate && to.gate != noGate && from.last < to.first
	offKm := func(s *step) float64 { return s.errorKm + oneIf(s.faint)*(s.rangeKm-s.errorKm) }
	return passes && beyond(offKm(from)+offKm(to), f.age(to.Encounters[0].Peak)-f.age(from.Encounters[len(from.Encounters)-1].Peak))
}
