package marks

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/season/effort"
)

const (
	// passageSteps divides the time from release to the end of the sample: to six hours in a season of 60 days.
	passageSteps = 240
	// fewestListenedFor is how many fish must have been listened for at a delay for their rate to stand.
	fewestListenedFor = 5
	// A rate is carried into a gap from an edge of at least fewestEdgeSteps, and at most widestEdge of the steps that have one.
	// A longer edge would carry the peak of the run into its tail.
	fewestEdgeSteps, widestEdge = 3, 0.2
)

// passage is the chance that a fish is heard coming in at each step of time since its release, if it is listened for.
type passage struct {
	step time.Duration
	rate []float64
	// carried marks the steps at which too few fish were listened for, and the rate is that of the steps beside them.
	carried []bool
}

// watched is a fish with the entry stations' gaps between its release and the end of the sample.
type watched struct {
	*radio
	gaps []weightedGap
}

// weightedGap is a gap, with the share of the run that uses its station.
type weightedGap struct {
	effort.Gap
	share float64
}

// deafness is the chance that the fish would have passed with nobody listening, had it come in at t.
func (w watched) deafness(t time.Time) (chance float64) {
	if before(w.Failed, t) == 1 {
		return 1
	}
	for _, gap := range w.gaps {
		if !t.Before(gap.From) && t.Before(gap.To) {
			chance += gap.share
		}
	}
	return min(chance, 1)
}

// at is the middle of a fish's step.
func (p passage) at(w watched, step int) time.Time {
	return w.Released.Add(time.Duration(step)*p.step + p.step/2)
}

// passageOf divides the entries heard at each delay by the fish that were listened for at it.
func passageOf(fish []watched, start, end time.Time) passage {
	p := passage{step: end.Sub(start)/passageSteps + 1, rate: make([]float64, passageSteps), carried: make([]bool, passageSteps)}
	listened := make([]float64, passageSteps)
	for _, w := range fish {
		for i := 0; i < passageSteps && p.at(w, i).Before(end); i++ {
			listened[i] += 1 - w.deafness(p.at(w, i))
		}
		if w.timed() && w.FirstInside.Before(end) {
			p.rate[w.FirstInside.Sub(w.Released)/p.step]++
		}
	}
	var known []int
	for i := range p.rate {
		if p.carried[i] = listened[i] < min(fewestListenedFor, float64(len(fish))/2); !p.carried[i] {
			p.rate[i], known = p.rate[i]/listened[i], append(known, i)
		}
	}
	p.carry(known)
	return p
}

// carry draws a line across each run of steps with no rate, from the mean on one side to that on the other.
// A run at either end is level.
func (p passage) carry(known []int) {
	mean := func(steps []int) (sum float64) {
		for _, i := range steps {
			sum += p.rate[i] / float64(len(steps))
		}
		return sum
	}
	for from := 0; from < passageSteps; from++ {
		if !p.carried[from] {
			continue
		}
		next, _ := slices.BinarySearch(known, from)
		to := passageSteps
		if next < len(known) {
			to = known[next]
		}
		edge := max(fewestEdgeSteps, min((to-from)/2, int(widestEdge*float64(len(known)))))
		left, right := mean(known[max(0, next-edge):next]), mean(known[next:min(len(known), next+edge)])
		if next == 0 {
			left = right
		} else if next == len(known) {
			right = left
		}
		for i := from; i < to; i++ {
			p.rate[i] = left + (right-left)*(float64(i-from)+0.5)/float64(to-from)
		}
		from = to
	}
}

// prospect is what a fish could be expected to do before the sample ended.
type prospect struct {
	// heard and missed are its chances of coming in with and without a station listening.
	// carried is the part of missed that rests on a carried rate.
	heard, missed, carried float64
	// missedAt is the mean time of a missed entry.
	missedAt time.Time
}

// prospectOf counts no missed entry before a time at which the fish was still heard outside.
func (p passage) prospectOf(w watched, outsideUntil, end time.Time) (x prospect) {
	var delay float64
	for i := 0; i < passageSteps && p.at(w, i).Before(end); i++ {
		t := p.at(w, i)
		deaf := w.deafness(t)
		if t.Before(outsideUntil) {
			deaf = 0
		}
		x.heard, x.missed, delay = x.heard+p.rate[i]*(1-deaf), x.missed+p.rate[i]*deaf, delay+p.rate[i]*deaf*float64(t.Sub(w.Released))
		if p.carried[i] {
			x.carried += p.rate[i] * deaf
		}
	}
	if x.missed > 0 {
		x.missedAt = w.Released.Add(time.Duration(delay / x.missed))
	}
	return x
}
