package tracks

import (
	"math"
	"slices"
	"time"
)

// quietRate returns the season's rate of false hits on this code in one log, or +Inf if it is unknown.
// Noise favours some codes, so the code's own strays count too, beyond the few that one faint pass leaves.
func (t *Tag) quietRate(log int) float64 {
	l := &t.Logs[log]
	if l.Quiet == 0 || t.Shared || len(l.Hits) == 0 {
		return math.Inf(1)
	}
	strays := -firmBursts
	for i := range l.Hits {
		if l.Hits[i].run == 0 {
			strays++
		}
	}
	span := max(l.Hits[len(l.Hits)-1].Time-l.Hits[0].Time, fewestQuietDays*dayMicros)
	return max(l.Quiet, float64(strays)/seconds(span))
}

// storm is the noise at a hit, if it is more than the hits of one faint pass would make it seem.
func (h *Hit) storm() float64 {
	if h.Noise < silentRate {
		return 0
	}
	return float64(h.Noise)
}

// addEvidence adds a contact's evidence to that of the others in its encounter.
func (t *Tag) addEvidence(sum float64, c *contact) float64 {
	evidence := c.evidence
	switch {
	case c.trusted:
		return ampleEvidence
	case c.place.Survey:
		return max(sum, evidence) // the contacts at one spot are already pooled
	case !c.firm:
		// A run is weighed against at least quietRate, which a whole season can show to be too much.
		evidence += max(0, math.Log(quietRate/max(c.quiet, c.peak.storm())))
	}
	// A second contact might have fallen anywhere in the gap that a visit allows.
	return min(ampleEvidence, max(sum, evidence, sum+evidence-math.Log(seconds(visitGap))))
}

// doubtful returns the encounters that some rejected contacts would make, apart from those that were confirmed.
func (t *Tag) doubtful(rejected []*contact, confirmed []Encounter) []Encounter {
	if t.Shared {
		return nil
	}
	const gap = visitGap * time.Microsecond
	rejected = slices.DeleteFunc(rejected, func(c *contact) bool {
		first, last := t.time(c.first).Add(-gap), t.time(c.last).Add(gap)
		return t.addEvidence(0, c) < doubtfulEvidence || slices.ContainsFunc(confirmed, func(e Encounter) bool {
			return e.Place == c.place && (c.place.Survey || e.First.Before(last) && e.Last.After(first))
		})
	})
	return t.encounters(rejected, nil)
}
