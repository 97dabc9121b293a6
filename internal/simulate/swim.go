package simulate

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

const (
	// motionless is how long a tag lies still before it sends its dead signal.
	motionless = 12 * hour
	// downstreamKmPerSecond is the pace of a fish going with the current, and the fastest that a tag moves out of a boat.
	downstreamKmPerSecond = 2.5 / hour
	driftKmPerSecond      = 1.0 / hour

	restShare  = 0.08 // lie still for long enough to send the dead signal, then recover
	driftShare = 0.25 // of carcasses
)

// tagged is a fish with a radio tag.
type tagged struct {
	*salmon
	transmitter
	name   string
	branch int
	path   path
	// still lists when the tag lies motionless, in order.
	still []span
	// The tag is switched on, goes into the water in the fish, parts from the fish, runs down, and is taken out of the river.
	switchedOn, released, lost, runsDown, recovered float64
	// rides lists when the tag is in a boat, in order.
	rides []span
	// homes is when it reaches its spawning ground.
	homes float64
	// turns is when a fish that does not stay starts back.
	turns float64

	mishaps                 Mishaps
	rests, drifts, inSlough bool
	// deepAt lists the stations that it passes too deep to be heard.
	deepAt []*site

	// What the sheets tell of it: a carcass, a catch with no radio, a reported harvest, or its tag in another fish.
	carcassSeen, seenUntagged, reported, handedIn bool
	heard                                         []hearing
}

func newTagged(f *salmon, tag transmitter, name string) *tagged {
	return &tagged{
		salmon: f, transmitter: tag, name: name, switchedOn: f.arrives, released: f.arrives,
		lost: never, runsDown: never, recovered: never, homes: never, turns: never,
	}
}

// silent is when the tag can be heard no more.
func (f *tagged) silent() float64 { return min(f.recovered, f.runsDown) }

// waypoint is a river km at a time. Between two, the pace is steady.
type waypoint struct{ t, km float64 }

type path []waypoint

func (p path) last() waypoint { return p[len(p)-1] }

func (p *path) wait(until float64) {
	if until > p.last().t {
		*p = append(*p, waypoint{until, p.last().km})
	}
}

func (p *path) move(km, kmPerSecond float64) {
	*p = append(*p, waypoint{p.last().t + math.Abs(km-p.last().km)/kmPerSecond, km})
}

// leg returns the index of the first waypoint after t.
func (p path) leg(t float64) int { return sort.Search(len(p), func(i int) bool { return p[i].t > t }) }

func (p path) km(t float64) float64 {
	i := p.leg(t)
	switch i {
	case 0:
		return p[0].km
	case len(p):
		return p.last().km
	}
	a, b := p[i-1], p[i]
	return a.km + (b.km-a.km)*(t-a.t)/(b.t-a.t)
}

// sendsDead reports whether the tag has been still long enough to say so.
func (f *tagged) sendsDead(t float64) bool {
	return slices.ContainsFunc(f.still, func(s span) bool { return s.from+motionless <= t && t < s.to })
}

// swim gives each tagged fish a path that keeps to the times of its life.
func (s *season) swim() {
	for i, f := range s.tagged {
		d := newDice(s.Seed, swimStream+uint64(i))
		f.branch, f.path = f.stock.branch, path{{f.arrives, 0}}
		if f.behaviour == Spawns && f.falseStart {
			f.path.wait(f.setsOff - day)
			f.visit(fenceKm-d.between(0.03, 0.15), d.between(0.3*hour, 3*hour))
			f.turns = never
		}
		f.path.wait(f.setsOff)
		switch f.behaviour {
		case Strays:
			f.branch = neighbourRiver
			f.path.move(d.between(12, 15), f.kmPerSecond)
		case DropsBack:
			f.visit(estuaryKm+d.between(0, 1.5), d.between(hour, 8*hour))
		case NosesIn:
			f.visit(fenceKm-d.between(0.03, 0.15), d.between(0.3*hour, 6*hour))
		case Leaves:
			f.visit(canyonKm+d.between(1, 3), d.between(0.5*day, 3*day))
			f.exits = f.path.last().t - fenceKm/downstreamKmPerSecond
		case Spawns:
			f.path.move(lowPoolKm, f.kmPerSecond)
			f.wander(d, lowPoolKm, highPoolKm, f.holds.to)
			f.spawn(d)
			s.decay(d, f)
		default:
		}
	}
}

