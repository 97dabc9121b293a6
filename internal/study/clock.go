package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// The open ends of a ClockEntry.
const (
	Earliest decode.Clock = math.MinInt64
	Latest   decode.Clock = math.MaxInt64
)

const (
	// doubtfulDrift is 86 s a day. A quartz clock drifts a few seconds a day at worst, so more suggests a reset.
	doubtfulDrift = 0.001
	// impossibleDrift is a clock that gains or loses half of the time that passes.
	impossibleDrift = 0.5
)

// TOML writes the entry as it stands in study.toml.
func (c ClockEntry) TOML() string {
	var b strings.Builder
	fmt.Fprintf(&b, "[[clock]]\nreceiver = %s\nreads = %s\nactual = %s\n", edit.Text(c.Receiver), c.Reads, c.Actual.Format(time.RFC3339Nano))
	if c.From != Earliest {
		fmt.Fprintf(&b, "from = %s\n", c.From)
	}
	if c.To != Latest {
		fmt.Fprintf(&b, "to = %s\n", c.To)
	}
	return b.String()
}

func (l *loader) readClock(s *section) {
	faults := len(l.problems)
	s.require("receiver", "reads", "actual")
	entry := ClockEntry{
		Receiver: s.text("receiver"),
		Reads:    s.reading("reads", 0),
		Actual:   s.time("actual", l.Zone, false),
		From:     s.reading("from", Earliest),
		To:       s.reading("to", Latest),
		Line:     s.line,
	}
	switch {
	case len(l.problems) > faults:
		return
	case entry.To <= entry.From:
		s.problemf("to", "clock of %s: to is not after from", sheet.Quote(entry.Receiver))
		return
	case entry.Reads < entry.From || entry.Reads > entry.To:
		l.warn(finding.New(doubtfulClock, "reads is outside from and to").At(configFile, s.lineOf("reads")).
			Mend("those are by the receiver's own clock, not the true time", ""))
	}
	l.Clocks = append(l.Clocks, entry)
}

// reading returns what a receiver's clock showed, or open if the key is absent. Latest marks an end.
func (s *section) reading(key string, open decode.Clock) decode.Clock {
	text := s.text(key)
	if text == "" {
		return open
	}
	moment, err := sheet.ParseMoment(text)
	if err != nil {
		s.problemf(key, "%s %s %v", key, sheet.Quote(text), err)
	} else if moment.Zone != "" {
		s.problemf(key, "%s is what the receiver's clock showed, so it takes no offset: remove %s", key, moment.Zone)
	}
	if open == Latest && moment.DateOnly {
		return decode.ClockOf(moment.Face.AddDate(0, 0, 1))
	}
	return decode.ClockOf(moment.Face)
}

// correction is a receiver's entries that share a span, in the order of their readings.
type correction []ClockEntry

// corrections returns a receiver's corrections, each before any whose span holds its own.
func (s *Study) corrections(receiver string) []correction {
	entries := slices.DeleteFunc(slices.Clone(s.Clocks), func(c ClockEntry) bool { return c.Receiver != receiver })
	slices.SortStableFunc(entries, func(a, b ClockEntry) int {
		return cmp.Or(cmp.Compare(a.To, b.To), cmp.Compare(b.From, a.From), cmp.Compare(a.Reads, b.Reads))
	})
	var all []correction
	for i, entry := range entries {
		if i == 0 || entry.From != entries[i-1].From || entry.To != entries[i-1].To {
			all = append(all, nil)
		}
		all[len(all)-1] = append(all[len(all)-1], entry)
	}
	return all
}

// drift is the time that a clock lost between two entries, for each unit that it counted.
func drift(a, b ClockEntry) float64 {
	counted := int64(b.Reads - a.Reads)
	return float64(b.Actual.UnixMicro()-a.Actual.UnixMicro()-counted) / float64(counted)
}

func (l *loader) checkClocks() {
	var receivers index
	for _, entry := range l.Clocks {
		if !receivers.add(entry.Receiver) {
			continue
		}
		all := l.corrections(entry.Receiver)
		for i, c := range all {
			l.checkDrift(c)
			// An earlier span ends no later than this one, so it lies inside, before, or across the start.
			for _, earlier := range all[:i] {
				if a, b := earlier[0], c[0]; a.From < b.From && b.From < a.To {
					l.problems.Addf(configFile, b.Line, "clock of %s: this span partly overlaps the one on line %d; "+
						"give both the same from and to for a drift, or make one end where the other starts", sheet.Quote(b.Receiver), a.Line)
				}
			}
		}
	}
}

func (l *loader) checkDrift(c correction) {
	const advice = "if the clock was reset in between, give each entry its own from and to"
	for i, b := range c[1:] {
		a, name := c[i], sheet.Quote(b.Receiver)
		switch rate := math.Abs(drift(a, b)); {
		case a.Reads == b.Reads:
			l.problems.Addf(configFile, b.Line, "clock of %s: the entry on line %d has the same reads; remove one", name, a.Line)
		case rate >= impossibleDrift:
			l.problems.Addf(configFile, b.Line, "clock of %s: this entry and the one on line %d differ by more than any drift; %s", name, a.Line, advice)
		case rate > doubtfulDrift:
			l.warn(finding.New(doubtfulClock, "clock of %s: this entry and the one on line %d give a drift of %.0f s a day; %s", name, a.Line, rate*86400, advice).At(configFile, b.Line))
		}
	}
}
