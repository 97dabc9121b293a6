package tracks

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

// anchors returns what is firmly known of the fish, in order: the contacts that stand, and all sightings.
func (t *Tag) anchors(firm []*contact) []*contact {
	anchors := slices.DeleteFunc(firm, func(c *contact) bool { return c.rejected })
	for _, s := range t.Sightings {
		if at := s.First.UnixMicro(); s.AllDay {
			anchors = append(anchors, &contact{place: s.Place, where: s.Location, first: at, last: at + dayMicros, trusted: true})
		}
	}
	slices.SortStableFunc(anchors, func(a, b *contact) int { return cmp.Compare(a.first, b.first) })
	return anchors
}

// support judges a contact that is too short to stand by itself by the anchors on either side of it.
// It never lets one move a fish into or out of the study area.
func (t *Tag) support(c *contact, anchors []*contact) Reason {
	var before, after *contact
	i := sort.Search(len(anchors), func(i int) bool { return anchors[i].first > c.first })
	if i > 0 {
		before = anchors[i-1]
	}
	if i < len(anchors) {
		after = anchors[i]
	}
	for _, a := range []*contact{before, after} {
		if a != nil && a.firm && !t.Shared && !t.reachable(a, c) {
			return TooFast
		}
	}
	if c.place.Survey {
		return t.supportFix(c, before, after)
	}
	if c.bursts < 2 {
		return Lone
	}
	if window := t.passage(c, before, after); c.evidence >= math.Log(seconds(window))+supportOdds {
		return OnTrack
	}
	return TooFew
}

// passage returns the length of the time within which the fish must have been at c's station.
func (t *Tag) passage(c, before, after *contact) int64 {
	window := int64(math.MaxInt64)
	for _, a := range []*contact{before, after} {
		if a == nil || a.place != c.place {
			continue
		}
		if apart := max(c.first-a.last, a.first-c.last); apart <= visitGap {
			window = 2 * visitGap
		}
	}
	switch {
	case after == nil:
	case before == nil:
		if c.where.Zone == Entry && after.where.Zone != Outside && after.where.Zone != Entry {
			window = min(window, after.first-t.Released.UnixMicro())
		}
	case before.place == c.place && after.place == c.place,
		c.where.Zone == Entry && (before.where.Zone == Outside) != (after.where.Zone == Outside),
		t.between(before.where, c.where, after.where, 0):
		window = min(window, after.first-before.last)
	}
	return max(window, 2*visitGap)
}

// between reports whether the way from a to b leads past x, with a detour of at most slackKm.
func (t *Tag) between(a, x, b Location, slackKm float64) bool {
	const rounding = 0.1
	return t.River.Move(a, x).Km+t.River.Move(x, b).Km <= t.River.Move(a, b).Km+2*slackKm+rounding
}

func (t *Tag) supportFix(c, before, after *contact) Reason {
	if before == nil && t.ReleaseSite != nil {
		at := t.Released.UnixMicro()
		before = &contact{place: &Place{}, where: *t.ReleaseSite, first: at, last: at}
	}
	needed := math.Inf(1)
	for _, a := range []*contact{before, after} {
		if a == nil || t.isOutside(a, a == before) != (c.where.Zone == Outside) {
			continue
		}
		apart := max(0, c.first-a.last, a.first-c.last)
		km, errorKm := t.River.Move(a.where, c.where).Km, 2*c.place.ErrorKm()
		switch heard := a.peak != nil || a.trusted; {
		case a.place == c.place && apart <= onePass && !(km > c.place.rangeKm()):
			needed = min(needed, inPlaceEvidence)
		case a.place == c.place:
			// The survey found the fish anyway, so little is lost by doubting another pass.
			needed = min(needed, farEvidence)
		case km <= errorKm && heard && a.place.Survey:
			needed = min(needed, inPlaceEvidence)
		case km <= errorKm+wanderKmPerDay*float64(apart)/dayMicros, math.IsNaN(km) && heard:
			needed = min(needed, nearbyEvidence)
		default:
			needed = min(needed, farEvidence)
		}
	}
	if needed == farEvidence && before != nil && after != nil && t.between(before.where, c.where, after.where, c.place.ErrorKm()) {
		needed = nearbyEvidence
	}
	switch {
	case c.evidence >= needed:
		return OnTrack
	case c.evidence >= nearbyEvidence:
		return OffTrack
	case c.bursts == 1:
		return Lone
	}
	return TooFew
}

// isOutside reports whether the fish was outside the study area just after an anchor, or else just before it.
func (t *Tag) isOutside(a *contact, afterwards bool) bool {
	if a.where.Zone != Entry {
		return a.where.Zone == Outside
	}
	arrived, departed := t.sides([]*contact{a})
	if afterwards {
		return departed == Downstream
	}
	return arrived != Upstream
}
