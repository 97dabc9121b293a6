package marks

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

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
		return fmt.Sprintf("station %s has no logs after %s", gap.Station, calendar.Day(gap.From))
	}
	return fmt.Sprintf("station %s %s from %s to %s", gap.Station, gap.Cause, calendar.Day(gap.From), calendar.Day(gap.To))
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
		if w.rate == nil {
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
