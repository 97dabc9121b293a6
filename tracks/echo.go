package tracks

import (
"math"
"slices"
)

// rejectEchoes rejects the contacts in a zone if they are all at one station, and all phantoms of other tags.
func (t *Tag) rejectEchoes(firm []*contact) {
	if t.Echoes == nil {
		return
	}
	var zones [Above + 1][]*contact
	for _, c := range firm {
		zone := c.where.Zone
		if zone == Boundary || zone == Above {
			zone = Inside
		}
		zones[zone] = append(zones[zone], c)
	}
	for _, contacts := range zones {
		plain := func(c *contact) bool {
			return c.trusted || c.place.Survey || c.place != contacts[0].place || !sparse(c, t.Burst.Seconds())
		}
		own := func(c *contact) bool {
			var times []int64
			for h := range c.own() {
				times = append(times, h.Time)
			}
			return !t.Echoes(c.log, times)
		}
		if !slices.ContainsFunc(contacts, plain) && !slices.ContainsFunc(contacts, own) {
			for _, c := range contacts {
				c.judge(Echo)
			}
		}
	}
}

// sparse reports whether a contact is too short or too thin to rule out a phantom without looking.
func sparse(c *contact, period float64) bool {
	const short, thin = 12, 3
	if period == 0 {
		period = usualInterval
	}
	return c.bursts < short || seconds(c.last-c.first) > thin*period*float64(c.bursts)
}

// Follows reports whether hits are a phantom of another tag on their receiver and frequency: they are far
// fewer than the host's, and all but a tenth fall on its bursts, heard or just missed. Both are in order,
// in Unix microseconds, and the host's reach a minute or so beyond the others at each end.
func Follows(times, host []int64) bool {
	const fewer, sameMoment, missed = 4, 0.35, 3
	from, _ := slices.BinarySearch(host, times[0])
	to, _ := slices.BinarySearch(host, times[len(times)-1]+1)
	if to-from < fewer*(len(times)-1) || to-from < fewer {
		return false
	}
	hits := make([]Hit, len(host))
	for i, t := range host {
		hits[i].Time = t
	}
	rhythm := learnBeat([]Log{{Hits: hits}}, 0, beat{})
	apart := 0
	for _, t := range times {
		i, _ := slices.BinarySearch(host, t)
		on := false
		for _, near := range host[max(0, i-1):min(len(host), i+1)] {
			gap := math.Abs(seconds(t - near))
			if on = on || gap < sameMoment; rhythm.period > 0 {
				k, rest := rhythm.off(gap)
				on = on || k <= missed && math.Abs(rest) < sameMoment
			}
		}
		if !on {
			apart++
		}
	}
	return apart <= len(times)/10
}
