package hmm

import (
	"math"
	"slices"

	"github.com/redd-telemetry/redd/tracks"
)

// Path is the likeliest account of a fish.
type Path struct {
	// Outcome is that as the tag was last heard. But a fish whose dead code is shared may have died with no step to show it.
	Outcome Outcome
	// Heard gives the chance of each outcome as the tag was last heard, and Final that of each once what
	// may have followed unheard is allowed for.
	Heard, Final [Outcomes]float64
	// Steps are the release, and then what was heard of the fish.
	Steps []Step
	// Asides are the observations that are more likely not of the fish.
	Asides []Aside
	// Failed says that the tag most likely stopped sending in a live fish.
	Failed bool
	// Surveys counts those that listened for it, and Missed those since it was last heard.
	Surveys, Missed int
}

// Step is something heard, with the state that the tag was in.
type Step struct {
	Heard
	// From and To are the reaches in which it arrived and left.
	From, To  int
	Condition Condition
	// Arriving and Standing are the fish's standing as it arrived and as it left.
	Arriving, Standing Standing
	// Stayed says that it is at the same spot as the step before.
	Stayed bool
}

// Aside is an observation that is more likely not of the fish.
type Aside struct {
	*tracks.Encounter
	Cause Cause
}

// Cause is why an observation is set aside.
type Cause uint8

// The causes.
const (
	Noise    Cause = iota // or, for a shared code, another fish
	Aboard                // the tag was not yet in the fish
	Unlisted              // another tag sends the code
)

// expect returns what a history says of the rates.
func (s *solver) expect(h *history, r *rates) []entry {
	c := s.lay(h, r)
	return c.expect(c.smooth(c.endsOf(Outcomes)))
}

// decode picks the likeliest outcome, and then the likeliest state at each step given that outcome.
func (s *solver) decode(h *history, r *rates) *Path {
	c, p := s.lay(h, r), &Path{}
	total := never
	for _, end := range c.endsOf(Outcomes) {
		total = logSum(total, c.nodes[end].forward)
	}
	for heard := range Outcomes {
		for truth, end := range c.ends[heard] {
			if end != 0 {
				chance := math.Exp(c.nodes[end].forward - total)
				p.Heard[heard] += chance
				p.Final[truth] += chance
			}
		}
	}
	p.Outcome = Outcome(slices.Index(p.Heard[:], slices.Max(p.Heard[:])))
	silenced := p.Outcome == AliveInside && len(h.Shared) > 0 && p.Heard[DiedInside]+c.diedWithinHearing(total) > 0.5
	if silenced && p.Heard[DiedInside] > leastClaim {
		p.Outcome = DiedInside
	}
	p.Final[ShedInside] += shedLaterChance * p.Final[DiedInside]
	p.Final[DiedInside] *= 1 - shedLaterChance
	total = c.smooth(c.endsOf(p.Outcome))
	reading, last := c.lastStep(p, total)
	c.trace(p, h.readings[reading].steps, c.layers[reading], last, total)
	surveys := h.surveys()
	p.Surveys, p.Missed = len(surveys), len(missed(surveys, &h.readings[reading].steps[last], nil))
	if silenced && p.Missed >= silencedSurveys {
		p.Outcome = DiedInside
	}
	for _, o := range h.residents {
		p.Asides = append(p.Asides, Aside{Encounter: o.Encounter, Cause: Unlisted})
	}
	for _, s := range h.readings[reading].otherSteps {
		for _, e := range s.Encounters {
			p.Asides = append(p.Asides, Aside{Encounter: e, Cause: Unlisted})
		}
	}
	return p
}

// diedWithinHearing is the chance that a fish fell silent where it would have been heard, and has died.
// A shared code never proves whose it is, so this is what shows that a fish has turned to it.
func (c *chain) diedWithinHearing(total float64) (chance float64) {
	for _, s := range c.silences {
		if e := &c.edges[s.edge]; e.to == c.ends[AliveInside][DiedInside] && s.cause != outOfHearing {
			chance += math.Exp(c.nodes[e.from].forward + e.log - total)
		}
	}
	return chance
}

// lastStep returns the likeliest reading and its likeliest last step, and notes whether the tag failed.
func (c *chain) lastStep(p *Path, total float64) (reading, last int) {
	chances, failed := make([][]float64, len(c.layers)), 0.0
	sums := make([]float64, len(c.layers))
	for i, layers := range c.layers {
		chances[i] = make([]float64, len(layers))
	}
	for _, s := range c.silences {
		chance := c.posterior(&c.edges[s.edge], total)
		chances[s.reading][s.step] += chance
		sums[s.reading] += chance
		failed += chance * oneIf(s.cause == tagFailed)
	}
	p.Failed, reading = failed > 0.5, slices.Index(sums, slices.Max(sums))
	// The median keeps the last step in line with the others, each of which stands if it is more likely than not.
	later := 0.0
	for last = len(chances[reading]) - 1; last > 0; last-- {
		if later += chances[reading][last]; later >= sums[reading]/2 {
			break
		}
	}
	return reading, last
}

// trace fills in the steps up to the last.
func (c *chain) trace(p *Path, steps []step, layers []layer, last int, total float64) {
	// A reading's own chance is that of its release.
	reading := c.chances(layers[0].departures, total)[Live]
	condition, previous := Live, 0
	for j := range steps {
		s := &steps[j]
		chances := c.chances(layers[j].departures, total)
		believed := chances[Live] + chances[Carcass] + chances[Shed] + chances[Carried]
		if j > last || j < last && believed < reading/2 {
			cause := Noise
			if s.mayBeAboard && !s.faint {
				cause = Aboard
			}
			p.Asides = append(p.Asides, Aside{s.Encounters[0], cause})
			continue
		}
		if condition == Live && (chances[Live] < believed/2 || j == last && p.Outcome >= DiedInside) {
			condition = c.endCondition(p.Outcome, chances)
		}
		from, to := c.likeliest(layers[j].arrivals, condition, nil), c.likeliest(layers[j].departures, condition, nil)
		if j == last && j > 0 {
			to = c.likeliest(layers[j].departures, condition, &p.Outcome)
		}
		stayed := slices.ContainsFunc(s.legs, func(l leg) bool { return l.from == previous && (l.continues || l.stayed()) })
		p.Steps = append(p.Steps, Step{s.Heard, int(from.reach), int(to.reach), condition, from.standing, to.standing, stayed})
		previous = j
	}
}

// endCondition returns the condition of a tag that is in no live fish.
func (c *chain) endCondition(outcome Outcome, chances [Carried + 1]float64) Condition {
	switch {
	case outcome == CarriedOff:
		return Carried
	case chances[Shed] > chances[Carcass]:
		return Shed
	}
	return Carcass
}

// chances sums the posteriors of some nodes by condition.
func (c *chain) chances(nodes [2]int32, total float64) (sums [Carried + 1]float64) {
	for _, n := range c.nodes[nodes[0]:nodes[1]] {
		sums[n.condition] += math.Exp(n.forward + n.backward - total)
	}
	return sums
}

// likeliest returns the best state among some nodes. It prefers those of an outcome, if one is given, and then those in a condition.
func (c *chain) likeliest(nodes [2]int32, condition Condition, outcome *Outcome) state {
	var best node
	bestRank := -1.0
	for _, n := range c.nodes[nodes[0]:nodes[1]] {
		rank := oneIf(n.condition == condition) + 2*oneIf(outcome != nil && n.outcome() == *outcome)
		if n.backward != never && (rank > bestRank || rank == bestRank && n.forward+n.backward > best.forward+best.backward) {
			best, bestRank = n, rank
		}
	}
	return best.state
}
