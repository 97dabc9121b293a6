package study

import (
	"sync"
	"time"

	"github.com/redd-telemetry/redd/internal/study/edit"
)

// appending makes rulings that arrive together wait their turn.
var appending sync.Mutex

// AppendOverride adds a ruling to the overrides table, which it creates if need be.
// The file changes all at once, and only if the study then loads. A ruling that is at fault gives [sheet.Problems].
func AppendOverride(dir string, s *Study, o Override) error {
	appending.Lock()
	defer appending.Unlock()
	d, err := Edit(dir, o.Row(s.Zone))
	if err != nil {
		return err
	}
	if _, err := d.Load(); err != nil {
		return err
	}
	_, err = d.Save()
	return err
}

// Row returns the edit that adds the override to its table.
func (o Override) Row(zone *time.Location) edit.Edit {
	return edit.AppendRow{Table: "overrides", Cells: o.cells(zone)}
}

func (o Override) cells(zone *time.Location) []edit.Cell {
	write := func(t time.Time, dateOnly bool) string {
		switch {
		case t.IsZero():
			return ""
		case dateOnly:
			return t.In(zone).Format(time.DateOnly)
		}
		return t.In(zone).Format(time.RFC3339Nano)
	}
	return []edit.Cell{
		{Column: "fish", Text: o.Fish}, {Column: "reason", Text: o.Reason},
		{Column: "fate", Text: o.Fate}, {Column: "time", Text: write(o.Time, o.DateOnly)},
		{Column: "action", Text: o.Action}, {Column: "from", Text: write(o.From, false)}, {Column: "to", Text: write(o.To, false)},
		{Column: "receiver", Text: o.Receiver},
	}
}
