package fate

import (
	"fmt"
	"time"

	"github.com/redd-telemetry/redd/fate/internal/hmm"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

// encounter is what a dated capture says of where the fish was. Samples are taken inside the study
// area, but a fishery can be anywhere.
func (c Capture) encounter() *tracks.Encounter {
	if c.Time.IsZero() || c.Outcome == Harvested {
		return nil
	}
	signal := tracks.Live
	if c.Outcome == Dead {
		signal = tracks.Dead
	}
	e := tracks.Sighting(&tracks.Place{Survey: true}, tracks.Nowhere(), c.Time, signal)
	e.AllDay = c.AllDay
	return &e
}

// inHand reports whether an encounter stands for a capture.
func inHand(e *tracks.Encounter) bool { return e.Sighted && e.Place.Name == "" }

// end returns the capture or ruling after which the tag says nothing of the fish, or nil.
func (h *History) end() *Capture {
	if h.Ruling != nil && h.Ruling.Fate.taken() {
		return &Capture{Time: h.Ruling.Time, AllDay: h.Ruling.AllDay, Outcome: h.Ruling.Fate}
	}
	var end *Capture
	for i := range h.Captures {
		c := &h.Captures[i]
		if c.Outcome != Alive && (end == nil || end.Time.IsZero() || !c.Time.IsZero() && c.Time.Before(end.Time)) {
			end = c
		}
	}
	return end
}

// Ends returns when the fish was harvested, removed or lost its tag, after which the tag's signals are
// not the fish's. It is zero if that is not known to have happened. A carcass may keep its tag.
func (h *History) Ends() time.Time {
	if end := h.end(); end != nil && end.Outcome.taken() && !end.Time.IsZero() {
		return endOfDay(end.Time, end.AllDay)
	}
	return time.Time{}
}

func (c Capture) words() string {
	what := map[Fate]string{
		Alive: "recaptured and released", Dead: "found as a carcass", Harvested: "harvested",
		Removed: "removed", TagLost: "caught without its tag",
	}[c.Outcome]
	return fmt.Sprintf("%s in sample %s", what, c.Sample)
}

func (h *History) applyCaptures(end *Capture, r *Result) {
	inside := r.Fate.inside()
	for _, c := range h.Captures {
		if c.Outcome == Alive && c.Time.IsZero() && !inside {
			r.doubt("%s, yet telemetry does not make it a mark", c.words())
		}
	}
	if end == nil || h.Ruling != nil && h.Ruling.Fate.taken() {
		return
	}
	when := ""
	if !end.Time.IsZero() {
		when = " on " + date(end.Time)
	}
	if r.Fate == NotDetected {
		r.Reason = end.words() + when
	} else {
		r.Reason += "; " + end.words() + when
	}
	r.Confidence, r.MarkChance, r.Doubts = 1, certainly(end.Outcome == Dead), nil
	if r.Fate = end.Outcome; r.Fate.taken() {
		r.wasMark, r.Gone = inside, end.Time
	}
}

// handedIn is for a fish that was alive when last heard, inside or out, and whose tag went into another. A crew fetches a tag from a
// carcass that it has found, so one that no survey found came most likely from a fisher. With no survey, and time to die, that is a toss-up.
func (h *History) handedIn(path *hmm.Path, r *Result) {
	// A found carcass gives up its tag fetchOdds times as often as a fish that is lost from view does.
	const fetchOdds, harvestChance, tossUp = 15, 0.8, 0.5
	r.doubt("its tag was in another fish by %s, and nothing says how it left this one", date(h.TagEnds))
	unwatched := path.Surveys == 0 && h.TagEnds.Sub(r.LastAlive) > hmm.Soon
	if r.Fate != Alive || unwatched || fetchOdds*path.Heard[hmm.DiedInside] > path.Final[hmm.AliveInside] || path.Missed == 0 && path.Final[hmm.AliveInside] < tossUp {
		r.Confidence, r.MarkChance = min(r.Confidence, 1-tossUp), r.MarkChance*(1-tossUp)
		return
	}
	r.Fate, r.wasMark, r.Gone = Harvested, true, r.LastAlive
	r.Confidence, r.MarkChance = harvestChance, 1-harvestChance
	r.Reason += "; its tag was in another fish by " + date(h.TagEnds)
}

// ruleOnLife makes the time of death agree with a ruling that the fish lived or died.
func (h *History) ruleOnLife(r *Result) {
	switch ruling := h.Ruling; {
	case ruling == nil:
	case ruling.Fate == Alive || ruling.Fate == Left:
		r.FirstDead, r.Motionless, r.LastAlive = time.Time{}, false, calendar.Later(r.LastAlive, r.LastHeard)
		if ruling.Fate == Alive && ruling.Time.After(r.LastAlive) {
			r.LastAlive = ruling.Time
		}
	case ruling.Fate == Dead && !ruling.Time.IsZero():
		r.FirstDead, r.Motionless, r.LastAlive = ruling.Time, false, time.Time{}
		for _, e := range r.Encounters {
			for _, s := range e.Spells {
				if s.Signal != tracks.Dead && s.First.Before(ruling.Time) {
					r.LastAlive = calendar.Later(r.LastAlive, calendar.Earlier(s.Last, ruling.Time))
				}
			}
		}
	}
}

// applyRuling is given the reason that the fish would have without it.
func (h *History) applyRuling(evidence string, r *Result) {
	ruling := h.Ruling
	r.Reason = fmt.Sprintf("override: %s (the evidence: %s)", ruling.Reason, evidence)
	r.wasMark = ruling.Fate.taken() && r.Fate.inside()
	r.Fate, r.Doubts, r.Confidence, r.MarkChance = ruling.Fate, nil, 1, certainly(ruling.Fate.inside())
	switch {
	case r.Fate.taken():
		r.Gone = ruling.Time
	case r.Fate == Left:
		if !ruling.Time.IsZero() {
			r.Gone = ruling.Time
		}
	case r.Fate.inside():
		if r.Gone = (time.Time{}); r.Arrived.IsZero() {
			r.Arrived = ruling.Time
		}
	default:
		r.Entered, r.Arrived, r.Gone, r.Area = time.Time{}, time.Time{}, time.Time{}, ""
	}
}

// certainly is the chance of something that is known.
func certainly(is bool) float64 {
	if is {
		return 1
	}
	return 0
}
