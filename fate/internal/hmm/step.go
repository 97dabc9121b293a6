package hmm

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/tracks"
)

// Heard is a stretch of one signal at one place.
type Heard struct {
	// Encounters are those that it is made of, or is a part of.
	Encounters []*tracks.Encounter
	tracks.Spell
}

// step is the release, or something heard, with what the model needs of it.
type step struct {
	Heard
	where tracks.Location
	// gate is noGate on a survey, and at the release. Reaches are then those in which the tag may have been.
	gate    int
	reaches []int
	// order places it among the others, and first and last are its ends. Vague is how far either may be off.
	order, first, last, vague float64
	errorKm, rangeKm          float64
	// arrived and departed are what the antennas showed.
	arrived, departed tracks.Side
	// cutShort says that the station stopped listening as the visit ended.
	cutShort bool

	// noise is the log of its likelihood as noise, and never for one that is sure. Faint says that it does not stand by itself.
	noise float64
	faint bool
	// anonymous marks a shared dead code.
	anonymous bool
	// mayBeAboard marks a step that may come before the release.
	mayBeAboard bool
	company     company

	// still is how long the tag had been at this spot by first.
	still float64
	// atSite says that it is at the place of release, within handlingDays.
	atSite bool
	// unproven says that the tag has neither moved from there since, nor shown a signal.
	unproven bool
	// settled says that it is a fix near the step before.
	settled bool
	// haunts says that it is at least the third visit in a row to one station.
	haunts bool
	// rides says that the leg to it, or the one from it, is too fast for a fish.
	rides bool
	// legs come from the steps that it may follow, latest first.
	legs []leg
}

const noGate = -1

func (s *step) isRelease() bool { return len(s.Encounters) == 0 }
func (s *step) sure() bool      { return s.noise == never && !s.mayBeAboard }
func (s *step) placed() bool    { return s.gate != noGate || Placed(s.where) }
func (s *step) sighted() bool   { return !s.isRelease() && s.Encounters[0].Sighted }

// claim reports whether the step is a fix of a shared dead code.
func (s *step) claim() bool { return s.anonymous && s.gate == noGate }

// stage numbers the period of ageEdges in which the tag came to the step's spot.
func (s *step) stage() int {
	i, exact := slices.BinarySearch(ageEdges[:], s.first-s.still)
	return max(0, i-int(oneIf(!exact)))
}

func (s *step) firmFix() bool {
	return s.gate == noGate && !s.isRelease() && !s.faint && !s.anonymous && !s.sighted()
}

// Placed reports whether a location has a position or a river km.
func Placed(l tracks.Location) bool { return l.HasPosition() || !math.IsNaN(l.RiverKm) }

// steps returns the release, and then the steps that some observations make, in order.
func (f *Fish) steps(observations []Observation, batch batch) []step {
	var all []step
	for _, o := range observations {
		all = f.appendSteps(all, o, batch.company(o.Encounter))
	}
	slices.SortStableFunc(all, func(a, b step) int { return cmp.Or(cmp.Compare(a.order, b.order), cmp.Compare(a.Signal, b.Signal)) })
	steps := []step{{
		Heard: Heard{Spell: tracks.Spell{First: f.Released, Last: f.Released}}, where: f.Site, gate: noGate, reaches: f.Starts,
		errorKm: stationErrorKm, rangeKm: stationRangeKm, noise: never,
	}}
	for _, s := range all {
		if last := &steps[len(steps)-1]; f.joins(last, &s) {
			last.absorb(&s)
		} else {
			steps = append(steps, s)
		}
	}
	for i := range steps {
		s := &steps[i]
		s.atSite = i == 0 || s.first < handlingDays && f.nearSite(s.Encounters[0])
		s.cutShort = s.gate != noGate && s.departed != tracks.NoSide && f.listening(s.gate, s.last, s.last+shadowDays) < 0.5
	}
	f.link(steps)
	return slices.Clone(steps)
}

// appendSteps makes a step of each spell of an observation. One that may be noise stands or falls whole.
func (f *Fish) appendSteps(steps []step, o Observation, company company) []step {
	base := step{where: o.Location, gate: noGate, faint: o.Weak, anonymous: o.Clutter > 0, company: company}
	if gate, ok := f.Graph.gateOf[o.Place]; ok {
		base.gate, base.errorKm, base.rangeKm = gate, stationErrorKm, stationRangeKm
	} else {
		base.reaches, base.errorKm = f.reachesNear(o.Encounter), o.ErrorKm*(1+(weakErrorFactor-1)*oneIf(o.Weak))
		base.rangeKm = rangePerError * base.errorKm
	}
	base.noise, base.mayBeAboard = o.noise(), company != released && f.mayBeAboard(o.Encounter)
	spells := o.Spells
	if base.sure() {
		spells = cutLong(spells)
	} else if len(spells) > 1 {
		most := slices.MaxFunc(spells, func(a, b tracks.Spell) int { return cmp.Compare(a.Hits, b.Hits) })
		spells = []tracks.Spell{{First: o.First, Last: o.Last, Hits: most.Hits, Signal: most.Signal}}
	}
	for i, spell := range spells {
		s := base
		s.Heard = Heard{[]*tracks.Encounter{o.Encounter}, spell}
		s.first, s.last = f.age(spell.First), f.age(spell.Last)
		if s.order = s.first; (o.Overlap || o.Place.Survey) && len(spells) == 1 {
			s.order = f.age(o.Peak)
		}
		if o.Place.Survey {
			// A survey may pass twice, and its position is that of one pass.
			s.first, s.last, s.vague = s.order, s.order, o.Last.Sub(o.First).Hours()/24
		}
		if o.AllDay {
			// A note with no hour comes after that day's logs, unless it is of an entry, which a fish passes first.
			s.order, s.vague = s.first+oneIf(o.Zone != tracks.Entry)*(1-1/secondsPerDay), 1
		}
		if i == 0 {
			s.arrived = o.Arrived
		}
		if i == len(spells)-1 {
			s.departed = o.Departed
		}
		steps = append(steps, s)
	}
	return steps
}

