package hmm

import (
	"cmp"
	"slices"

	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

// reading is one account of which observations are of the fish at all.
type reading struct {
	steps []step
	// other is the unlisted tag that sent the rest, and otherSteps its steps; nil if there is none.
	other      *Fish
	otherSteps []step
	// odds are those of the other tag, if it was heard before the release.
	odds float64
}

// history is a fish made ready for the model. It does not depend on the rates.
type history struct {
	*Fish
	// readings begin with the one in which all that can be the fish's is.
	readings []reading
	// residents are the observations of another tag that lives at one place.
	residents []Observation
}

func (f *Fish) prepare(batch batch) *history {
	residents, observations := f.residents(), []Observation(nil)
	for _, o := range f.Observations {
		if !slices.Contains(residents, o) {
			observations = append(observations, o)
		}
	}
	observations = f.distinct(observations)
	observations = append(observations, f.claims(observations)...)
	h := &history{Fish: f, residents: residents, readings: []reading{{steps: f.steps(observations, batch)}}}
	// A tag that is known to live on the code is in every reading, so that each explains the same observations.
	lives := slices.ContainsFunc(residents, isFirm)
	if lives {
		h.readings[0].odds = 1
		h.readings[0].other, h.readings[0].otherSteps = f.unlisted(f.distinct(residents), nil)
	}
	for _, dead := range []bool{false, true} {
		before, odds := f.heardBefore(dead)
		var own, others []Observation
		for _, o := range observations {
			onCode := f.onCode(o.Encounter, dead) && !o.Sighted && o.Clutter == 0
			if onCode && (inside(o.Encounter) || before == nil && !f.mayBeAboard(o.Encounter)) {
				others = append(others, o)
			} else {
				own = append(own, o)
			}
		}
		if !slices.ContainsFunc(others, isFirm) || before == nil && (!dead || f.diedInside(own, others)) {
			continue
		}
		r := reading{steps: f.steps(own, batch), odds: odds}
		if lives {
			others, before, r.odds = f.distinct(slices.Concat(residents, others)), nil, min(odds, 1)
			slices.SortStableFunc(others, func(a, b Observation) int { return a.First.Compare(b.First) })
		}
		r.other, r.otherSteps = f.unlisted(others, before)
		h.readings = append(h.readings, r)
	}
	return h
}

func inside(e *tracks.Encounter) bool { return e.Zone != tracks.Outside && e.Zone != tracks.Entry }

func isFirm(o Observation) bool { return !o.Weak && o.Clutter == 0 }

// onCode reports whether an encounter is of the dead code, or else of the live one, but for a few stray hits.
func (f *Fish) onCode(e *tracks.Encounter, dead bool) bool {
	others := 0
	for _, s := range e.Spells {
		if (f.OwnDeadCode && s.Signal == deadSignal) != dead {
			others += s.Hits
		}
	}
	return others < min(fewHits, e.Hits)
}

// diedInside reports whether the dead code came only after the live one was last heard, and the fish was then inside.
// It then needs no other explanation.
func (f *Fish) diedInside(live, dead []Observation) bool {
	var last *tracks.Encounter
	for _, o := range live {
		if isFirm(o) && (last == nil || o.First.After(last.First)) {
			last = o.Encounter
		}
	}
	if last == nil {
		return f.Graph.inside[f.Starts[0]]
	}
	return inside(last) && !slices.ContainsFunc(dead, func(o Observation) bool { return isFirm(o) && o.Last.Before(last.First) })
}

// nearSite reports whether an encounter is within hearing of the place of release, where tags are tested and wait.
func (f *Fish) nearSite(e *tracks.Encounter) bool {
	return f.River.Move(f.Site, e.Location).Km <= stationRangeKm
}

// heardBefore returns the last encounter of the live or the dead code inside the study area shortly before the
// release, or nil, and the odds that it was another tag's. On the day before, tags are switched on and
// carried about, so only a survey's fix then counts, and only to prolong an earlier stay.
func (f *Fish) heardBefore(dead bool) (last *tracks.Encounter, odds float64) {
	var first, latest *tracks.Encounter
	cameIn, byStation, bySurvey := f.Graph.inside[f.Starts[0]], false, false
	for i := range f.Before {
		switch e := &f.Before[i]; {
		case !f.onCode(e, dead) || f.nearSite(e):
		case f.age(e.First) >= -1:
			if inside(e) {
				latest = e
			}
		case !inside(e):
			cameIn = cameIn || e.Zone == tracks.Entry
		default:
			first, last, latest = cmp.Or(first, e), e, e
			byStation, bySurvey = byStation || !e.Place.Survey, bySurvey || e.Place.Survey
		}
	}
	switch {
	case last == nil || -f.age(last.Last) > heardBeforeDays:
		return nil, 0
	case cameIn:
	case last.Last.Sub(first.First) >= residentDays*day, latest.Place.Survey && latest.Last.Sub(first.First) >= residentDays*day:
		return last, livedInsideOdds
	case byStation && bySurvey:
		return last, 1
	}
	return last, heardBeforeOdds
}

// unlisted returns a tag that sent some observations, whose signal says nothing. It starts where it was
// heard before the release, or else shortly before it is first heard.
func (f *Fish) unlisted(observations []Observation, before *tracks.Encounter) (*Fish, []step) {
	other, first := *f, observations[slices.IndexFunc(observations, isFirm)].Encounter
	other.AllDay, other.Site, other.Released = false, tracks.Nowhere(), first.First.Add(-strangerLeadDays*day)
	if before != nil {
		first, other.Site, other.Released = before, before.Location, before.Last
	}
	if gate, ok := f.Graph.gateOf[first.Place]; ok {
		other.Starts = []int{f.Graph.gates[gate].Below, f.Graph.gates[gate].Above}
	} else {
		other.Starts = f.Reaches(first.Location)
	}
	steps := other.steps(observations, batch{})
	for i := range steps {
		steps[i].Signal = noSignal
	}
	return &other, steps
}

// residents returns the observations that continue a code's stay at one place from well before the release.
func (f *Fish) residents() (all []Observation) {
	const longestGap = residentGapDays * day
	var tried []*tracks.Encounter
	for i := len(f.Before) - 1; i >= 0 && f.Released.Sub(f.Before[i].Last) <= heardBeforeDays*day; i-- {
		home := &f.Before[i]
		same := func(e *tracks.Encounter) bool {
			there := e.Place == home.Place && !e.Place.Survey || f.River.Move(home.Location, e.Location).Km <= e.ErrorKm+home.ErrorKm
			return there && !e.Sighted && f.onCode(e, f.onCode(home, true))
		}
		// Tags wait in camp outside, and one that lies dead is more likely the fish's own under a wrong date.
		lies := !f.OwnDeadCode && slices.ContainsFunc(f.Before, func(e tracks.Encounter) bool { return e.Spells[0].Signal == deadSignal })
		if home.Zone == tracks.Outside || lies || slices.ContainsFunc(tried, same) {
			continue
		}
		tried = append(tried, home)
		first := slices.IndexFunc(f.Before, func(e tracks.Encounter) bool { return same(&e) })
		if first < 0 || home.Last.Sub(f.Before[first].First) < residentDays*day || f.nearSite(home) {
			continue
		}
		var stay []Observation
		last := home.Last
		for _, o := range f.Observations {
			if same(o.Encounter) && (o.Place.Survey || o.First.Sub(last) <= longestGap) {
				stay, last = append(stay, o), calendar.Later(last, o.Last)
			}
		}
		if f.age(last) >= residentDays {
			all = append(all, stay...)
		}
	}
	// Two stays may share an observation.
	return slices.DeleteFunc(slices.Clone(f.Observations), func(o Observation) bool { return !slices.Contains(all, o) })
}

// solver works on one fish after another, in memory that it reuses.
type solver struct{ own, other chain }

// lay builds a history's lattice, with all its readings.
func (s *solver) lay(h *history, r *rates) *chain {
	c := &s.own
	c.begin(h.Fish, r)
	for _, reading := range h.readings {
		w, log := c.one(), 0.0
		if reading.other != nil {
			s.other.begin(reading.other, r)
			s.other.read(reading.otherSteps, []Condition{Live, Carcass}, s.other.one(), 0)
			log = never
			for _, end := range s.other.endsOf(Outcomes) {
				log = logSum(log, s.other.nodes[end].forward)
			}
		}
		if reading.odds > 0 {
			w = w.times(reading.odds)
		} else if h.OwnDeadCode {
			w = w.given(stranger, 0, reading.other != nil)
		}
		c.read(reading.steps, []Condition{Live}, w, log)
	}
	return c
}
