package fate

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/tracks"
)

// Weights are natural logs of the odds that the fish was already dead, given what was heard.
const (
	// deathOdds is what a death must overcome: more than one dead hit, which may be a misread code.
	deathOdds = -1
	// About one dead signal in nine comes from a resting fish. The longer it goes on, the less likely that is.
	deadSignal, deadPerDay, mostDeadDays = 2.2, 1.5, 3
	loneDeadHit                          = 0.9
	// A carcass sends the live signal when it is stirred: seldom where it lies, often as it drifts.
	liveSignal, liveInPlace, liveDrifting, livePassing = -6, -4, -1.5, -0.3
	liveDislodged, loneLiveHit                         = -3, -2
	// A weak fix in a new place may be noise, and cannot by itself undo a dead signal.
	weakLiveSignal = -0.5
	// A carcass does not go upstream, though a fix can be wrong. Between surveys it mostly stays put.
	wentUpstream, wentUpALittle, wentElsewhere = -8, -1.5, -0.7
	// A live fish can hold for weeks, but seldom for months.
	stillPerDay, mostStillDays = 0.025, 80
	certain                    = 1e6

	// A tag with no dead signal is dead after this many fixes in one place over this many days,
	// or after longer beside a station, where salmon hold in pools.
	stillFixes, stillFixDays, stillStationDays = 3, 12, 21

	// dislodged is the longest that a carcass sends the live signal as it washes out of a station's range.
	dislodged = time.Hour
	// driftDays is the longest gap over which a move downstream can be one drift.
	driftDays = 21
	// closeCall is a weight of evidence too near even to go unremarked.
	closeCall = 1
)

// signal is a spell with the encounter that it is part of.
type signal struct {
	tracks.Spell
	at *tracks.Encounter
	// arrival is how the tag got here from the last place known.
	arrival movement
	// days is the time since it was at that place.
	days float64
	// heardDays is about on how many days it was heard, which two passes weeks apart keep small.
	heardDays float64
}

type movement uint8

const (
	unknownMove movement = iota
	stayed
	downstream
	upstream
	edgedUp // upstream, but by little more than the fixes' error
	moved   // in an unknown direction
)

// life is the judgement of whether and where a fish died.
type life struct {
	// died is the encounter that first showed the death, or nil.
	died *tracks.Encounter
	// motionless says that lack of movement showed it, and no signal.
	motionless bool
	// rested is the first dead signal that the fish recovered from.
	rested time.Time
}

// weighLife finds the time of death that best explains the history, if any explains it better than none.
func weighLife(encounters []*tracks.Encounter, river tracks.River, r *Result) life {
	signals := signalsOf(encounters, river)
	death, odds, sum := len(signals), math.Inf(-1), float64(deathOdds)
	for i := len(signals) - 1; i >= 0; i-- {
		sum += weight(signals, i)
		if signals[i].Signal == tracks.Dead && sum > odds {
			death, odds = i, sum
		}
		sum += signals[i].moveWeight()
	}
	switch {
	case odds <= -closeCall:
	case odds <= 0:
		r.doubt("sent a dead signal on %s that is not quite enough to call it dead", date(signals[death].First))
	case odds < closeCall:
		r.doubt("the evidence that it died by %s is slight", date(signals[death].First))
	}
	if odds <= 0 {
		death = len(signals)
	}
	var l life
	if still := motionlessSince(signals, river); still < len(signals) && death == len(signals) {
		death, l.motionless = still, true
		r.doubt("taken for dead only because it has not moved since %s", date(signals[death].First))
	}
	for _, s := range signals[:death] {
		if s.Signal != tracks.Dead {
			r.LastAlive = later(r.LastAlive, s.Last)
		}
	}
	for _, s := range signals[:death] {
		if s.Signal == tracks.Dead && s.Hits != 1 && l.rested.IsZero() && (s.First.Before(r.LastAlive) || death < len(signals)) {
			l.rested = s.First
		}
	}
	if death == len(signals) {
		return l
	}
	l.died, r.FirstDead = signals[death].at, signals[death].First
	if l.died.AllDay {
		r.FirstDead = later(r.FirstDead, r.LastAlive)
	}
	r.LastAlive = earlier(r.LastAlive, r.FirstDead)
	if i := slices.IndexFunc(signals[death:], func(s signal) bool { return s.Signal == tracks.Live && s.Hits > 1 }); i >= 0 {
		r.doubt("sent the live signal on %s, after its death: taken for a carcass that shifted", date(signals[death+i].First))
	}
	return l
}

// signalsOf lists the spells in order. Those that repeat a signal at one station are joined, so that a
// fish which drops in and out of hearing weighs no more than one heard throughout.
func signalsOf(encounters []*tracks.Encounter, river tracks.River) []signal {
	var all []signal
	for _, e := range encounters {
		for _, s := range e.Spells {
			all = append(all, signal{Spell: s, at: e, heardDays: max(1, days(s.First, s.Last))})
		}
	}
	start := func(s *signal) time.Time {
		if s.at.AllDay {
			return latest(s.at)
		}
		return s.First
	}
	slices.SortStableFunc(all, func(a, b signal) int {
		return cmp.Or(start(&a).Compare(start(&b)), cmp.Compare(a.Signal, b.Signal))
	})
	signals := all[:0]
	var placed *signal
	for _, s := range all {
		if n := len(signals); n > 0 {
			if last := &signals[n-1]; !s.at.Place.Survey && last.at.Place == s.at.Place && last.Signal == s.Signal && !s.at.Sighted && !last.at.Sighted {
				last.heardDays += min(s.heardDays, max(0, days(last.Last, s.Last)))
				last.Last, last.Hits = later(last.Last, s.Last), last.Hits+s.Hits
				continue
			}
		}
		if placed != nil {
			s.arrival, s.days = movementOf(placed.at, s.at, river), max(0, days(placed.Last, s.First))
		}
		signals = append(signals, s)
		// A weak fix may be noise, and the way back from it would seem a swim.
		if hasPlace(s.at) && (!s.at.Weak || placed == nil) {
			placed = &signals[len(signals)-1]
		}
	}
	return signals
}

