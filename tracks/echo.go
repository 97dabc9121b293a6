package tracks

import (
	"math"
	"slices"
)

// rejectEchoes rejects each such stay that is a phantom.
func (t *Tag) rejectEchoes(firm []*contact) {
	if t.Echoes == nil {
		return
	}
	var before *contact
	for len(firm) > 0 {
		first, n, bursts, trusted := firm[0], 0, 0, false
		for ; n < len(firm) && firm[n].place == first.place; n++ {
			bursts, trusted = bursts+firm[n].bursts, trusted || firm[n].trusted
		}
		stay := firm[:n]
		firm = firm[n:]
		outside := first.where.Zone == Outside
		moves := outside != (before == nil || t.isOutside(before, true))
		upheld := len(firm) > 0 && (outside || firm[0].where.Zone != Outside)
		if trusted || bursts > longestEcho || !moves || upheld || slices.ContainsFunc(stay, t.isOwn) {
			before = stay[n-1]
			continue
		}
		for _, c := range stay {
			c.judge(Echo)
		}
	}
}

func (t *Tag) isOwn(c *contact) bool {
	var times []int64
	for h := range c.own() {
		if h.Reason == InRun {
			times = append(times, h.Time)
		}
	}
	return len(times) < 2 || !t.Echoes(c.log, times)
}

// Follows reports whether hits are a phantom of a host: another tag on their receiver and frequency.
// Both are in order, in Unix microseconds, and the host's reach a minute or so beyond the others.
//
// A phantom keeps the host's beat. A misread one is far rarer than the host. One made by a collision
// takes the host's place, so that the two are never heard in the same burst.
func Follows(times, host []int64, burstSeconds float64) bool {
	if len(host) < fewestHost {
		return false
	}
	rhythm := beatOf(times, host, burstSeconds)
	if rhythm.period == 0 {
		return false
	}
	from, _ := slices.BinarySearch(host, times[0])
	to, _ := slices.BinarySearch(host, times[len(times)-1]+1)
	if to-from >= rarer*len(times) {
		astray, _ := rhythm.compare(times, host)
		return astray <= len(times)/strayShare
	}
	astray, together := rhythm.compare(host, times)
	return to-from >= 1 && together == 0 && astray <= len(host)/strayShare && len(times) >= 2*fewestHost
}

// beatOf is the interval of whichever of two series has more hits.
func beatOf(a, b []int64, stated float64) beat {
	if len(b) > len(a) {
		a = b
	}
	hits := make([]Hit, len(a))
	for i, t := range a {
		hits[i].Time = t
	}
	return learnBeat([]Log{{Hits: hits}}, stated, beat{})
}

// compare counts the times that are off the beat of the nearest of others, and those at the same moment as one.
func (b beat) compare(times, others []int64) (astray, together int) {
	for _, t := range times {
		i, _ := slices.BinarySearch(others, t)
		on := false
		for _, near := range others[max(0, i-1):min(len(others), i+1)] {
			gap := math.Abs(seconds(t - near))
			slack := sameMoment
			if (t-near)%microsPerSecond == 0 {
				slack = wholeSecondSlack
			}
			if _, rest := b.off(gap); gap < sameMoment {
				on, together = true, together+1
			} else if math.Abs(rest) < slack {
				on = true
			}
		}
		if !on {
			astray++
		}
	}
	return astray, together
}
