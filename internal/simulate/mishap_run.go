package simulate

// The mishaps of this file befall marked and unmarked fish alike.

const (
	awayShare                 = 0.08
	shortestAway, longestAway = 3 * day, 25 * day
	// lastReturn leaves a returning fish time to be heard inside again.
	lastReturn = 66 * day

	shortestGuard, longestGuard = 4 * day, 12 * day

	keltShare = 0.2
	// Most kelts leave after the walk, and a few before it.
	firstKelt, lastKelt = 50.5 * day, 70 * day

	harvestShare, reportedShare = 0.06, 0.7

	floodStarts, floodRises = 49 * day, 8 * hour
	washedShare             = 0.3
)

// spawners calls visit with a share of the fish that are still bound to spawn.
func (s *season) spawners(d dice, share float64, visit func(*salmon)) {
	for i := range s.run {
		if f := &s.run[i]; d.chance(share) && f.behaviour == Spawns {
			visit(f)
		}
	}
}

// goAwayAndBack sends fish from the pools back to sea for days or weeks. The rest of their lives comes that much later.
func (s *season) goAwayAndBack(d dice) {
	s.spawners(d, awayShare, func(f *salmon) {
		leaves := f.holds.to
		f.away = span{leaves, min(leaves+d.between(shortestAway, longestAway), lastReturn)}
		if f.dies += f.away.to - leaves + (lowPoolKm-fenceKm)/f.kmPerSecond; f.dies >= seasonEnd {
			f.dies = never
		}
		if r := f.radio; r != nil {
			r.cut(leaves, AwayAndBack)
			f.away.from = r.goToSea()
			r.path.wait(f.away.to - fenceKm/f.kmPerSecond)
			r.spawn(d)
			s.decay(d, r)
		}
	})
}

// guardRedds keeps each fish in one place, alive, for its last days.
func (s *season) guardRedds(d dice) {
	for _, f := range s.tagged {
		if f.behaviour != Spawns || f.dies == never {
			continue
		}
		if settles := max(f.dies-d.between(shortestGuard, longestGuard), f.homes); settles < f.dies {
			f.cut(settles, Guarding)
			f.path.wait(f.dies)
			s.decay(d, f)
		}
	}
}

// sendKeltsToSea lets fish outlive their spawning and leave.
func (s *season) sendKeltsToSea(d dice) {
	s.spawners(d, keltShare, func(f *salmon) {
		spent := f.dies
		if spent > lastKelt {
			return
		}
		f.dies, f.exits = never, max(spent, d.between(firstKelt, lastKelt))
		if r := f.radio; r != nil {
			r.cut(spent, Kelts)
			r.wander(d, f.stock.lowKm, f.stock.highKm, f.exits)
			r.turns = f.exits
			f.exits = r.goToSea()
		}
	})
}

// harvest takes fish from the pools. Most of their tags are reported; the others just fall silent.
func (s *season) harvest(d dice) {
	s.spawners(d, harvestShare, func(f *salmon) {
		taken := d.between(f.holds.from, f.holds.to)
		f.cutShort(Harvested, taken)
		f.exits = taken
		if r := f.radio; r != nil {
			r.cut(taken, Harvest)
			r.recovered, r.reported = taken, d.chance(reportedShare)
		}
	})
}

// flood washes carcasses out to sea. Their tumbling tags send the live signal past every station on the way.
func (s *season) flood(d dice) {
	s.spawners(d, washedShare, func(f *salmon) {
		if f.dies >= floodStarts {
			return
		}
		f.washedOut = true
		lifts := floodStarts + d.between(0, floodRises)
		if r := f.radio; r != nil && r.lost == never && r.recovered > lifts {
			r.cut(lifts, Flood)
			r.path.move(0, d.between(0.7, 1)*downstreamKmPerSecond)
		}
	})
}

// cutShort ends a spawner's run at t, before it leaves the pools.
func (f *salmon) cutShort(behaviour Behaviour, t float64) {
	f.behaviour, f.holds.to = behaviour, min(f.holds.to, t)
	f.dies, f.exits, f.away, f.passesFalls = never, never, span{}, false
}

// goToSea swims down to the mouth, and returns when it passed the entry.
func (f *tagged) goToSea() float64 {
	f.path.move(fenceKm, downstreamKmPerSecond)
	passes := f.path.last().t
	f.path.move(0, downstreamKmPerSecond)
	return passes
}