func hasPlace(e *tracks.Encounter) bool {
	return !e.Place.Survey || e.HasPosition() || !math.IsNaN(e.RiverKm)
}

// stationRangeKm is how far from a station a fish that it hears may lie.
const stationRangeKm = 1

func errorKm(e *tracks.Encounter) float64 {
	if e.Place.Survey {
		return e.ErrorKm
	}
	return stationRangeKm
}

func movementOf(from, to *tracks.Encounter, river tracks.River) movement {
	if from == to || from.Place == to.Place && !to.Place.Survey {
		if to.Place.Survey {
			return unknownMove
		}
		return stayed
	}
	move, slack := river.Move(from.Location, to.Location), errorKm(from)+errorKm(to)
	switch {
	case math.IsNaN(move.Km):
		return zoneMovement(from.Zone, to.Zone)
	case move.Km <= slack:
		return stayed
	case math.IsNaN(move.UpstreamKm):
		return cmp.Or(zoneMovement(from.Zone, to.Zone), moved)
	case move.UpstreamKm > 2*slack:
		return upstream
	case move.UpstreamKm > move.Km/2:
		return edgedUp
	}
	return downstream
}

// zoneMovement is what the zones alone say of a move.
func zoneMovement(from, to tracks.Zone) movement {
	switch {
	case within(from) && !within(to), from == tracks.Entry && to == tracks.Outside:
		return downstream
	case from == tracks.Outside && within(to):
		return upstream
	}
	return unknownMove
}

// weight is what a signal says for the fish having been dead by then.
func weight(signals []signal, i int) float64 {
	s := &signals[i]
	switch {
	case s.Signal == tracks.NoSignal:
		return 0
	case s.Signal == tracks.Live && s.at.Sighted:
		return -certain
	case s.Signal == tracks.Live:
		return liveWeight(signals, i)
	case inHand(s.at):
		return certain
	case s.at.Sighted:
		return deadSignal + deadPerDay
	case s.Hits == 1, s.at.Weak && s.arrival != stayed:
		return loneDeadHit
	case s.at.Place.Survey:
		return deadSignal
	}
	return deadSignal + deadPerDay*min(mostDeadDays, days(s.First, s.Last))
}

func liveWeight(signals []signal, i int) float64 {
	s := &signals[i]
	station, brief := !s.at.Place.Survey, s.Last.Sub(s.First) < 6*dislodged
	drifting := s.arrival == downstream && s.days < driftDays
	switch {
	case s.at.Weak && s.arrival != stayed:
		return weakLiveSignal
	case drifting && station && brief:
		return livePassing
	case drifting && !station:
		return liveDrifting
	case s.at.Weak, s.Hits == 1 && (s.arrival == stayed || s.arrival == unknownMove):
		return loneLiveHit
	case s.arrival == stayed && !station:
		return liveInPlace
	case s.arrival == stayed && s.Last.Sub(s.First) < dislodged && i+1 < len(signals) && signals[i+1].arrival == downstream:
		return liveDislodged
	}
	return liveSignal
}

// moveWeight is what the way here says for the fish having been dead when it set out.
func (s *signal) moveWeight() float64 {
	switch {
	case s.at.Weak && s.arrival != stayed:
		return 0
	case s.arrival == upstream:
		return wentUpstream
	case !s.at.Place.Survey:
		return 0
	case s.arrival == stayed:
		return stillPerDay * min(s.days, mostStillDays)
	case s.arrival == edgedUp:
		return wentUpALittle
	case s.arrival == moved, s.arrival == downstream && s.days >= driftDays:
		return wentElsewhere
	}
	return 0
}

// motionlessSince returns the first of the closing signals that show a tag lying in one place for long,
// with nothing to say that it was alive; or len(signals).
func motionlessSince(signals []signal, river tracks.River) int {
	n := len(signals)
	first, fixes, heardDays := n, 0, 0.0
	var last *signal
	for i := n - 1; i >= 0 && signals[i].Signal != tracks.Live; i-- {
		s := &signals[i]
		if last == nil && hasPlace(s.at) && !s.at.Weak {
			last = s
		}
		if last == nil || s.at.Weak {
			continue
		}
		if move := movementOf(s.at, last.at, river); s == last || move == stayed {
			if !s.at.Place.Survey && fixes > 0 && days(s.First, s.Last) < 1 {
				break // it only passed this station on its way to the spot
			}
			heardDays += s.heardDays
			if first = i; s.at.Place.Survey {
				fixes++
			}
		} else if move != unknownMove {
			break
		}
	}
	if first == n {
		return n
	}
	span := days(signals[first].First, last.Last)
	if fixes >= stillFixes && span >= stillFixDays || span >= stillStationDays && (fixes >= 2 || heardDays >= span/2) {
		return first
	}
	return n
}
