package audit

import (
	"time"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// cell writes a time as a table holds it.
func cell(t time.Time, dateOnly bool) string {
	if dateOnly {
		return calendar.Day(t)
	}
	return t.Format(time.DateTime)
}

// setTagCell edits a fish's row of the tag sheet.
func setTagCell(f *season.Fish, column, text string) edit.Edit {
	return edit.SetCell{Table: "tags", Line: f.Line, Column: column, Text: text}
}

// setReceiverKey edits the [[receiver]] entry on a line.
func setReceiverKey(line int, key, text string) edit.Edit {
	return edit.SetKey{Table: edit.Table{Name: "receiver", Line: line}, Key: key, Value: edit.Text(text)}
}

func addClock(c study.ClockEntry) edit.Edit {
	return edit.AddEntry{Name: "clock", Keys: []edit.Pair{
		{Key: "receiver", Value: edit.Text(c.Receiver)}, {Key: "reads", Value: edit.Text(c.Reads.String())}, {Key: "actual", Value: edit.Text(c.Actual.Format(time.RFC3339))},
		{Key: "from", Value: edit.Text(c.From.String())}, {Key: "to", Value: edit.Text(c.To.String())},
	}}
}

func setAside(rows []study.Capture, reason string) edit.Edit {
	return edit.SetAside{Table: "captures", Lines: each(rows, func(c study.Capture) int { return c.Line }), Reason: reason}
}

func setAntennas(station study.Station, antennas []study.Antenna) edit.Edit {
	pairs := each(antennas, func(antenna study.Antenna) edit.Pair {
		return edit.Pair{Key: antenna.Name, Value: edit.Text(antenna.Faces)}
	})
	return edit.SetKey{Table: edit.Table{Name: "station", Line: station.Line}, Key: "antennas", Value: edit.Inline(pairs...)}
}
