package study

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var overrideColumns = []sheet.Column{
	required(fishColumn),
	required(column("reason", "why justification rationale | comment comments note notes")),
	column("fate", "newfate finalfate status"),
	timeColumn("time", "fate _ when at"),
	column("action", "verdict decision detections"),
	timeColumn("from", "from start begin"),
	timeColumn("to", "to end until"),
	column("receiver", "receivername receiverid"),
}

func (l *loader) readOverrides() {
	t, _ := l.table("overrides")
	if t == nil {
		return
	}
	defer l.collect(t)
	for _, row := range t.Rows {
		faults := len(t.Problems)
		o := Override{Reason: row.Text("reason"), Action: actions.cell(row, "action", ""), Receiver: row.Text("receiver"), Line: row.Line}
		if action, err := actions.parse("", row.Text("fate"), ""); err == nil && o.Action == "" {
			o.Action = action
		} else {
			o.Fate = fates.cell(row, "fate", "")
		}
		o.Time, o.DateOnly = row.Time("time", l.Zone, false)
		o.From, _ = row.Time("from", l.Zone, false)
		o.To, _ = row.Time("to", l.Zone, true)
		if fault := o.fault(); fault != "" && len(t.Problems) == faults {
			row.Problemf("%s", fault)
		}
		var known bool
		if o.Fish, known = l.fish.find(row.Text("fish")); !known && o.Fish != "" {
			row.Problemf("fish %s is not in the tags table%s", sheet.Quote(o.Fish), suggest(o.Fish, l.fish.names))
		}
		if o.Time.IsZero() && slices.Contains([]string{"dead", "harvested", "removed", "tag_lost"}, o.Fate) && len(t.Problems) == faults {
			row.Warn(finding.New(undatedOverride, "fate %s has no time, which residence and the count of marks depend on", o.Fate))
		}
		l.Overrides = append(l.Overrides, o)
	}
}

// fault says why the override is not one whole ruling, or is empty.
func (o Override) fault() string {
	switch {
	case o.Fate == "" && o.Action == "":
		return "the override rules nothing: give a fate with its time, or an action (accept or reject) with from and to"
	case o.Fate != "" && o.Action != "":
		return "the override has both a fate and an action: give each its own row"
	case o.Fate != "" && (!o.From.IsZero() || !o.To.IsZero() || o.Receiver != ""):
		return "from, to and receiver go with an action; a fate takes a time"
	case o.Action != "" && !o.Time.IsZero():
		return "time goes with a fate; an action takes from and to"
	case backwards(o.From, o.To):
		return "to is not after from"
	}
	return ""
}

// Row returns the edit that adds the override to its table.
func (o Override) Row(zone *time.Location) edit.Edit {
	write := func(t time.Time, dateOnly bool) string {
		switch {
		case t.IsZero():
			return ""
		case dateOnly:
			return t.In(zone).Format(time.DateOnly)
		}
		return t.In(zone).Format(time.RFC3339Nano)
	}
	return edit.AppendRow{Table: "overrides", Cells: []edit.Cell{
		{Column: "fish", Text: o.Fish}, {Column: "reason", Text: o.Reason},
		{Column: "fate", Text: o.Fate}, {Column: "time", Text: write(o.Time, o.DateOnly)},
		{Column: "action", Text: o.Action}, {Column: "from", Text: write(o.From, false)}, {Column: "to", Text: write(o.To, false)},
		{Column: "receiver", Text: o.Receiver},
	}}
}
