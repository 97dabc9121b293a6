package marks

import (
	"cmp"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

const (
	// leastChance is that below which an unheard fish is no mark, where recaptures are named. Its recapture
	// would else count in full against a sliver of a mark.
	leastChance = 0.05
	// fewestInClass is how many fish give a rate of passage of their own.
	fewestInClass = 10
	// carriedWorth is the number of fish whose count would be as good as a rate carried into a gap: a CV of a third.
	carriedWorth = 9
	// noticeable is the share of the marks above which fish that pass a listening station unheard draw a finding.
	noticeable = 0.02
)

// search works out which of the fish never heard inside came in all the same.
type search struct {
	*Ledger
	// The marks were released from start on, and could join the sample until end.
	start, end time.Time
	fish       []watched
	// witnesses has, for each fish that was heard coming in, where it was next heard inside.
	witnesses []witness
}

// witness is an encounter inside, some time after an entry. The encounter is nil where there was none.
type witness struct {
	*tracks.Encounter
	after time.Duration
}

// countUnheard gives a fish that was never heard inside the probability
//
//	k·q·u / (k·q·u + s)
//
// where q is its chance of passing in a gap, at the rate of the fish that were listened for; u is its chance
// of then going unheard inside too; and s is its chance of staying out. k scales q to fit the fish that did
// pass unheard and were found inside.
//
// Where recaptures have no names, those of fish that passed a listening station unheard cannot be set aside,
// so q includes that chance too.
func (l *Ledger) countUnheard(run *cohort) {
	s := l.newSearch(run)
	slip := 0.0
	if s.nameless() {
		slip = s.slipOdds()
		l.countReleasedInside(run)
	}
	if slip == 0 && !slices.ContainsFunc(s.fish, func(w watched) bool { return len(w.gaps) > 0 || happened(w.Failed) }) {
		return
	}
	if len(run.delays) == 0 {
		s.reportBlindness()
		return
	}
	prospects := s.prospects()
	k, scale := s.calibrate(prospects)
	for i, w := range s.fish {
		x := prospects[i]
		if w.CameIn() || !w.couldHavePassed() || x.missed+slip*x.heard == 0 {
			continue
		}
		missed := k*x.missed + slip*x.heard
		passed := k*x.missed*s.unseen(w, x.missedAt) + slip*x.heard*s.unseen(w, time.Time{})
		// However many were heard, half a fish more might have stayed out.
		stayedOut := max(1-x.heard-missed, 0.5/float64(len(s.fish)+1))
		chance := passed / (passed + stayedOut)
		if chance == 0 || chance < leastChance && !s.nameless() {
			continue
		}
		w.Basis, w.Probability, w.Entered = Unheard, chance, cmp.Or(x.missedAt, w.Entered)
		w.variance, w.rate, w.slope = chance*(1-chance), scale, chance
		w.Reason = "never heard inside, but " + w.excuse() + "; it counts at the rate of the fish that were listened for"
	}
	s.report()
}

func (l *Ledger) releasedInside(r *radio) bool {
	return r.CameIn() && r.FirstInside.Equal(r.Released) || l.season.River.Release(&r.Radio.Fish).Zone != tracks.Outside
}

// countReleasedInside counts the fish that were released inside and never heard at the rate of those that were heard.
func (l *Ledger) countReleasedInside(run *cohort) {
	var heard []*radio
	var silent []*Entry
	for _, r := range run.fish {
		switch {
		case !l.releasedInside(r) || !r.Released.Before(l.closes()):
		case r.CameIn() || len(r.Radio.Track.Encounters) > 0:
			heard = append(heard, r)
		case r.couldHavePassed():
			silent = append(silent, r.Entry)
		}
	}
	if len(heard) == 0 {
		return
	}
	l.scale(silent, heard, 0, "")
	for _, e := range silent {
		e.Basis, e.Reason = Unheard, "released inside and never heard. Its recapture would have no name, so it counts at the rate of those that were heard"
	}
}

func (l *Ledger) newSearch(run *cohort) *search {
	s := &search{Ledger: l, start: never, end: l.End}
	if l.End.IsZero() {
		s.end = l.season.Effort.Reach("")
	}
	entries, used, all := l.season.River.Entries(), map[string]float64{}, 0.0
	for _, r := range run.fish {
		if !r.timed() {
			continue
		}
		w := witness{}
		for i, e := range r.Radio.Track.Encounters {
			if e.Zone == tracks.Entry && e.First.Equal(r.FirstInside) && !e.Place.Survey {
				used[e.Place.Name], all = used[e.Place.Name]+1, all+1
			} else if w.Encounter == nil && e.Zone != tracks.Entry && e.Zone != tracks.Outside && e.First.After(r.FirstInside) {
				w = witness{&r.Radio.Track.Encounters[i], e.First.Sub(r.FirstInside)}
			}
		}
		s.witnesses = append(s.witnesses, w)
	}
	for _, r := range run.fish {
		if !r.Released.Before(s.end) || l.releasedInside(r) {
			continue
		}
		w := watched{radio: r}
		for _, station := range entries {
			// Half a fish each keeps a station that heard none from counting for nothing.
			share := (used[station.Name] + 0.5) / (all + 0.5*float64(len(entries)))
			for _, gap := range l.season.Effort.Gaps(station.Name, r.Radio.Tag.Frequency, r.Released, s.end) {
				if gap.Sure {
					w.gaps = append(w.gaps, weightedGap{gap, share})
				}
			}
		}
		if s.fish = append(s.fish, w); r.Released.Before(s.start) {
			s.start = r.Released
		}
	}
	return s
}

// couldHavePassed is false for a fish that is accounted for outside.
func (r *radio) couldHavePassed() bool {
	ruling := r.Radio.History.Ruling
	return !happened(r.Died) && !happened(r.Lost) && (ruling == nil || ruling.Fate == "")
}

// nameless reports whether most of the recaptures that count name no fish.
func (s *Sample) nameless() bool {
	var named, all int
	for _, c := range s.rows {
		if c.Marked {
			all += c.Count
		}
		if c.Marked && c.Fish != "" {
			named += c.Count
		}
	}
	return 2*named < all && !s.namedOnly
}

// slipOdds is the number of fish that passed a listening entry station unheard for each that it heard,
// among those that were then heard inside.
func (s *search) slipOdds() float64 {
	var slipped, heard float64
	for _, w := range s.fish {
		if w.CameIn() && !w.timed() && !w.enteredInGap() && w.Radio.History.Ruling == nil {
			slipped++
		}
	}
	for _, w := range s.witnesses {
		if w.Encounter != nil {
			heard++
		}
	}
	if heard < fewestInClass {
		return 0
	}
	return slipped / heard
}

// enteredInGap reports whether a fish that no station timed may have come in during a gap.
func (w watched) enteredInGap() bool {
	entry := w.Visits[0].Entry
	return slices.ContainsFunc(w.gaps, func(g weightedGap) bool { return g.From.Before(entry.Latest) && g.To.After(entry.Earliest) })
}

// lastOutside is when a fish was last heard before it came in, if it did; zero if it was not.
func (w watched) lastOutside() (last time.Time) {
	for _, e := range w.Radio.Track.Encounters {
		if !w.CameIn() || e.Zone == tracks.Outside && e.Last.Before(w.FirstInside) {
			last = calendar.Later(last, e.Last)
		}
	}
	return last
}

// prospects takes the rate for each fish from its like. Fish that were heard outside may be mostly ones that dropped out,
// and then the silent ones are mostly not, as long as the outside stations could have heard them.
func (s *search) prospects() []prospect {
	var strayed, silent []watched
	for _, w := range s.fish {
		if w.lastOutside().IsZero() {
			silent = append(silent, w)
		} else {
			strayed = append(strayed, w)
		}
	}
	ofAll := passageOf(s.fish, s.start, s.end)
	ofStrayed, ofSilent := ofAll, ofAll
	if len(strayed) >= fewestInClass && len(silent) >= fewestInClass {
		ofStrayed, ofSilent = passageOf(strayed, s.start, s.end), passageOf(silent, s.start, s.end)
	}
	prospects := make([]prospect, len(s.fish))
	for i, w := range s.fish {
		switch outside := w.lastOutside(); {
		case !outside.IsZero():
			prospects[i] = ofStrayed.prospectOf(w, outside, s.end)
		case s.deafOutside(w):
			prospects[i] = ofAll.prospectOf(w, outside, s.end)
		default:
			prospects[i] = ofSilent.prospectOf(w, outside, s.end)
		}
	}
	return prospects
}

// deafOutside reports whether an outside station missed most of the days in which a fish would have dropped out.
func (s *search) deafOutside(w watched) bool {
	const droppingOut = 3 * 24 * time.Hour
	return slices.ContainsFunc(s.season.Study.Stations, func(station study.Station) bool {
		return station.Role == study.Outside && s.season.Effort.Listening(station.Name, w.Radio.Tag.Frequency, w.Released, w.Released.Add(droppingOut)) < 0.5
	})
}

// unseen is the chance that a fish which came in at a time, if one is given, would not be heard inside:
// the share of the witnesses that were not, or that were heard where this one could not have been.
func (s *search) unseen(w watched, entered time.Time) float64 {
	if !entered.IsZero() && before(w.Failed, entered) == 1 {
		return 1
	}
	missed, frequency := 0.0, w.Radio.Tag.Frequency
	for _, seen := range s.witnesses {
		at := entered.Add(seen.after)
		switch {
		case seen.Encounter == nil:
			missed++
		case entered.IsZero():
		case !s.season.Known(at):
			missed++
		case seen.Place.Survey && !s.season.Effort.Searched(seen.First, seen.Last, frequency):
			missed++
		case !seen.Place.Survey:
			missed += 1 - s.season.Effort.Listening(seen.Place.Name, frequency, at, at.Add(time.Hour))
		}
	}
	return missed / float64(len(s.witnesses))
}

// calibrate returns k, and the doubt about it as a share of its size. It weighs the fish that were found inside
// after passing in a gap against the number that the rates expect.
func (s *search) calibrate(prospects []prospect) (k float64, doubt *rate) {
	var found, expected, missed, carried float64
	for i, w := range s.fish {
		x := prospects[i]
		if x.missed == 0 {
			continue
		}
		expected, missed, carried = expected+x.missed*(1-s.unseen(w, x.missedAt)), missed+x.missed, carried+x.carried
		if w.CameIn() && !w.timed() && w.enteredInGap() && w.Entered.Before(s.end) {
			found++
		}
	}
	// A rate from fish that were listened for at the same delay is worth as many as were heard.
	worth := float64(max(len(s.witnesses), carriedWorth))
	if carried > 0 {
		worth = 1 / (carried/missed/carriedWorth + (1-carried/missed)/worth)
	}
	return (found + worth) / (expected + worth), &rate{variance: 1 / (found + worth)}
}
