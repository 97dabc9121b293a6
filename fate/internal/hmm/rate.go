package hmm

import (
	"math"
	"slices"
)

// kind names a family of fitted rates. Its members differ by station, reach, period or batch.
type kind uint8

const (
	goesOn       kind = iota // by reach: a fish goes on to a next station
	goesBack                 // by reach: one that does not, goes back to the last
	returns                  // by reach: a fish that is on its way back goes on again
	leaves                   // by reach: one that does not, goes farther back
	passesOn                 // by station: a fish that comes to it going onward passes it
	passesBack               // by station: the same, going back
	heard                    // by station: it hears a passing fish while it listens
	wrongSide                // by station and side: its antennas show the other side
	wrongGlimpse             // by station and side: the same, in a visit of few hits
	direct                   // by station and heading: a fish that comes from another station makes no stop
	pace                     // by heading: log of its km a day
	paceVaries               // by heading: the variance of that log
	faintVisit               // by station: a visit is too short to stand by itself
	hurried                  // by station: a tag gets there faster than a fish can swim
	foundInside              // by reach: a survey finds a tag that is there
	foundOutside             // by reach: the same, outside the study area
	faintFix                 // by whether the tag is a faint one: a fix is too short to stand by itself
	moves                    // by age: a live fish leaves its spot, per day
	staysNear                // by whether it had settled: it then only wanders near by
	wanders                  // log of the scale of that wandering, in km over one day
	scatters                 // by ground or air: log of the fixes' error, against the usual
	roams                    // log of the median km that a fish which travels goes in one day
	headsUp                  // by the side on which it left a station: it goes upstream
	rests                    // by season: a live fish sends the dead signal
	restsAgain               // one that sent it last time sends it again
	mute                     // by live or not: a tag that has signals shows none on a fix, as slow bursts often do not
	dies                     // by age: deaths per day
	stirred                  // a carcass that lies still sends the live signal
	drifts                   // a carcass shifts downstream, per day
	washesOut                // in calm water, it is washed down past a station, per day
	flooded                  // by period: there is a flood
	buried                   // a carcass falls silent for good
	fails                    // by batch: a tag falls silent in a live fish, per day
	shed                     // by release inside or not: a tag is lost to the tagging
	carried                  // a fish is caught and its tag carried off, per day
	aboard                   // by station: a tag heard on the day of its release is still in the tagging boat
	inCompany                // the day's other tags are then heard with it
	stranger                 // another study's tag sends a fish's dead code
	kinds
)

// scale is what a rate measures.
type scale uint8

const (
	chance  scale = iota // a probability
	perDay               // a hazard
	logMean              // the mean of a logarithm
)

// prior is what is believed of a kind of rate before a study is seen.
type prior struct {
	scale scale
	mean  float64
	// pooled is how many observations the mean is worth against the whole study's, and local how many the
	// study's rate is worth against one member's own. For a hazard they count events.
	pooled, local float64
}

// unpooled marks a kind whose members say nothing of each other.
const unpooled = 1e9

var priors = [kinds]prior{
	goesOn:       {chance, 0.7, 10, 3},
	goesBack:     {chance, 0.2, 10, 4},
	returns:      {chance, 0.25, 10, 5},
	leaves:       {chance, 0.6, 10, 3},
	passesOn:     {chance, 0.87, 40, 20},
	passesBack:   {chance, 0.85, 20, 10},
	heard:        {chance, 0.93, 15, 4},
	wrongSide:    {chance, 0.008, 40, 15},
	wrongGlimpse: {chance, 0.01, 10, 3},
	direct:       {chance, 0.3, 10, 4},
	pace:         {logMean, 3, unpooled, 2},
	paceVaries:   {perDay, 1, unpooled, 2},
	faintVisit:   {chance, 0.05, 20, 8},
	hurried:      {chance, 0.01, unpooled, 2},
	foundInside:  {chance, 0.7, 10, 5},
	foundOutside: {chance, 0.1, 10, 5},
	faintFix:     {chance, 0.1, 20, 2},
	moves:        {perDay, 0.4, 3, 3},
	staysNear:    {chance, 0.5, 10, 5},
	wanders:      {logMean, -0.75, 5, 5},
	scatters:     {logMean, 0, unpooled, 10},
	roams:        {logMean, 0, 5, 5},
	headsUp:      {chance, 0.5, 10, 10},
	rests:        {chance, 0.015, 15, 20},
	restsAgain:   {chance, 0.2, 10, 10},
	mute:         {chance, 0.1, unpooled, 10},
	dies:         {perDay, 0.025, 1, 1.5},
	stirred:      {chance, 0.003, 200, 200},
	drifts:       {perDay, 0.015, 5, 5},
	washesOut:    {perDay, 0.012, 1, 1},
	flooded:      {chance, 0.01, unpooled, 0},
	buried:       {chance, 0.2, 10, 10},
	fails:        {perDay, 0.003, 2, 1},
	shed:         {chance, 0.03, unpooled, 15},
	carried:      {perDay, 0.002, 2, 2},
	aboard:       {chance, 1e-4, unpooled, 3},
	inCompany:    {chance, 0.8, 100, 100},
	stranger:     {chance, 0.01, 50, 50},
}

