package hmm

import "github.com/redd-telemetry/redd/tracks"

// Condition is the state of a tag that has been released.
type Condition uint8

// The conditions. A tag leaves only the first.
const (
	Live    Condition = iota // in a live fish
	Carcass                  // in a dead one
	Shed                     // lost to the tagging: coughed up, or in a fish that the handling killed
	Carried                  // out of the water
)

// Standing is how far a fish has come into the study area. It changes only while the fish lives.
type Standing uint8

// The standings.
const (
	Away    Standing = iota // it has not reached an entry
	Nosed                   // it reached one and turned back
	Entered                 // it has just passed one, and nothing else shows it inside
	Inside
	Left // it was inside, and went out
)

// In reports whether the fish is in the study area.
func (s Standing) In() bool { return s == Entered || s == Inside }

// Outcome is what a whole history adds up to.
type Outcome uint8

// The outcomes.
const (
	Unheard Outcome = iota
	StayedOut
	NosedIn
	LeftAlive
	AliveInside
	DiedInside
	ShedInside
	CarriedOff
	Outcomes
)

// state is what is hidden at a step.
type state struct {
	reach     int16
	condition Condition
	standing  Standing
	// side is that of the station on which the tag is, at a visit.
	side tracks.Side
	// adrift says that the current has just brought a carcass there.
	adrift bool
	// atOutpost says that it has just left a station outside the study area. What it does next has rates of its own.
	atOutpost bool
}

func (s state) outcome() Outcome {
	switch {
	case s.condition == Carried:
		return CarriedOff
	case !s.standing.In():
		return [...]Outcome{Away: StayedOut, Nosed: NosedIn, Left: LeftAlive}[s.standing]
	}
	return [...]Outcome{Live: AliveInside, Carcass: DiedInside, Shed: ShedInside}[s.condition]
}

// crossed returns the standing of a live fish that has gone from one reach to the next.
func (g *Graph) crossed(s Standing, from, to int) Standing {
	switch in := g.inside[to]; {
	case in == g.inside[from], in == s.In():
		return s
	case in && s == Left:
		return Inside
	case in:
		return Entered
	case s == Entered:
		return Nosed
	}
	return Left
}
