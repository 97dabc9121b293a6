package survival

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
)

// grid divides time into cells, each of which ends at one of its times.
type grid struct {
	times  []float64
	events []string
	spans  []span
	// unwatched is set if some event may lie in more than one cell.
	unwatched bool
}

// span is a fish by cells. It is at risk from entry on, and its time ends in a cell from first to last.
type span struct {
	entry, first, last int
	// event is an index into the events, or -1.
	event int
}

// evenCells are added where events were unwatched, so that those which no check parts are spread over their gap.
const evenCells = 100

func newGrid(fish []Fish) *grid {
	g, start := &grid{}, origin(fish)
	for _, f := range fish {
		g.times = append(g.times, f.From, f.To)
		if f.Event == "" {
			continue
		}
		g.events = append(g.events, f.Event)
		if f.Unwatched > 0 {
			g.times, g.unwatched = append(g.times, f.lastWell()), true
		}
	}
	if g.unwatched {
		width := (slices.Max(g.times) - start) / evenCells
		for i := range evenCells {
			g.times = append(g.times, start+float64(i)*width)
		}
	}
	slices.Sort(g.times)
	slices.Sort(g.events)
	g.times, g.events = slices.Compact(g.times), slices.Compact(g.events)
	cell := func(time float64) int {
		at, _ := slices.BinarySearch(g.times, time)
		return at
	}
	for _, f := range fish {
		s := span{first: cell(f.To), last: cell(f.To), event: slices.Index(g.events, f.Event)}
		if f.From > start { // the others are at risk at the origin too, where some may end at once
			s.entry = cell(f.From) + 1
		}
		if f.Event != "" && f.Unwatched > 0 {
			s.first = min(cell(f.lastWell())+1, s.last)
		}
		g.spans = append(g.spans, s)
	}
	return g
}

// lastWell is the last time at which the fish is known to have had no event.
func (f Fish) lastWell() float64 { return max(f.To-f.Unwatched, f.From) }

// counts holds a number for each kind of event and each cell.
type counts [][]float64

func (g *grid) newCounts() counts {
	c := make(counts, len(g.events))
	for k := range c {
		c[k] = make([]float64, len(g.times)+1)
	}
	return c
}

func (c counts) in(cell int) float64 {
	var sum float64
	for _, kind := range c {
		sum += kind[cell]
	}
	return sum
}

// fit returns the curve of these fish, without limits.
func (g *grid) fit(spans []span) []Step {
	// joined is the fish that come under watch in each cell, less those censored in the one before.
	joined, events := make([]float64, len(g.times)+1), g.newCounts()
	var vague []span
	for _, s := range spans {
		joined[s.entry]++
		switch {
		case s.event < 0:
			joined[s.last+1]--
		case s.first == s.last:
			events[s.event][s.last]++
		default:
			vague = append(vague, s)
		}
	}
	if len(vague) > 0 {
		events = g.expect(joined, events, vague)
	}
	return g.productLimit(joined, events)
}

// expect shares each vague event among its cells in proportion to the curve's own events there, refits the curve,
// and repeats until it settles. The first sharing is even in time. It returns those events added to the known.
func (g *grid) expect(joined []float64, known counts, vague []span) counts {
	const (
		// settled is a change in the curve that even a slow approach leaves far inside its limits.
		settled    = 1e-5
		mostRounds = 2000
		// leastShare keeps the curve above zero where the fish under watch run out and others come later.
		leastShare = 1e-6
	)
	chance, later, pull, events := g.newCounts(), g.newCounts(), g.newCounts(), g.newCounts()
	for _, kind := range chance {
		for cell := 1; cell < len(g.times); cell++ {
			kind[cell] = g.times[cell] - g.times[cell-1]
		}
	}
	survival := make([]float64, len(g.times))
	for range mostRounds {
		for k := range chance {
			clear(pull[k])
			for cell := len(g.times) - 1; cell >= 0; cell-- {
				later[k][cell] = later[k][cell+1] + chance[k][cell]
			}
		}
		for _, s := range vague {
			weight := 1 / (later[s.event][s.first] - later[s.event][s.last+1])
			pull[s.event][s.first] += weight
			pull[s.event][s.last+1] -= weight
		}
		atRisk, surviving, change := 0.0, 1.0, 0.0
		for cell := range g.times {
			atRisk += joined[cell]
			for k := range chance {
				pull[k][cell+1] += pull[k][cell]
				events[k][cell] = known[k][cell] + max(chance[k][cell]*pull[k][cell], 0)
				chance[k][cell] = surviving * hazard(events[k][cell], atRisk)
			}
			surviving *= max(1-hazard(events.in(cell), atRisk), leastShare)
			atRisk -= events.in(cell)
			change, survival[cell] = max(change, math.Abs(surviving-survival[cell])), surviving
		}
		if change < settled {
			break
		}
	}
	return events
}