// count is the evidence on one rate, whose estimate is sum/of: successes in trials, events in days, or logs in moves.
type count struct{ sum, of float64 }

// tally holds counts by kind and member.
type tally [kinds][]count

func (t *tally) add(k kind, member int, c count) {
	if short := member + 1 - len(t[k]); short > 0 {
		t[k] = append(t[k], make([]count, short)...)
	}
	t[k][member].sum += c.sum
	t[k][member].of += c.of
}

// entry is a count with the rate that it bears on.
type entry struct {
	kind   kind
	member int32
	count
}

// drain returns the counts that are not zero, and clears the tally.
func (t *tally) drain() (entries []entry) {
	for k := range t {
		for member, c := range t[k] {
			if c.of > 0 {
				entries = append(entries, entry{kind(k), int32(member), c})
			}
		}
		t[k] = t[k][:0]
	}
	return slices.Clone(entries) // to its length, since it is kept
}

// rates are the model's fitted rates. A member with no evidence of its own has its kind's.
type rates struct {
	pooled [kinds]float64
	local  [kinds][]float64
}

func (r *rates) of(k kind, member int) float64 {
	if member < len(r.local[k]) {
		return r.local[k][member]
	}
	return r.pooled[k]
}

func (r *rates) equal(other *rates) bool {
	return r == other || other != nil && r.pooled == other.pooled && slices.EqualFunc(r.local[:], other.local[:], slices.Equal)
}

// fit returns the rates that a tally gives: each kind shrunk toward its prior, and each member toward its kind.
func (t *tally) fit() *rates {
	var r rates
	for k, p := range priors {
		if kind(k) == flooded {
			r.pooled[k], r.local[k] = p.mean, fitFloods(t[k])
			continue
		}
		var all count
		for _, c := range t[k] {
			all = count{all.sum + c.sum, all.of + c.of}
		}
		r.pooled[k] = p.round(p.shrink(all, p.mean, p.pooled))
		if len(t[k]) < 2 && p.pooled != unpooled {
			continue
		}
		for _, c := range t[k] {
			r.local[k] = append(r.local[k], p.round(p.shrink(c, r.pooled[k], p.local)))
		}
	}
	return &r
}

// shrink estimates a rate from a count and a belief that is worth so many observations.
func (p prior) shrink(c count, belief, worth float64) float64 {
	if p.scale == perDay {
		worth /= belief
	}
	return (c.sum + belief*worth) / (c.of + worth)
}

// round moves a rate to a whole number of steps from the prior's mean.
func (p prior) round(rate float64) float64 {
	steps := func(x float64) float64 { return rateStep * math.Round(x/rateStep) }
	switch p.scale {
	case perDay:
		return p.mean * math.Exp(steps(math.Log(rate/p.mean)))
	case logMean:
		return p.mean + steps(rate-p.mean)
	default:
		odds := p.mean / (1 - p.mean)
		odds *= math.Exp(steps(math.Log(rate / (1 - rate) / odds)))
		return odds / (1 + odds)
	}
}
