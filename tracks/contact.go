package tracks

import (
	"iter"
	"math"
)

// contact is a run, or a lone hit on a survey, at one place: the unit that the track accepts or rejects.
type contact struct {
	log int
	// hits holds the contact's own, which have its run, and any strays between them.
	hits        []Hit
	run         int32
	place       *Place
	where       Location
	first, last int64
	bursts      int
	evidence    float64
	// quiet is the season's rate of false hits on its code and receiver.
	quiet float64
	// peak is the strongest hit, near the river if any is.
	peak *Hit
	// quality ranks the peak: 0 with no position, 1 far from the river, 2 near it.
	quality int
	// firm contacts stand by themselves; trusted ones cannot be rejected.
	firm, trusted, rejected bool
}

// own yields the contact's hits, less any that a person rejected.
func (c *contact) own() iter.Seq[*Hit] {
	return func(yield func(*Hit) bool) {
		for i := range c.hits {
			if h := &c.hits[i]; c.owns(h) && !yield(h) {
				return
			}
		}
	}
}

func (c *contact) owns(h *Hit) bool {
	if c.trusted {
		return h.Reason == Accepted
	}
	return h.run == c.run && h.Reason != Overruled && h.Reason != Accepted
}

func (c *contact) judge(r Reason) {
	c.rejected = !r.Confirmed()
	for h := range c.own() {
		h.Reason = r
	}
}

// appendContacts makes the contacts of one log.
func (t *Tag) appendContacts(contacts []*contact, log int, runs []run) []*contact {
	hits, quiet := t.Logs[log].Hits, t.quietRate(log)
	add := func(c contact) {
		c.log, c.quiet = log, quiet
		if t.describe(&c) {
			contacts = append(contacts, &c)
		}
	}
	for i, r := range runs {
		// A run is cut where its receiver's deployment or survey changes.
		for lo, hi := r.lo, r.lo; lo < r.hi && !r.wrong; lo = hi {
			for hi < r.hi && hits[hi].Place == hits[lo].Place && !t.movedOn(&hits[lo], &hits[hi]) {
				hi++
			}
			add(contact{hits: hits[lo:hi], run: int32(i + 1), evidence: r.evidence, firm: r.firm()})
		}
	}
	for i := 0; i < len(hits); i++ {
		switch h := &hits[i]; {
		case h.Reason == Accepted:
			lo := i
			for j := i + 1; j < len(hits) && hits[j].Place == h.Place && hits[j].Time-hits[i].end() <= longestGap*microsPerSecond; j++ {
				if hits[j].Reason == Accepted {
					i = j
				}
			}
			add(contact{hits: hits[lo : i+1], evidence: firmEvidence, firm: true, trusted: true})
		case h.Reason == Lone && t.Places[h.Place].Survey:
			add(contact{hits: hits[i : i+1], evidence: loneEvidence(hits, i)})
		case h.Reason == Lone && h.run == 0 && max(quiet, h.storm()) < loneHitRate:
			add(contact{hits: hits[i : i+1], evidence: -math.Log(quietRate)})
		}
	}
	return contacts
}

// movedOn reports whether a survey has gone so far between two hits of a shared code that they may be of different tags.
func (t *Tag) movedOn(from, to *Hit) bool {
	return t.Shared && usable(from.Position) && usable(to.Position) && positionsKm(from.Position, to.Position) > 2*t.Places[from.Place].ErrorKm()
}

// loneEvidence weighs a lone hit against the noise on other codes, and its own code's in the hours around.
func loneEvidence(hits []Hit, i int) float64 {
	const reach, most = 2 * 3600 * microsPerSecond, 50
	strays := -1 // one other may be the same fish, on the way back
	for j := max(0, i-most); j < min(len(hits), i+most); j++ {
		if j != i && hits[j].run == 0 && max(hits[j].Time-hits[i].Time, hits[i].Time-hits[j].Time) <= reach {
			strays++
		}
	}
	return -math.Log(max(silentRate, float64(hits[i].Noise), float64(strays)/seconds(2*reach)))
}

// describe fills in what follows from a contact's hits, and reports whether it has any.
func (t *Tag) describe(c *contact) bool {
	for h := range c.own() {
		if c.peak == nil {
			c.first, c.last, c.peak = h.Time, h.Time, h
		}
		c.last = max(c.last, h.end())
		c.bursts += h.bursts()
		if h.Power > c.peak.Power {
			c.peak = h
		}
	}
	if c.peak == nil {
		return false
	}
	c.place = t.Places[c.peak.Place]
	c.where = c.place.Location
	if c.place.Survey {
		t.locate(c)
	}
	return true
}
