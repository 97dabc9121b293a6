package simulate

import (
	"math"
	"slices"
)

// The mishaps of this file befall tagged fish only.

const (
	// insideShare of the tagged spawners are caught and released at the foot of the pools, and not at the mouth.
	insideShare = 0.3
	// These three are shares of the fish released inside.
	fallBackShare, shedShare, handlingDeathShare = 0.15, 0.1, 0.07

	nettedShare = 0.05
	// A skiff takes its catch to a town above the canyon. The crew's boat sets out from a camp above the fence.
	skiffKmPerSecond, townKm    = 18 / hour, 16.0
	crewBoatKmPerSecond, campKm = 10 / hour, 7.4
	crewSetsOut                 = 6 * hour

	tagLossShare = 0.04
)

// cut forgets where the tag went after t, because of a mishap.
func (f *tagged) cut(t float64, why Mishaps) {
	f.path = append(f.path[:f.path.leg(t):f.path.leg(t)], waypoint{t, f.path.km(t)})
	f.still = slices.DeleteFunc(f.still, func(s span) bool { return s.from >= t })
	for i := range f.still {
		f.still[i].to = min(f.still[i].to, t)
	}
	f.rests = f.rests && slices.ContainsFunc(f.still, func(s span) bool { return s.from < f.dies && s.from+motionless < s.to })
	f.drifts = f.drifts && f.dies < t
	f.recovered = never
	f.mishaps |= why
}

// drop leaves the tag on the river bed at t.
func (s *season) drop(f *tagged, t float64, why Mishaps) {
	f.cut(t, why)
	f.lost = t
	s.settle(f, t)
}

// undisturbed reports whether the fish still goes on to spawn, and stays, with its tag.
func (f *tagged) undisturbed() bool {
	return f.behaviour == Spawns && f.lost == never && f.exits == never
}

// tagInside moves some of the tagging to a site above the entry.
func (s *season) tagInside(d dice) {
	for _, f := range s.tagged {
		if d.chance(insideShare) && f.undisturbed() {
			f.released = math.Floor(f.holds.from)
			f.switchedOn = f.released
			f.mishaps |= ReleasesInside
		}
	}
}

// fallBack sends fish that were tagged inside back to sea for good, within two days.
func (s *season) fallBack(d dice) {
	for _, f := range s.tagged {
		if d.chance(fallBackShare) && f.mishaps.Has(ReleasesInside) {
			f.turns = f.released + d.between(0.3*day, 2*day)
			f.cutShort(FallsBack, f.turns)
			f.cut(f.released, ReleasesInside)
			f.path.wait(f.turns)
			f.exits = f.goToSea()
		}
	}
}

// shedAtRelease leaves tags at the inside tagging site: coughed up, or in a fish that the handling killed.
func (s *season) shedAtRelease(d dice) {
	const shed, killed = 0, 1
	for _, f := range s.tagged {
		outcome := d.pick([]float64{shedShare, handlingDeathShare, 1})
		if outcome > killed || !f.mishaps.Has(ReleasesInside) || !f.undisturbed() {
			continue
		}
		if outcome != shed {
			f.cutShort(DiesOfHandling, f.released)
		}
		s.drop(f, f.released, ShedTags)
	}
}

// netInEstuary has fish taken below the entry and never reported. Each rides a skiff past three stations, and its tag then lies in town.
func (s *season) netInEstuary(d dice) {
	for _, f := range s.tagged {
		if !d.chance(nettedShare) || !f.undisturbed() || f.mishaps.Has(ReleasesInside) {
			continue
		}
		taken := f.released + d.between(hour, 2*hour)
		f.cutShort(Netted, taken)
		f.enters, f.holds, f.lost = never, span{}, taken
		f.cut(taken, BoatRides)
		f.path.move(townKm, skiffKmPerSecond)
		f.rides = append(f.rides, span{taken, f.path.last().t})
		s.settle(f, f.path.last().t)
	}
}

// loseTags has fish shed their radios in the river. Only catching the fish again tells that from a death.
func (s *season) loseTags(d dice) {
	for _, f := range s.tagged {
		if d.chance(tagLossShare) && f.undisturbed() && f.away == (span{}) {
			s.drop(f, d.between(f.holds.to, min(f.dies, seasonEnd)), TagLoss)
		}
	}
}

// boatTagsDown starts each day's tags in camp and boats them past the entry to the mouth. The tag sheet gives no hour of release.
func (s *season) boatTagsDown(d dice) {
	var setsOut [strata * stratumDays]float64
	for i := range setsOut {
		setsOut[i] = float64(i)*day + crewSetsOut + d.between(0, hour)
	}
	for _, f := range s.tagged {
		if f.mishaps.Has(ReleasesInside) {
			continue
		}
		f.switchedOn = setsOut[int(f.released/day)]
		ride := path{{f.switchedOn, campKm}}
		ride.move(0, crewBoatKmPerSecond)
		f.rides = slices.Insert(f.rides, 0, span{f.switchedOn, ride.last().t})
		f.path = append(ride, f.path...)
		f.mishaps |= TaggingBoat
	}
}

// reuseHandedInTags puts the tags of unreported harvest into new fish, where there is one still to be tagged.
func (s *season) reuseHandedInTags() {
	const inThePost = 3 * day
	for _, first := range s.tagged {
		if first.behaviour != Harvested || first.reported {
			continue
		}
		i := slices.IndexFunc(s.tagged, func(f *tagged) bool { return f.switchedOn > first.exits+inThePost && s.carriers(f.transmitter) == 1 })
		if i >= 0 {
			s.tagged[i].transmitter, first.handedIn = first.transmitter, true
		}
	}
}

// carriers counts the fish that a tag's frequency and code are given to.
func (s *season) carriers(tag transmitter) int {
	n := 0
	for _, f := range s.tagged {
		if f.channel == tag.channel && f.code == tag.code {
			n++
		}
	}
	return n
}
