package simulate

import (
	"cmp"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/internal/study"
)

// NettingSample examines each live fish of a Residents season with one chance, on one day.
const NettingSample = "netting"

// ResidentSurvival is a resident fish's chance of living through a day.
const ResidentSurvival = 0.995

const (
	residentTagging = 5 * day
	// moverShare of residents shift once between the pools and their home reach, in either direction.
	moverShare = 0.35
	netting    = 30*day + 12*hour
)

func (s *season) liveResidents() {
	d := newDice(s.Seed, hatchStream)
	const homeStocks = 4 // the last stock is bound elsewhere
	s.run = make([]salmon, max(runPerTag*s.Fish, leastRun))
	var chosen []*salmon
	for i := range s.run {
		f := &s.run[i]
		*f = salmon{
			stock: &stocks[d.IntN(homeStocks)], behaviour: Resides, female: d.chance(0.5), age: 3 + d.IntN(5), kmPerSecond: d.between(0.3, 0.8) / hour,
			arrives: math.Floor(d.between(0, residentTagging/day))*day + math.Floor(d.between(8*hour, 18*hour)), exits: never,
		}
		f.length = int(200 + 45*float64(f.age) + 30*d.NormFloat64())
		if f.dies = f.arrives - day*d.ExpFloat64()/math.Log(ResidentSurvival); f.dies >= seasonEnd {
			f.dies = never
		}
		if i < s.Fish {
			chosen = append(chosen, f)
		}
	}
	slices.SortStableFunc(chosen, func(a, b *salmon) int { return cmp.Compare(a.arrives, b.arrives) })
	s.fitRadios(d, chosen, 0)
	for _, f := range s.tagged {
		s.reside(d, f)
	}
	for i := range s.run {
		if f := &s.run[i]; d.chance(walkChance) && netting < f.dies {
			s.examine(f, NettingSample, netting, study.Released)
		}
	}
	s.draws = append(s.draws, draw{name: NettingSample, times: []float64{netting}})
}

func (s *season) reside(d dice, f *tagged) {
	type homeRange struct{ lowKm, highKm float64 }
	home, next := homeRange{f.stock.lowKm, f.stock.highKm}, homeRange{lowPoolKm, highPoolKm}
	moves := d.chance(moverShare)
	if moves && d.chance(0.5) {
		home, next = next, home
	}
	f.branch, f.path = f.stock.branch, path{{f.released, d.between(home.lowKm, home.highKm)}}
	if moves {
		f.wander(d, home.lowKm, home.highKm, d.between(10*day, 60*day))
		home = next
		f.path.move(d.between(home.lowKm, home.highKm), f.kmPerSecond)
	}
	f.wander(d, home.lowKm, home.highKm, seasonEnd)
	if f.dies != never {
		f.cut(f.dies, 0)
		s.decay(d, f)
	}
}
