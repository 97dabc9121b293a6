package journey

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/estimate/reach"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/effort"
)

// fewestTravelTimes is the least that show how long fish take between two places.
const fewestTravelTimes = 5

// Histories returns the stations that heard each fish, and the chance that each of the others could not have.
//
// Nobody knows when an unheard fish passed, so that chance is the share of the other fish's travel times which would
// have brought it there while the station was down, after its last log, or outside the tag's life.
func (c *Course) Histories() []reach.Fish {
	travel := c.travelTimes()
	histories := make([]reach.Fish, len(c.Fish))
	for i, f := range c.Fish {
		t := c.trips[i]
		route := t.route()
		h := reach.Fish{Release: t.release, Heard: route[1:], Deaf: make([]float64, len(c.Places))}
		for at := range c.Places {
			next, heard := slices.BinarySearch(route, at)
			if heard || next == 0 || !reach.Passable(c.Places, slices.Insert(slices.Clone(route), next, at)) {
				continue
			}
			from := route[next-1]
			switch {
			case next == len(route) && (f.Fate == fate.Removed || f.Fate == fate.TagLost):
				h.Deaf[at] = 1
			case c.stations[at] == nil:
			case next == len(route):
				h.Deaf[at] = c.deaf(f, at, passingTimes(t.arrived[from], time.Time{}, travel.between(from, at)))
			default:
				h.Deaf[at] = c.deaf(f, at, passingTimes(t.arrived[from], t.arrived[route[next]], travel.between(from, at)))
			}
		}
		histories[i] = h
	}
	return histories
}

// travelTimes holds, for each two places, the times that the fish heard at both took.
type travelTimes [][][]time.Duration

func (c *Course) travelTimes() travelTimes {
	travel := make(travelTimes, len(c.Places))
	for from := range travel {
		travel[from] = make([][]time.Duration, len(c.Places))
	}
	for _, t := range c.trips {
		route := t.route()
		for i, from := range route {
			for _, to := range route[i+1:] {
				travel[from][to] = append(travel[from][to], max(t.arrived[to].Sub(t.arrived[from]), 0))
			}
		}
	}
	return travel
}

// between falls back on the times from the same place to any other, where too few fish were heard at both.
func (t travelTimes) between(from, to int) []time.Duration {
	if len(t[from][to]) >= fewestTravelTimes {
		return t[from][to]
	}
	return slices.Concat(t[from]...)
}

// passingTimes lists the times at which a fish may have passed a place, given when it was at the one before, and at
// the one after if it got there.
func passingTimes(before, after time.Time, travel []time.Duration) (times []time.Time) {
	for _, taken := range travel {
		if at := before.Add(taken); after.IsZero() || at.Before(after) {
			times = append(times, at)
		}
	}
	if after.IsZero() && len(times) == 0 {
		return []time.Time{before}
	}
	if !after.IsZero() && len(times) < fewestTravelTimes {
		for i := range fewestTravelTimes {
			times = append(times, before.Add(after.Sub(before)/(fewestTravelTimes+1)*time.Duration(i+1)))
		}
	}
	return times
}

// deaf returns the share of these times at which a station could not have heard the fish.
func (c *Course) deaf(f *season.Fish, at int, times []time.Time) float64 {
	gaps := c.season.Effort.Gaps(c.stations[at].Name, f.Tag.Frequency, f.Released, time.Time{})
	missed := 0
	for _, t := range times {
		down := func(g effort.Gap) bool { return g.Sure && !t.Before(g.From) && t.Before(g.To) }
		silent := t.Before(f.Released.Add(f.Tagging.Delay)) || !f.History.TagEnds.IsZero() && t.After(f.History.TagEnds)
		if silent || !c.season.Known(t) || slices.ContainsFunc(gaps, down) {
			missed++
		}
	}
	return float64(missed) / float64(len(times))
}

// UnderWay counts the fish that may yet reach another station after the logs end: those last heard more recently than
// most fish take to the next.
func (c *Course) UnderWay() (fish int) {
	// most is the share of travel times within which a fish is still expected.
	const most = 0.9
	travel := c.travelTimes()
	for i, t := range c.trips {
		last := slices.Max(t.route())
		var onward []time.Duration
		for to, place := range c.Places {
			if c.stations[to] != nil && slices.Contains(place.From, last) {
				onward = append(onward, travel[last][to]...)
			}
		}
		if slices.Sort(onward); len(onward) > 0 && endOf(c.Fish[i]).condition == fate.InLiveFish &&
			t.arrived[last].Add(onward[int(most*float64(len(onward)))]).After(c.until) {
			fish++
		}
	}
	return fish
}
