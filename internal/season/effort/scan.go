package effort

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// scanTable is the frequencies that a receiver was set to scan from a reading of its clock on.
type scanTable struct {
	set         decode.Clock
	frequencies []decode.Frequency
}

func appendTable(tables []scanTable, status decode.Status) []scanTable {
	n := len(tables)
	if status.Kind != decode.Settings || len(status.Frequencies) == 0 || n > 0 && slices.Equal(tables[n-1].frequencies, status.Frequencies) {
		return tables
	}
	return append(tables, scanTable{status.Time, status.Frequencies})
}

// scan is the frequencies that a receiver scanned over a span of time.
type scan struct {
	span
	frequencies []decode.Frequency
}

// findScans lays the scan tables end to end. The first stands for the time before it too.
// A frequency on which a row was logged was scanned, whatever the table says.
func (l *Log) findScans() []scan {
	receiver := l.study.Receiver(l.name)
	at := func(c decode.Clock) time.Time { return time.UnixMicro(receiver.Place(c, false).At).In(l.study.Zone) }
	var scans []scan
	for _, table := range l.statuses.tables {
		next := scan{span{dawn, dusk}, slices.Clone(table.frequencies)}
		if n := len(scans); n > 0 {
			// A clock that was reset can put a later table first.
			next.from = calendar.Later(at(table.set), scans[n-1].from)
			scans[n-1].to = next.from
		}
		scans = append(scans, next)
	}
	for _, c := range l.channels {
		for i := range scans {
			s := &scans[i]
			if slices.Contains(s.frequencies, c.Frequency) {
				continue
			}
			for _, h := range c.Noise.Hours() {
				if t := at(h.Start + decode.Clock(h.FirstMinute)*clockMinute); !t.Before(s.from) && t.Before(s.to) {
					s.frequencies = append(s.frequencies, c.Frequency)
					break
				}
			}
		}
	}
	return scans
}

// Scanned returns the frequencies that a receiver scanned at some time, in order; nil if its logs give no scan table.
func (e *Effort) Scanned(receiver string) (frequencies []decode.Frequency) {
	if l := e.logs[receiver]; l != nil {
		for _, s := range l.scans() {
			frequencies = append(frequencies, s.frequencies...)
		}
	}
	slices.Sort(frequencies)
	return slices.Compact(frequencies)
}

// unscanned returns the spans in which a receiver's scan table lacked a frequency. Frequency 0 stands for any.
func (l *Log) unscanned(frequency decode.Frequency) (spans []span) {
	for _, s := range l.scans() {
		if frequency != 0 && !slices.Contains(s.frequencies, frequency) {
			spans = append(spans, s.span)
		}
	}
	return spans
}

// Searched reports whether a survey could have heard a frequency: it could not if every mobile receiver
// that was out then is known to have scanned only others.
func (e *Effort) Searched(from, to time.Time, frequency decode.Frequency) bool {
	out := false
	for _, l := range e.logs {
		for _, p := range l.cover().periods {
			heard := span{calendar.Later(p.From, from), calendar.Earlier(p.To, to)}
			if p.Station != "" || heard.empty() {
				continue
			}
			if out = true; !slices.ContainsFunc(l.unscanned(frequency), func(s span) bool { return s.covers(heard) }) {
				return true
			}
		}
	}
	return !out
}
