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
)

const (
	seineEvery, seineHour = 4 * day, 10 * hour
	seineChance           = 0.2
	// walk comes after the last fish has entered.
	walk       = 52*day + 12*hour
	walkChance = 0.2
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
	for t := seineEvery + seineHour; t < freshet; t += seineEvery {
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
			name, marked := numbers[f]
			switch {
			case f.radio != nil:
				name, marked = f.radio.name, true
			case !marked:
				name = fmt.Sprintf("N%04d", len(numbers)+1)
				numbers[f] = name
			}
			s.capture(f, study.Capture{Sample: SeineSample, Time: s.time(t), Fish: name, Marked: marked, Outcome: study.Released})
		}
	}
}

func (s *season) walkSpawningGrounds() {
	d := newDice(s.Seed, walkStream)
	for i := range s.run {
		f := &s.run[i]
		if f.behaviour != Spawns || !d.chance(walkChance) {
			continue
		}
		c := study.Capture{Sample: SpawningSample, Time: s.time(walk), Outcome: study.Released}
		if f.dies < walk {
			c.Outcome = study.Carcass
		}
		if f.radio != nil {
			c.Fish, c.Marked = f.radio.name, true
			f.radio.carcassSeen = c.Outcome == study.Carcass
		}
		s.capture(f, c)
	}
}

// observerEfficiency is the share of the live fish that a count sees.
const observerEfficiency = 0.8

// countLive counts the live spawners in the river at t, as an observer would.
func (s *season) countLive(d dice, t float64) int {
	seen := 0
	for i := range s.run {
		if f := &s.run[i]; f.behaviour == Spawns && (span{f.enters, f.dies}).holds(t) && d.chance(observerEfficiency) {
			seen++
		}
	}
	return seen
}
