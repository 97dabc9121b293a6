package simulate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/internal/study"
)

// The samples of a Wheel season.
const (
	// WheelSample lists the fish that got a plain, numbered tag at the mouth. Those that got a radio are in tags.csv instead.
	WheelSample = "wheel"
	// CanyonSample is the second wheel's catch, day by day.
	CanyonSample = "canyon"
)

const (
	wheelRunPerTag = 200
	// A wheel takes about wheelChance of the passing fish. Each week's flow moves that by wheelSpread, on the log scale.
	wheelChance, wheelSpread = 0.08, 0.25
	// dropOutShare of all tagged spawners go back to sea. So do the fish bound elsewhere, tagged or not.
	dropOutShare = 0.1
	// A big river's fish hurry through the pools.
	wheelHoldScale = 0.3
)

// wheel returns a fish wheel's chance of catching a fish that passes at t.
func wheel(d dice) func(t float64) float64 {
	var weeks [int(seasonEnd/day)/7 + 1]float64
	for i := range weeks {
		weeks[i] = wheelChance * math.Exp(wheelSpread*d.NormFloat64())
	}
	return func(t float64) float64 { return weeks[int(t/day)/7] }
}

func (s *season) liveWheel() {
	s.hatch(wheelRunPerTag)
	d := newDice(s.Seed, tagStream)
	lower, upper := wheel(d), wheel(d)
	var catch []*salmon
	for i := range s.run {
		f := &s.run[i]
		if f.behaviour == Spawns {
			hurry := (f.holds.to - f.holds.from) * (1 - wheelHoldScale)
			f.holds.to, f.dies = f.holds.to-hurry, f.dies-hurry
		}
		caught := d.chance(lower(f.arrives))
		if caught {
			catch = append(catch, f)
		}
		// No fish passes the second wheel and then leaves, so that the run above it is the escapement.
		if f.behaviour == Leaves || caught && f.behaviour == Spawns && d.chance(dropOutShare) {
			f.cutShort(DropsBack, 0)
			f.enters, f.holds = never, span{}
		}
	}
	slices.SortStableFunc(catch, func(a, b *salmon) int { return cmp.Compare(a.arrives, b.arrives) })

	// Radios go into every so many of the catch.
	var chosen []*salmon
	names := map[*salmon]string{}
	for i, f := range catch {
		if len(chosen)*len(catch) <= i*s.Fish {
			chosen = append(chosen, f)
			continue
		}
		names[f] = fmt.Sprintf("P%05d", len(names)+1)
		s.capture(f, study.Capture{Sample: WheelSample, Time: s.time(f.arrives), Fish: names[f], Outcome: study.Released})
		if s.plain.Released++; f.behaviour == Spawns {
			s.plain.Stayed++
		}
	}
	s.fitRadios(d, chosen, 0)
	s.swim()
	for _, f := range s.tagged {
		names[f.salmon] = f.name
	}
	s.turnCanyonWheel(d, upper, names)
}

func (s *season) turnCanyonWheel(d dice, chance func(float64) float64, names map[*salmon]string) {
	first, last := len(s.captures), 0.0
	s.timing = make([]int, int(seasonEnd/day))
	for i := range s.run {
		f := &s.run[i]
		if f.behaviour != Spawns {
			continue
		}
		fromKm := (lowPoolKm + highPoolKm) / 2
		if f.radio != nil {
			fromKm = f.radio.path.km(f.holds.to)
		}
		passes := f.holds.to + (canyonKm-fromKm)/f.kmPerSecond
		s.timing[int(passes/day)]++
		if last = max(last, passes); d.chance(chance(passes)) {
			s.capture(f, study.Capture{Sample: CanyonSample, Time: s.time(passes), Fish: names[f], Marked: names[f] != "", Outcome: study.Released})
		}
	}
	slices.SortStableFunc(s.captures[first:], func(a, b study.Capture) int { return a.Time.Compare(b.Time) })
	s.draws = append(s.draws, draw{name: CanyonSample, times: []float64{last}})
}
