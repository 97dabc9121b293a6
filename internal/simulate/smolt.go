package simulate

import "math"

// smoltRoutes are the two ways to the sea: from a trap on the main stem, and from one on a creek.
var smoltRoutes = []struct {
	stock *stock
	share float64
	// release names the trap, and km places it.
	release string
	km      float64
	// stations lists those on the way, and survival the chance of living to pass each from the one before.
	stations []string
	survival []float64
}{
	{&stocks[3], 0.6, "upper trap", 36, []string{"upper", "canyon", "fence", "estuary"}, []float64{0.92, 0.75, 0.85, 0.9}},
	{&stocks[0], 0.4, "alder trap", 25, []string{"alder", "canyon", "fence", "estuary"}, []float64{0.88, 0.85, 0.85, 0.9}},
}

const (
	smoltTagging = 30 * day
	// A smolt rests this long, on average, once in each reach.
	meanSmoltRest = 1.5 * day
	// eatenShare of deaths take the tag out of the river, in a bird.
	eatenShare = 0.4
	// clearKm keeps a resting or dead smolt out of the stations' hearing, so that its reach is not in doubt.
	clearKm = 1.0
)

func (s *season) liveSmolts() {
	d := newDice(s.Seed, hatchStream)
	s.run = make([]salmon, s.Fish)
	chosen := make([]*salmon, s.Fish)
	for i := range s.run {
		released := math.Floor(smoltTagging/day*float64(i)/float64(s.Fish))*day + math.Floor(d.between(8*hour, 18*hour))
		s.run[i] = salmon{
			behaviour: Migrates, female: d.chance(0.5), age: 1, length: int(125 + 12*d.NormFloat64()),
			kmPerSecond: d.between(0.5, 1) * downstreamKmPerSecond, arrives: released, enters: released, exits: never, dies: never,
		}
		chosen[i] = &s.run[i]
	}
	s.fitRadios(d, chosen, 0)
	for _, f := range s.tagged {
		s.migrate(d, f)
	}
	// Small tags in a fast river are missed whether or not the season is messy.
	s.Mishaps |= DeepChannel
}

func (s *season) migrate(d dice, f *tagged) {
	route := smoltRoutes[d.pick([]float64{smoltRoutes[0].share, smoltRoutes[1].share})]
	f.stock, f.branch, f.path = route.stock, route.stock.branch, path{{f.released, route.km}}
	from, fromKm := route.release, route.km
	for i, name := range route.stations {
		reach := s.reach(from, name, route.survival[i])
		km := s.site(name).km
		reach.Entered++
		f.path.move(d.between(km+clearKm, fromKm-clearKm), f.kmPerSecond)
		f.path.wait(f.path.last().t + meanSmoltRest*d.ExpFloat64())
		if !d.chance(route.survival[i]) {
			f.dies = f.path.last().t
			if s.settle(f, f.dies); d.chance(eatenShare) {
				f.recovered = f.dies
			}
			return
		}
		reach.Survived++
		from, fromKm = name, km
	}
	f.path.move(0, f.kmPerSecond)
}

// reach returns the tally for the river between two places, starting one if need be.
func (s *season) reach(from, to string, survival float64) *Reach {
	for i := range s.reaches {
		if r := &s.reaches[i]; r.From == from && r.To == to {
			return r
		}
	}
	s.reaches = append(s.reaches, Reach{From: from, To: to, Survival: survival})
	return &s.reaches[len(s.reaches)-1]
}
