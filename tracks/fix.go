package tracks

import (
	"cmp"
	"slices"

	"github.com/redd-telemetry/redd/decode"
)

// ErrorKm is about how far from a survey's fix the fish may have been.
func (p *Place) ErrorKm() float64 {
	if p.Aerial {
		return aerialError
	}
	return groundError
}

// rank orders the contacts that might give a fix its position.
func (c *contact) rank() int {
	if c.firm {
		return 2*c.quality + 1
	}
	return 2 * c.quality
}

// locate puts a survey's contact at its strongest hit with a sound position, near the river if any is.
func (t *Tag) locate(c *contact) {
	const tries = 20 // weaker hits say little of where the fish was
	var placed []*Hit
	for h := range c.own() {
		if usable(h.Position) {
			placed = append(placed, h)
		}
	}
	if len(placed) == 0 {
		return
	}
	middle := medianPosition(placed)
	slices.SortStableFunc(placed, func(a, b *Hit) int { return cmp.Compare(b.Power, a.Power) })
	// A saturated receiver logs the same power all through the nearest part of a pass.
	ties := 1
	for ties < len(placed) && placed[ties].Power == placed[0].Power {
		ties++
	}
	placed[0], placed[ties/2] = placed[ties/2], placed[0]
	for _, h := range placed[:min(len(placed), tries)] {
		if len(placed) > 2 && positionsKm(h.Position, middle) > wildKm {
			continue
		}
		latitude, longitude := h.Position.Degrees()
		where, near := t.River.Locate(c.place, latitude, longitude)
		if near {
			c.peak, c.where, c.quality = h, where, 2
			return
		}
		if c.quality == 0 {
			c.peak, c.where, c.quality = h, where, 1
		}
	}
}

func medianPosition(hits []*Hit) decode.Position {
	latitudes, longitudes := make([]int32, len(hits)), make([]int32, len(hits))
	for i, h := range hits {
		latitudes[i], longitudes[i] = h.Position.Latitude, h.Position.Longitude
	}
	slices.Sort(latitudes)
	slices.Sort(longitudes)
	return decode.Position{Latitude: latitudes[len(hits)/2], Longitude: longitudes[len(hits)/2]}
}

// fixes makes one fix of each survey's contacts, across its receivers.
func (t *Tag) fixes(contacts []*contact) []Encounter {
	var groups [][]*contact
	index := map[*Place]int{}
	for _, c := range contacts {
		if !c.place.Survey {
			continue
		}
		i, ok := index[c.place]
		if !ok || t.Shared {
			i, index[c.place], groups = len(groups), len(groups), append(groups, nil)
		}
		groups[i] = append(groups[i], c)
	}
	fixes := make([]Encounter, len(groups))
	for i, group := range groups {
		fixes[i] = t.encounter(group)
		fixes[i].Spells = t.passes(group)
	}
	return fixes
}

// passes gives each pass over the fish the signal of most of its hits, and joins those that agree.
func (t *Tag) passes(contacts []*contact) []Spell {
	var spells []Spell
	for len(contacts) > 0 {
		var votes [Dead + 1]int
		n, last := 0, contacts[0].last
		for ; n < len(contacts) && contacts[n].first-last <= passGap; n++ {
			last = max(last, contacts[n].last)
			for h := range contacts[n].own() {
				votes[h.Signal] += h.bursts()
			}
		}
		s := Spell{First: t.time(contacts[0].first), Last: t.time(last), Hits: votes[NoSignal] + votes[Live] + votes[Dead]}
		if votes[Dead] > votes[Live] {
			s.Signal = Dead
		} else if votes[Live] > 0 {
			s.Signal = Live
		}
		if end := len(spells) - 1; end >= 0 && (spells[end].Signal == s.Signal || s.Signal == NoSignal) {
			spells[end].Last, spells[end].Hits = s.Last, spells[end].Hits+s.Hits
		} else {
			spells = append(spells, s)
		}
		contacts = contacts[n:]
	}
	return spells
}