// noFish is what rounding may leave of an expected count of zero.
const noFish = 1e-7

func hazard(events, atRisk float64) float64 {
	if atRisk < noFish {
		return 0
	}
	return min(events/atRisk, 1)
}

// productLimit gives the curve and its variances. With G = d/(n(n−d)) and F the share at each earlier time,
//
//	Var S     = S²·ΣG
//	Var Fₖ(t) = Σ (Fₖ(t)−F)²·G − 2(Fₖ(t)−F)·S(t−)·dₖ/n² + S(t−)²·dₖ(n−dₖ)/n³
//
// The second is a quadratic in Fₖ(t), whose coefficients are summed as time goes.
func (g *grid) productLimit(joined []float64, events counts) []Step {
	type sums struct{ ended, linear, constant float64 }
	kinds := make([]sums, len(events))
	steps := make([]Step, len(g.times))
	n, surviving, greenwood := 0.0, 1.0, 0.0
	for cell, time := range g.times {
		n += joined[cell]
		d, term := events.in(cell), 0.0
		if n-d > noFish {
			term = d / (n * (n - d))
		}
		greenwood += term
		step := Step{Time: time, AtRisk: max(n, 0), Ended: make([]estimate.Share, len(kinds))}
		for k := range kinds {
			s, h := &kinds[k], hazard(events[k][cell], n)
			s.ended += surviving * h
			cross := surviving * h / max(n, noFish)
			s.linear -= 2 * (s.ended*term + cross)
			s.constant += s.ended*s.ended*term + 2*s.ended*cross + cross*surviving*(1-h)
			step.Ended[k] = estimate.Share{Estimate: s.ended, SE: math.Sqrt(max(s.ended*s.ended*greenwood+s.ended*s.linear+s.constant, 0))}
		}
		surviving *= 1 - hazard(d, n)
		step.Survival = estimate.Share{Estimate: surviving, SE: surviving * math.Sqrt(greenwood)}
		steps[cell], n = step, n-d
	}
	return steps
}

// resamples gives a standard error to within about 7%.
const resamples = 100

// bootstrap replaces the standard errors, since the formulas take expected counts as observed.
func (g *grid) bootstrap(steps []Step) {
	for cell := range steps {
		for _, share := range steps[cell].shares() {
			share.SE = 0
		}
	}
	random, sample := rand.New(rand.NewPCG(1, 0)), make([]span, len(g.spans))
	for range resamples {
		for i := range sample {
			sample[i] = g.spans[random.IntN(len(sample))]
		}
		for cell, step := range g.fit(sample) {
			resampled := step.shares()
			for i, share := range steps[cell].shares() {
				share.SE = math.Hypot(share.SE, (resampled[i].Estimate-share.Estimate)/math.Sqrt(resamples))
			}
		}
	}
}

func (s *Step) shares() []*estimate.Share {
	all := []*estimate.Share{&s.Survival}
	for k := range s.Ended {
		all = append(all, &s.Ended[k])
	}
	return all
}
