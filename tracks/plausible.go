package tracks

import (
	"cmp"
	"math"
	"slices"
)

const (
	hourMicros = 3600 * microsPerSecond
	dayMicros  = 24 * hourMicros
)

func (p *Place) rangeKm() float64 {
	if p.Aerial {
		return aerialRange
	}
	return groundRange
}

// plausible tests the contacts, which are in order, against each other and returns those that pass,
// and those that fail only for having too few bursts.
func (t *Tag) plausible(contacts []*contact) (passed, short []*contact) {
	t.firmUpSurveys(contacts)
	var firm []*contact
	for _, c := range contacts {
		if c.firm {
			firm = append(firm, c)
		}
	}
	if !t.Shared {
		for _, s := range t.Sightings {
			if !s.AllDay {
				at := s.First.UnixMicro()
				firm = append(firm, &contact{place: s.Place, where: s.Location, first: at, last: at, firm: true, trusted: true})
			}
		}
		slices.SortStableFunc(firm, func(a, b *contact) int { return cmp.Compare(a.first, b.first) })
		t.rejectEchoes(firm)
		t.rejectTooFast(firm)
	}
	anchors := t.anchors(firm)
	for _, c := range contacts {
		if !c.firm {
			reason := t.support(c, anchors)
			if c.judge(reason); c.rejected && reason != TooFast {
				short = append(short, c)
			}
		}
	}
	return slices.DeleteFunc(contacts, func(c *contact) bool { return c.rejected }), short
}

// firmUpSurveys applies the lower bar of a survey, and pools the contacts that it made at one spot.
// Two receivers on one pass can make a contact firm. Two passes only make it easier to support.
func (t *Tag) firmUpSurveys(contacts []*contact) {
	// spotCost is the log of the seconds in which a second false hit would seem to come from the same spot.
	const spotCost, neighbours = 6, 20
	type pool struct{ onePass, anyPass float64 }
	pools := make([]pool, len(contacts))
	for i, c := range contacts {
		if !c.place.Survey || c.evidence < inPlaceEvidence {
			continue
		}
		for j := i + 1; j < min(len(contacts), i+neighbours); j++ {
			other := contacts[j]
			if other.place != c.place || other.evidence < inPlaceEvidence {
				continue
			}
			both := c.evidence + other.evidence - spotCost
			together := other.log != c.log && other.first-c.last <= onePass
			for _, p := range []*pool{&pools[i], &pools[j]} {
				if together {
					p.onePass = max(p.onePass, both)
				}
				if together || c.where.straightKm(other.where) <= 2*c.place.ErrorKm() {
					p.anyPass = max(p.anyPass, both)
				}
			}
		}
		needed := float64(surveyEvidence)
		if c.peak.Noise < silentRate && t.Logs[c.log].Repeats == 0 {
			needed = pairEvidence
		}
		if c.evidence >= needed {
			c.firm = true
		} else if !c.firm && pools[i].onePass >= needed {
			c.firm = true
			c.judge(Seconded)
		}
		c.evidence = max(c.evidence, pools[i].anyPass)
	}
}

// reachable reports whether a fish could have been at both contacts.
func (t *Tag) reachable(a, b *contact) bool {
	if a.place == b.place && !a.place.Survey {
		return true
	}
	// The straight line, where there is one, is safe from a fix that snapped to the wrong branch.
	km := a.where.straightKm(b.where)
	if math.IsNaN(km) {
		km = math.Abs(a.where.RiverKm - b.where.RiverKm)
	}
	apart := max(0, b.first-a.last, a.first-b.last)
	if a.place.Survey && b.place.Survey {
		// The peaks are where the positions were taken.
		apart = max(apart, a.peakTime()-b.peakTime(), b.peakTime()-a.peakTime())
	}
	return !(km > a.place.rangeKm()+b.place.rangeKm()+max(fastestKmPerHour, t.MaxKmPerDay/24)*float64(apart)/hourMicros)
}

func (c *contact) peakTime() int64 {
	if c.peak == nil {
		return c.first
	}
	return c.peak.Time
}

// rejectTooFast rejects, of two contacts that no fish could join, the one with less support.
func (t *Tag) rejectTooFast(firm []*contact) {
	// A contact is tested against the last one at each other station, and the last few on surveys.
	const recentFixes = 8
	var recent []*contact
	for i, c := range firm {
		for _, before := range recent {
			if before.rejected || c.rejected || before.trusted && c.trusted || t.reachable(before, c) {
				continue
			}
			if before.trusted || !c.trusted && t.backing(firm, i, before) >= t.backing(firm, i, c) {
				c.judge(TooFast)
			} else {
				before.judge(TooFast)
			}
		}
		if c.rejected {
			continue
		}
		fixes := 0
		for _, before := range recent {
			if before.place.Survey {
				fixes++
			}
		}
		recent = append(slices.DeleteFunc(recent, func(before *contact) bool {
			if before.place.Survey {
				fixes--
				return fixes >= recentFixes
			}
			return before.rejected || before.place == c.place && before.last <= c.last
		}), c)
	}
}

// backing counts the bursts that put the fish where c does, among the contacts within a day of firm[at].
func (t *Tag) backing(firm []*contact, at int, c *contact) int {
	const most = 100
	total := c.bursts
	for _, other := range firm[max(0, at-most):min(len(firm), at+most)] {
		if other == c || other.rejected || max(other.first-c.last, c.first-other.last) > dayMicros {
			continue
		}
		if other.place == c.place && !c.place.Survey || t.River.Move(c.where, other.where).Km <= c.place.rangeKm() {
			total += other.bursts
		}
	}
	return total
}
