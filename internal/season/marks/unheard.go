package marks

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/study"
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
		if !r.Released.Before(s.end) || r.CameIn() && r.FirstInside.Equal(r.Released) {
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
func (w watched) couldHavePassed() bool {
	ruling := w.Radio.History.Ruling
	return !happened(w.Died) && !happened(w.Lost) && (ruling == nil || ruling.Fate == "")
}

// nameless reports whether most recaptures name no fish.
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
	return 2*named < all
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
			last = later(last, e.Last)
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

// blame returns the gap in which a fish most likely passed.
func (w watched) blame() (gap effort.Gap, ok bool) {
	if len(w.gaps) == 0 {
		return gap, false
	}
	distance := func(g weightedGap) time.Duration { return max(g.From.Sub(w.Entered), w.Entered.Sub(g.To), 0) }
	return slices.MinFunc(w.gaps, func(a, b weightedGap) int {
		return cmp.Or(cmp.Compare(distance(a), distance(b)), cmp.Compare(b.share, a.share))
	}).Gap, true
}

func (w watched) excuse() string {
	switch gap, ok := w.blame(); {
	case before(w.Failed, w.Entered) == 1:
		return "its radio had stopped"
	case ok:
		return gapWords(gap, w)
	}
	return "the entry station misses some fish"
}

func gapWords(gap effort.Gap, w watched) string {
	switch gap.Cause {
	case effort.Unscanned:
		return fmt.Sprintf("station %s was not scanning %s", gap.Station, w.Radio.Tag.Frequency)
	case effort.LogsEnd:
		return fmt.Sprintf("station %s has no logs after %s", gap.Station, day(gap.From))
	}
	return fmt.Sprintf("station %s %s from %s to %s", gap.Station, gap.Cause, day(gap.From), day(gap.To))
}

// report raises a finding for each station and cause that adds a mark.
func (s *search) report() {
	type excuse struct {
		station string
		cause   effort.Cause
	}
	var order []excuse
	fish := map[excuse][]watched{}
	for _, w := range s.fish {
		if w.Basis != Unheard {
			continue
		}
		gap, _ := w.blame()
		key := excuse{gap.Station, gap.Cause}
		if fish[key] == nil {
			order = append(order, key)
		}
		fish[key] = append(fish[key], w)
	}
	for _, key := range order {
		var entries []*Entry
		for _, w := range fish[key] {
			entries = append(entries, w.Entry)
		}
		added := Sum(entries)
		if added < 0.5 || key.station == "" && added < noticeable*Sum(s.Entries) {
			continue
		}
		first := slices.MinFunc(fish[key], func(a, b watched) int { return a.Released.Compare(b.Released) })
		f := finding.New(EffortGap, "%s, so %d fish that were never heard inside (%s) count as %.1f marks for sample %s, at the rate of those that were listened for",
			first.excuse(), len(entries), namesOf(entries), added, s.Name()).About(namesOf(entries)...)
		if key.cause == effort.LogsEnd {
			f = f.Mend("import that station's latest logs", "")
		}
		s.Findings = append(s.Findings, f)
	}
}

// reportBlindness tells of gaps where no fish was heard coming in, so that there is no rate to count by.
func (s *search) reportBlindness() {
	unheard := slices.DeleteFunc(slices.Clone(s.fish), func(w watched) bool { return w.CameIn() || !w.couldHavePassed() || len(w.gaps) == 0 })
	if len(unheard) > 0 && s.nameless() && Sum(s.Entries) > 0 {
		s.Findings = append(s.Findings, finding.New(EffortGap, "%s, and no fish was heard coming in. Any of the %d unheard fish that did are no marks for sample %s, which makes the estimate too low",
			unheard[0].excuse(), len(unheard), s.Name()).Mend("import the logs, or name the recaptures", ""))
	}
}