// visit swims up to km, stays, and goes back to sea.
func (f *tagged) visit(km, stay float64) {
	f.path.move(km, f.kmPerSecond)
	f.turns = f.path.last().t + stay
	f.path.wait(f.turns)
	f.path.move(0, downstreamKmPerSecond)
}

// spawn climbs to the spawning ground, and lives there to the end.
func (f *tagged) spawn(d dice) {
	low, high, end := f.stock.lowKm, f.stock.highKm, min(f.dies, seasonEnd)
	if f.passesFalls {
		f.path.move(fallsKm+d.between(3, 5), f.kmPerSecond)
		if f.dies == never {
			return
		}
		f.path.wait(f.path.last().t + d.between(0.5*day, 2*day))
	}
	f.path.move(d.between(low, high), f.kmPerSecond)
	f.homes = f.path.last().t
	if rest := d.between(motionless+6*hour, motionless+2*day); d.chance(restShare) && f.path.last().t+rest+2*day < end {
		f.wander(d, low, high, d.between(f.path.last().t, end-rest-2*day))
		from := f.path.last().t
		f.rests, f.still = true, append(f.still, span{from, from + rest})
		f.path.wait(from + rest)
	}
	f.wander(d, low, high, end)
}

// wander moves from lie to lie within a reach, a few hundred metres at a time.
func (f *tagged) wander(d dice, lowKm, highKm, until float64) {
	const stepKm = 0.6
	for {
		here := f.path.last()
		km := min(max(here.km+stepKm*d.NormFloat64(), lowKm), highKm)
		leaves := here.t + d.between(6*hour, 36*hour)
		if leaves+math.Abs(km-here.km)/f.kmPerSecond >= until {
			f.path.wait(until)
			return
		}
		f.path.wait(leaves)
		f.path.move(km, f.kmPerSecond)
	}
}

// decay lays a carcass down, and may wash it downstream. While it tumbles its tag sends the live signal.
func (s *season) decay(d dice, f *tagged) {
	if f.dies == never {
		return
	}
	if f.drifts = d.chance(driftShare); f.drifts {
		lifts := f.dies + d.between(0, 4*day)
		f.still = append(f.still, span{f.dies, lifts})
		f.path.wait(lifts)
		f.path.move(f.path.last().km-d.between(0.2, 3), driftKmPerSecond)
		s.settle(f, f.path.last().t)
		return
	}
	s.settle(f, f.dies)
}

// settle leaves a tag lying at the end of its path, from a time on.
func (s *season) settle(f *tagged, settles float64) {
	f.still = append(f.still, span{settles, never})
	// A tag that lodges by a station would fill its memory, so the crew fetches it.
	for _, at := range s.sites {
		if s.passes(f, at) && math.Abs(at.km-f.path.last().km) < stationRangeKm*furthest {
			f.recovered = settles + 6*day
		}
	}
}

// crossing is a fish at a station.
type crossing struct {
	site     int
	t        float64
	upstream bool
}

// crossings lists, in order, the times that a live fish passed a station. Each station is moved slackKm downstream.
func (s *season) crossings(f *tagged, slackKm float64) []crossing {
	var list []crossing
	for i, at := range s.sites {
		if !s.passes(f, at) {
			continue
		}
		km := at.km - slackKm
		for j, b := range f.path[1:] {
			a := f.path[j]
			if (a.km < km) == (b.km < km) || a.t >= f.dies {
				continue
			}
			if t := a.t + (b.t-a.t)*(km-a.km)/(b.km-a.km); f.carries(t) && t < seasonEnd {
				list = append(list, crossing{i, t, b.km > a.km})
			}
		}
	}
	slices.SortFunc(list, func(a, b crossing) int { return cmp.Compare(a.t, b.t) })
	return list
}
