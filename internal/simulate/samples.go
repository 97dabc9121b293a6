package simulate

import (
	"fmt"
	"strconv"

	"github.com/redd-telemetry/redd/internal/study"
)

// The samples of captures.csv.
const (
	// SeineSample has several dated occasions, and a name for every fish. It meets POPAN's assumptions.
	SeineSample = "seine"
	// SpawningSample examines every fish of the escapement, live or dead, with one chance. Its marks are
	// the radio-tagged fish, and it meets Petersen's assumptions.
	SpawningSample = "spawning"
	// CarcassSample examines only the dead, at the season's end. It is taken in a season with kelts or a flood.
	CarcassSample = "carcasses"
	// FisherySample lists the tagged fish that fishers reported.
	FisherySample = "fishery"
)

const (
	seineEvery, seineHour = 4 * day, 10 * hour
	seineChance           = 0.2
	// walk comes after the last fish has entered.
	walk                       = 52*day + 12*hour
	walkChance                 = 0.2
	carcassWalk, carcassChance = 74*day + 12*hour, 0.25
)

func (f *salmon) sex() string {
	if f.female {
		return "F"
	}
	return "M"
}

func (s *season) capture(f *salmon, c study.Capture) {
	c.Count = 1
	c.Covariates = study.Covariates{
		{Name: "sex", Value: f.sex()}, {Name: "length", Value: strconv.Itoa(f.length)}, {Name: "age", Value: strconv.Itoa(f.age)},
	}
	s.captures = append(s.captures, c)
}

// seine fishes the holding pools, and gives a numbered tag to each fish that has none.
func (s *season) seine() {
	d := newDice(s.Seed, seineStream)
	numbers := map[*salmon]string{}
	days := draw{name: SeineSample, poolsOnly: true}
	for t := seineEvery + seineHour; t < freshet; t += seineEvery {
		days.times = append(days.times, t)
		for i := range s.run {
			f := &s.run[i]
			if !f.holds.holds(t) {
				continue
			}
			if firstOccasion := t < 2*seineEvery; firstOccasion || !f.holds.holds(t-seineEvery) {
				s.seined++
			}
			if !d.chance(seineChance) {
				continue
			}
			if f.radio != nil && !f.radio.mishaps.Has(ShedTags) {
				s.examine(f, SeineSample, t, study.Released)
				continue
			}
			name, marked := numbers[f]
			if !marked {
				name = fmt.Sprintf("N%04d", len(numbers)+1)
				numbers[f] = name
			}
			s.capture(f, study.Capture{Sample: SeineSample, Time: s.time(t), Fish: name, Marked: marked, Outcome: study.Released})
		}
	}
	s.draws = append(s.draws, days)
}

// examine notes a fish that is looked over for a radio. One that lost it in the river is known by the scar and a second mark.
func (s *season) examine(f *salmon, sample string, t float64, outcome study.Outcome) {
	c := study.Capture{Sample: sample, Time: s.time(t), Outcome: outcome}
	switch r := f.radio; {
	case r == nil:
	case r.carries(t):
		c.Fish, c.Marked = r.name, true
		r.carcassSeen = r.carcassSeen || outcome == study.Carcass
	case r.mishaps.Has(TagLoss):
		c.Fish, r.seenUntagged = r.name, true
	}
	f.gathered = f.gathered || outcome == study.Carcass
	s.capture(f, c)
}

func (s *season) walkSpawningGrounds() {
	d := newDice(s.Seed, walkStream)
	for i := range s.run {
		f := &s.run[i]
		if f.behaviour != Spawns || !d.chance(walkChance) || !f.inside(walk) || f.washedOut {
			continue
		}
		outcome := study.Released
		if f.dies < walk {
			outcome = study.Carcass
		}
		s.examine(f, SpawningSample, walk, outcome)
	}
	s.draws = append(s.draws, draw{name: SpawningSample, times: []float64{walk}})
}

func (s *season) gatherCarcasses(d dice) {
	s.spawners(d, carcassChance, func(f *salmon) {
		if f.dies < carcassWalk && !f.washedOut && !f.gathered {
			s.examine(f, CarcassSample, carcassWalk, study.Carcass)
		}
	})
	s.draws = append(s.draws, draw{name: CarcassSample, times: []float64{carcassWalk}, carcasses: true})
}

func (s *season) reportHarvest() {
	for _, f := range s.tagged {
		if f.reported {
			s.capture(f.salmon, study.Capture{Sample: FisherySample, Time: s.time(f.exits), Fish: f.name, Marked: true, Outcome: study.Removed, Harvested: true})
		}
	}
}

// observerEfficiency is the share of the live fish that a count sees.
const observerEfficiency = 0.8

// countLive counts the live spawners in the river at t, as an observer would.
func (s *season) countLive(d dice, t float64) int {
	seen := 0
	for i := range s.run {
		if f := &s.run[i]; f.behaviour == Spawns && f.inside(t) && t < f.dies && d.chance(observerEfficiency) {
			seen++
		}
	}
	return seen
}
