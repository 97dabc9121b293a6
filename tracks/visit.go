package tracks

import (
	"cmp"
	"math"
	"slices"
	"time"
)

// visits groups the contacts at each station, across its receivers.
func (t *Tag) visits(contacts []*contact) []Encounter {
	type group struct {
		contacts []*contact
		last     int64
	}
	var groups []*group
	open := map[*Place]*group{}
	for _, c := range contacts {
		if c.place.Survey {
			continue
		}
		g := open[c.place]
		if g == nil || c.first-g.last > visitGap {
			g = &group{last: c.last}
			groups, open[c.place] = append(groups, g), g
		}
		g.contacts, g.last = append(g.contacts, c), max(g.last, c.last)
	}
	visits := make([]Encounter, len(groups))
	for i, g := range groups {
		v := &visits[i]
		*v = t.encounter(g.contacts)
		v.Arrived, v.Departed = t.sides(g.contacts)
		v.Spells = t.spells(g.contacts, v)
	}
	for i := range visits {
		for j := i + 1; j < len(visits) && !visits[j].First.After(visits[i].Last); j++ {
			visits[i].Overlap, visits[j].Overlap = true, true
		}
	}
	return visits
}

// encounter sums up contacts at one place.
func (t *Tag) encounter(contacts []*contact) Encounter {
	best, last := contacts[0], contacts[0].last
	e := Encounter{Place: best.place, First: t.time(best.first), ErrorKm: best.place.ErrorKm(), Weak: true}
	for _, c := range contacts {
		e.Hits += c.bursts
		e.Evidence = t.addEvidence(e.Evidence, c)
		e.Weak = e.Weak && !c.firm
		last = max(last, c.last)
		if cmp.Or(cmp.Compare(c.rank(), best.rank()), cmp.Compare(c.peak.Power, best.peak.Power)) > 0 {
			best = c
		}
	}
	e.Location, e.Last, e.Peak, e.Power = best.where, t.time(last), t.time(best.peak.Time), int(best.peak.Power)
	return e
}

// spells divides an encounter by signal. Hits that say nothing, and a flicker of the other signal,
// go to the spell around them.
func (t *Tag) spells(contacts []*contact, e *Encounter) []Spell {
	type span struct {
		first, last int64
		hits        int
		signal      Signal
	}
	extend := func(spans []span, s span) []span {
		n := len(spans)
		if n >= 2 && spans[n-1].signal != s.signal && spans[n-1].hits < spellHits {
			spans[n-2].hits += spans[n-1].hits
			spans, n = spans[:n-1], n-1
		}
		if n == 0 || spans[n-1].signal != s.signal {
			return append(spans, s)
		}
		spans[n-1].last, spans[n-1].hits = max(spans[n-1].last, s.last), spans[n-1].hits+s.hits
		return spans
	}
	var all, own, merged []span
	for _, c := range contacts {
		own = own[:0]
		for h := range c.own() {
			if h.Signal != NoSignal {
				own = extend(own, span{h.Time, h.end(), h.bursts(), h.Signal})
			}
		}
		all = append(all, own...)
	}
	slices.SortStableFunc(all, func(a, b span) int { return cmp.Compare(a.first, b.first) })
	for _, s := range all {
		merged = extend(merged, s)
	}
	if len(merged) == 0 {
		return []Spell{{First: e.First, Last: e.Last, Hits: e.Hits}}
	}
	spells := make([]Spell, len(merged))
	for i, s := range merged {
		spells[i] = Spell{First: t.time(s.first), Last: t.time(s.last), Hits: s.hits, Signal: s.signal}
	}
	if last := &spells[len(spells)-1]; e.Last.Sub(last.Last) < time.Minute {
		last.Last = e.Last
	}
	return spells
}

// facing is a hit on an antenna whose side is known. Its time counts inward from one end of a visit.
type facing struct {
	time   int64
	power  float64
	bursts int
	side   Side
}

// sides tells on which side of their station some contacts began and ended.
func (t *Tag) sides(contacts []*contact) (arrived, departed Side) {
	faces := contacts[0].place.Faces
	if len(faces) == 0 {
		return NoSide, NoSide
	}
	var head, tail []facing
	for _, c := range contacts {
		if len(c.hits) == 0 {
			continue // a sighting
		}
		antennas := t.Logs[c.log].Antennas
		take := func(edge []facing, h *Hit, inward int64) []facing {
			if c.owns(h) && int(h.Antenna) < len(antennas) && faces[antennas[h.Antenna]] != NoSide {
				return append(edge, facing{inward, float64(h.Power), h.bursts(), faces[antennas[h.Antenna]]})
			}
			return edge
		}
		for i, full := 0, len(head)+edgeHits; i < len(c.hits) && len(head) < full; i++ {
			head = take(head, &c.hits[i], c.hits[i].Time)
		}
		for i, full := len(c.hits)-1, len(tail)+edgeHits; i >= 0 && len(tail) < full; i-- {
			tail = take(tail, &c.hits[i], -c.hits[i].end())
		}
	}
	return edgeSide(head), edgeSide(tail)
}

// edgeSide is the side of the outermost hits. Where both antennas heard the fish to the end, it is the louder.
func edgeSide(edge []facing) Side {
	if len(edge) == 0 {
		return NoSide
	}
	slices.SortStableFunc(edge, func(a, b facing) int {
		return cmp.Or(cmp.Compare(a.time, b.time), cmp.Compare(b.power, a.power))
	})
	edge = edge[:min(len(edge), edgeHits)]
	streaks := []int{1}
	var widest int64
	for i := 1; i < len(edge); i++ {
		if edge[i].side != edge[i-1].side {
			streaks = append(streaks, 0)
		}
		streaks[len(streaks)-1]++
		if i > 1 {
			widest = max(widest, edge[i].time-edge[i-1].time)
		}
	}
	if len(streaks) > fewestSwaps && streaks[0] <= slices.Max(streaks[1:len(streaks)-1])+1 {
		if side := louder(edge); side != NoSide || streaks[0] == 1 {
			return side
		}
	}
	// One hit well apart from many close ones may be noise that happened to keep time.
	const straggler = 60 * microsPerSecond
	if len(edge) == edgeHits && streaks[0] == 1 && edge[0].bursts == 1 && edge[1].time-edge[0].time > max(2*widest, straggler) {
		return edge[1].side
	}
	return edge[0].side
}

// louder returns the side whose mean power is higher by more than the scatter, if either is.
func louder(edge []facing) Side {
	var sum, n [Upstream + 1]float64
	for _, f := range edge {
		sum[f.side] += f.power
		n[f.side]++
	}
	scatter := 0.0
	for _, f := range edge {
		scatter += math.Abs(f.power-sum[f.side]/n[f.side]) / float64(len(edge))
	}
	switch lead := sum[Upstream]/n[Upstream] - sum[Downstream]/n[Downstream]; {
	case lead > scatter/2:
		return Upstream
	case -lead > scatter/2:
		return Downstream
	}
	return NoSide
}