// noise returns the log of how often noise, or other fish, would give the observation where a real one has
// likelihood 1: per day at a station, and per km on a survey.
func (o Observation) noise() float64 {
	evidence := o.Evidence
	switch {
	case o.Clutter > 0:
		return math.Log(o.Clutter)
	case o.Sighted, evidence >= sureEvidence, evidence == 0 && !o.Weak:
		return never
	case evidence == 0:
		evidence = weakEvidence
	case evidence > firmEvidence:
		evidence = (evidence + firmEvidence) / 2
	}
	seconds := float64(groundSecondsPerKm)
	switch {
	case !o.Place.Survey:
		seconds = secondsPerDay
	case !Placed(o.Location):
		seconds = surveySeconds
	case o.Place.Aerial:
		seconds = aerialSecondsPerKm
	}
	if o.Weak {
		return logSum(math.Log(seconds)-evidence, math.Log(phantomRate))
	}
	return math.Log(seconds) - evidence
}

// reachesNear returns the reaches in which a fix may lie: its own, and that beyond any station within its error.
func (f *Fish) reachesNear(e *tracks.Encounter) []int {
	own := f.Reaches(e.Location)
	reaches := slices.Clip(own)
	for _, reach := range own {
		for _, c := range f.Graph.exits[reach] {
			station := f.Graph.gates[c.gate].Place
			near := math.Abs(station.RiverKm-e.RiverKm) < e.ErrorKm || e.Marginal && station.Zone == tracks.Entry
			if near && !slices.Contains(reaches, c.to) {
				reaches = append(reaches, c.to)
			}
		}
	}
	return reaches
}

// cutLong divides the spells that last over longestStepDays.
func cutLong(spells []tracks.Spell) (cut []tracks.Spell) {
	for _, s := range spells {
		length := s.Last.Sub(s.First)
		parts := 1 + int(length/(longestStepDays*day))
		for i := range parts {
			part := s
			part.First, part.Hits = s.First.Add(length/time.Duration(parts)*time.Duration(i)), (s.Hits+parts-1)/parts
			if i < parts-1 {
				part.Last = part.First.Add(length / time.Duration(parts))
			}
			cut = append(cut, part)
		}
	}
	return cut
}

// joins reports whether next only prolongs a step at a station.
func (f *Fish) joins(s, next *step) bool {
	if s.gate == noGate || s.gate != next.gate || s.Signal != next.Signal || !s.sure() || !next.sure() || s.sighted() || next.sighted() {
		return false
	}
	longest := float64(sameVisitDays)
	if s.where.Zone == tracks.Entry && s.departed != next.departed {
		longest = newApproachDays
	}
	return next.first-s.last < longest && next.last-s.first <= longestStepDays
}

func (s *step) absorb(next *step) {
	if e := next.Encounters[0]; e != s.Encounters[len(s.Encounters)-1] {
		s.Encounters = append(s.Encounters, e)
	}
	if s.Hits += next.Hits; next.last >= s.last {
		s.Last, s.last, s.departed = next.Last, next.last, next.departed
	}
}

// distinct leaves out the observations that are only another view of a visit: a station that faintly hears a
// fish passing its neighbour, and a survey that finds a fish while a station is hearing it.
func (f *Fish) distinct(observations []Observation) []Observation {
	var visits []*tracks.Encounter
	for _, o := range observations {
		if !o.Place.Survey && !o.Sighted && !o.Weak && o.Clutter == 0 {
			visits = append(visits, o.Encounter)
		}
	}
	return slices.DeleteFunc(slices.Clone(observations), func(o Observation) bool {
		if o.Sighted || !o.Place.Survey && !o.Overlap && o.Zone != tracks.Entry {
			return false
		}
		return slices.ContainsFunc(visits, func(visit *tracks.Encounter) bool { return f.shadows(visit, o.Encounter) })
	})
}

func (f *Fish) shadows(visit, e *tracks.Encounter) bool {
	if e.Place.Survey {
		return !e.First.Before(visit.First) && !e.First.After(visit.Last) && !(f.River.Move(visit.Location, e.Location).Km > stationRangeKm)
	}
	slack := time.Duration(shadowDays * float64(day))
	if e.Zone == tracks.Entry && e.Hits*shadowHits <= visit.Hits && !(f.River.Move(visit.Location, e.Location).Km > 2*stationRangeKm) {
		slack = acrossIsland
	}
	during := !e.First.Before(visit.First.Add(-slack)) && !e.Last.After(visit.Last.Add(slack))
	// Only another entry can stand in for an entry, whose antennas say whether the fish came in.
	return during && visit.Place != e.Place && louder(visit, e) && (e.Zone != tracks.Entry || visit.Zone == tracks.Entry)
}

// louder compares two visits by power or, where one receiver logs dBm and the other does not, by hits.
func louder(a, b *tracks.Encounter) bool {
	if a.Power != b.Power && (a.Power < 0) == (b.Power < 0) {
		return a.Power > b.Power
	}
	return a.Hits > b.Hits
}
