package fate

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/fate/internal/hmm"
	"github.com/redd-telemetry/redd/tracks"
)

// words gives the evidence for a fate.
func (a *account) words() string {
	var parts []string
	say := func(format string, args ...any) { parts = append(parts, fmt.Sprintf(format, args...)) }
	if a.Fate == NotDetected {
		say("no confirmed detection since release")
	} else {
		a.sayWay(say)
		a.sayEnd(say)
	}
	for _, cause := range []Cause{TaggingBoat, UnlistedTag} {
		i := slices.IndexFunc(a.SetAside, func(aside Aside) bool { return aside.Cause == cause })
		if i < 0 {
			continue
		}
		if where := whereAndWhen(&a.SetAside[i].Encounter, a.SetAside[i].First); cause == TaggingBoat {
			say("its tag was still in the tagging boat when heard %s", where)
		} else {
			say("another study's tag sends its code, first %s", where)
		}
	}
	return strings.Join(parts, "; ")
}

// lastIn returns the last step of a live fish in a zone, or 0.
func (a *account) lastIn(zone tracks.Zone) int {
	for i := len(a.path.Steps) - 1; i > 0; i-- {
		if a.at(i).Zone == zone {
			return i
		}
	}
	return 0
}

func (a *account) sayWay(say func(string, ...any)) {
	steps := a.path.Steps
	last, atEntry := len(steps)-1, a.lastIn(tracks.Entry)
	switch {
	case a.Fate == Outside:
		say("heard only outside the study area, last %s", whereAndWhen(a.at(last), steps[last].Last))
	case a.Fate == NosedIn && atEntry > 0:
		say("reached %s on %s and was never heard above it", a.at(atEntry).Place.Name, date(a.at(atEntry).First))
	case !a.Entered.IsZero():
		say("entered %s", whereAndWhen(a.at(a.approach), a.Entered))
	case a.entry > 0 && a.at(a.entry).Zone == tracks.Entry:
		say("came to %s from inside", a.at(a.entry).Place.Name)
	case a.entry > 0:
		say("first found inside %s", whereAndWhen(a.at(a.entry), a.at(a.entry).First))
	case a.Arrived.IsZero():
		say("never known to be inside")
	case a.at(1).Zone == tracks.Entry || a.at(1).Zone == tracks.Outside:
		say("released inside")
	default:
		say("first found inside %s", whereAndWhen(a.at(1), a.at(1).First))
	}
	if !a.PassedBoundary.IsZero() {
		say("passed the boundary on %s", date(a.PassedBoundary))
	}
	for i, s := range steps {
		if s.Condition == hmm.Live && s.Signal == tracks.Dead && s.Hits != 1 && i < last {
			say("recovered from a dead signal on %s", date(s.First))
			break
		}
	}
	exit := a.exit
	if a.Fate == NosedIn {
		exit = min(atEntry+1, last)
	}
	if a.Fate != NosedIn && a.Fate != Left || exit == 0 {
		return
	}
	switch s, e := &steps[exit], a.at(exit); {
	case e.Zone != tracks.Entry:
		say("then heard outside %s", whereAndWhen(e, s.First))
	case s.Encounters[len(s.Encounters)-1].Departed != tracks.NoSide:
		say("went %s from %s on %s", a.river.back(), e.Place.Name, date(s.Last))
	case a.Fate == Left:
		say("came back to %s on %s and was not heard inside again", e.Place.Name, date(s.Last))
	}
}

func (a *account) sayEnd(say func(string, ...any)) {
	steps := a.path.Steps
	if a.Fate.inside() && !a.LastAlive.IsZero() {
		say("last alive on %s", date(a.LastAlive))
	}
	switch {
	case a.death == 0 && a.path.Failed && a.Fate == Alive:
		say("then fell silent, as a failed tag does")
	case a.death == 0 && a.Fate == Dead:
		say("then its own code fell silent, as when a tag turns to the shared dead code")
	case a.death == 0:
	case a.ending() == hmm.Carried:
		say("went faster than a fish can swim, from %s: taken to have been caught and carried off", whereAndWhen(a.at(a.death), a.Gone))
	case a.ending() == hmm.Shed:
		say("its tag has lain still since just after its release: taken to be shed, or the fish killed by the handling")
	case a.Motionless:
		say("has not moved since %s", date(steps[a.settled()].First))
	case !inHand(a.at(a.death)):
		say("first dead %s", whereAndWhen(a.at(a.death), a.FirstDead))
	}
	if a.Fate == Dead && !a.river.inside[steps[len(steps)-1].To] {
		say("the carcass drifted out")
	}
}

const (
	// A rival fate is worth a person's look if the evidence itself gives it rivalChance. Whether a mark is alive
	// or dead moves no estimate, and needs lifeChance. What the fish may have done unheard is not there to be
	// looked at, and counts only if it would move a mark, with unheardChance.
	rivalChance, lifeChance, unheardChance = 0.07, 0.25, 0.3
)

// rivals words each outcome as what else may be true.
var rivals = [hmm.Outcomes]string{
	hmm.Unheard:     "its few hits may not be its own",
	hmm.StayedOut:   "it may never have reached the study area",
	hmm.NosedIn:     "it may have turned back at the entry",
	hmm.LeftAlive:   "it may have left alive",
	hmm.AliveInside: "it may be alive inside",
	hmm.DiedInside:  "it may have died inside",
	hmm.ShedInside:  "its tag may have been shed, or the fish killed by the handling",
	hmm.CarriedOff:  "it may have been caught and carried off",
}

// doubts words the other fates that the evidence allows.
func (a *account) doubts() {
	p := a.path
	rival, others, sameMark := p.Outcome, 0.0, 0.0
	for outcome := range hmm.Outcomes {
		if outcome == p.Outcome {
			continue
		}
		if rival == p.Outcome || p.Heard[outcome] > p.Heard[rival] {
			rival = outcome
		}
		if others += p.Heard[outcome]; a.Fate.inside() && fates[outcome].inside() {
			sameMark += p.Heard[outcome]
		}
	}
	wrong := 1 - a.Confidence
	switch {
	case min(others-sameMark, wrong) >= rivalChance, min(others, wrong) >= lifeChance:
		a.doubt("%s (chance %.0f%%)", rivals[rival], 100*min(p.Heard[rival], wrong))
	case a.Fate.inside() && 1-a.MarkChance >= unheardChance:
		a.doubt("it may have left unheard (chance %.0f%%)", 100*(1-a.MarkChance))
	case !a.Fate.inside() && a.Fate != NotDetected && a.MarkChance >= unheardChance:
		a.doubt("it may have come in unheard (chance %.0f%%)", 100*a.MarkChance)
	}
}

func date(t time.Time) string { return t.Format(time.DateOnly) }

func whereAndWhen(e *tracks.Encounter, t time.Time) string {
	switch {
	case inHand(e):
		return "when caught on " + date(t)
	case !e.Place.Survey:
		return fmt.Sprintf("at %s on %s", e.Place.Name, date(t))
	case e.Place.Name == date(t):
		return "on the survey of " + date(t)
	}
	return fmt.Sprintf("on survey %s (%s)", e.Place.Name, date(t))
}
