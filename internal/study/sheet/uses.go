package sheet

import (
	"regexp"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

// Use says what became of one heading, or where a column with no heading comes from.
type Use struct {
	// Heading is as a mapping would name it. It is empty for a column that no heading gives.
	Heading string
	// Column is empty for a heading that is not read.
	Column string
	Note   string
	// Example is the first filled cell.
	Example string
	// Lacking marks a required column that nothing gives.
	Lacking bool
}

// Uses lists the headings in order, and then the columns that have none but are given a value or are lacking.
func (t *Table) Uses() []Use {
	var uses []Use
	for i, heading := range t.Headings {
		use, before := Use{Heading: t.NameOf(i)}, len(uses)
		if at := slices.IndexFunc(t.Rows, func(row Row) bool { return row.Cells[i] != "" }); at >= 0 {
			use.Example = t.Rows[at].Cells[i]
		}
		for _, column := range t.layout.Columns {
			if p := t.columns[column.Name]; p != nil && p.uses(i) {
				use.Column, use.Note = column.Name, t.noteOn(column, p, i)
				uses = append(uses, use)
			}
		}
		if len(uses) == before && heading+use.Example != "" {
			uses = append(uses, use)
		}
	}
	for _, column := range t.layout.Columns {
		switch p := t.columns[column.Name]; {
		case p != nil && len(p.from) == 0:
			uses = append(uses, Use{Column: column.Name, Note: p.how})
		case p == nil && column.Required:
			uses = append(uses, Use{Column: column.Name, Lacking: true})
		case p == nil && column.Default != "":
			uses = append(uses, Use{Column: column.Name, Note: "by default " + column.Default})
		}
	}
	return uses
}

func (t *Table) noteOn(column Column, p *placed, index int) string {
	if index == p.clockIndex {
		return "the time of day"
	}
	notes := []string{p.how}
	if unit := t.Unit(column.Name); unit != "" {
		notes = append(notes, "in "+unit)
	}
	if p.isTime && p.order != unknownOrder {
		notes = append(notes, DateOrders[p.order-dayFirst])
	}
	if zone := t.headedZone(p); p.isTime && zone != "" {
		notes = append(notes, "in "+zone)
	}
	if column.Default != "" && slices.ContainsFunc(t.Rows, func(row Row) bool { return row.Text(column.Name) == "" }) {
		notes = append(notes, column.Default+" where empty")
	}
	return strings.Join(slices.DeleteFunc(notes, func(note string) bool { return note == "" }), "; ")
}

// Source says which part of the file was read.
func (t *Table) Source() (worksheet string, headingLine int) { return t.grid.worksheet, t.headingLine }

// warnOfRivals names a heading that is as likely as the one that was read, and says something else.
func (t *Table) warnOfRivals(column Column) {
	p := t.columns[column.Name]
	if p == nil || p.mapped || len(p.from) != 1 {
		return
	}
	for i, heading := range t.Headings {
		if t.isTaken(i) || t.ignored[i] || !slices.ContainsFunc(p.equals, func(name string) bool { _, ok := column.heads(heading, i, name); return ok }) {
			continue
		}
		at := slices.IndexFunc(t.Rows, func(row Row) bool { return disagree(column, row.cell(p.from[0]), row.cell(i)) })
		if at < 0 || column.Time && !t.holdsDates(i) {
			continue
		}
		chosen := t.NameOf(p.from[0])
		remedy := "rename the one that is not"
		if advice := t.Advice(edit.Text(chosen), "columns", column.Name); advice != "" {
			remedy = "to settle it, " + advice + ", or name the other there"
		}
		t.Warn(t.headingLine, finding.New(rivalColumns, "columns %s and %s could each be %s, and they differ, as on line %d; only %[1]s is read",
			Quote(chosen), Quote(t.NameOf(i)), column.Name, t.Rows[at].Line).Mend(remedy, ""))
	}
}

// disagree reports whether a rival's cell says something that the chosen one does not.
func disagree(column Column, chosen, rival string) bool {
	if rival == "" || sameText(chosen, rival) {
		return false
	}
	if column.Time {
		day := func(text string) string {
			text = strings.ToLower(text)
			return strings.TrimSuffix(text, timeOfDay.FindString(text))
		}
		return !SameDate(day(chosen), day(rival))
	}
	first, firstOK := parseBool(chosen, column.Name)
	second, secondOK := parseBool(rival, column.Name)
	return !firstOK || !secondOK || first != second
}

// errorValue is what a spreadsheet shows where a formula failed, or a column is too narrow.
var errorValue = regexp.MustCompile(`^(#(REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!|UNCALCULATED!)|#{3,}|Err:5\d\d)$`)

// checkCells reports the cells of a column that are unreadable, and so must not pass for empty ones.
func (t *Table) checkCells(column Column) {
	p := t.columns[column.Name]
	if p == nil {
		return
	}
	warned := false
	for _, row := range t.Rows {
		text, cause, remedy := row.Written(column.Name), "", ""
		if p.clockIndex >= 0 && isErrorValue(row.Cells[p.clockIndex]) {
			text = row.Cells[p.clockIndex]
		}
		switch {
		case text == uncalculated:
			cause, remedy = "is a formula with no stored result", "open the workbook in a spreadsheet and save it"
		case isErrorValue(text), text == "#N/A" && column.Default != "":
			cause, remedy = "is "+text+", a spreadsheet's error", "correct the cell or empty it"
		case column.Adds && len(p.from) == 1 && slices.Contains(row.merged, p.from[0]):
			row.Problemf("%s is merged with the cell above, so it is not known how many are this row's: give each row its own", column.Name)
		case isGarbled(text):
			row.Problemf("%s %s is garbled: type it again", column.Name, Quote(text))
		}
		switch {
		case cause == "":
		case !column.Descriptive && text != "#N/A":
			row.Problemf("%s %s: %s", column.Name, cause, remedy)
		case !warned:
			warned = true
			row.Warn(finding.New(unreadableCell, "%s %s; such cells are taken as empty", column.Name, cause).Mend(remedy, ""))
		}
	}
}

func isErrorValue(text string) bool {
	return (strings.HasPrefix(text, "#") || strings.HasPrefix(text, "Err:")) && errorValue.MatchString(text)
}
