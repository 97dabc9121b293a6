package sheet

import (
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

// Text returns a cell. It is empty where the column is absent or the cell says NA or the like.
func (r Row) Text(column string) string {
	if p := r.table.columns[column]; p != nil {
		return r.cell(p.index)
	}
	return ""
}

// Written is [Row.Text] that keeps a word such as NA.
func (r Row) Written(column string) string {
	if p := r.table.columns[column]; p != nil {
		return r.written(p.index)
	}
	return ""
}

// At is [Row.Text] by a cell's index.
func (r Row) At(index int) string { return r.cell(index) }

func (r Row) written(index int) string {
	if index >= len(r.Cells) {
		return r.derived[index-len(r.Cells)]
	}
	return r.Cells[index]
}

func (r Row) cell(index int) string {
	text := r.written(index)
	switch text {
	case "NA", "na", "N/A", "n/a", "#N/A", "NULL", "null", "NaN", "nan", "NaT":
		return ""
	}
	if IsDash(text) || isErrorValue(text) || slices.ContainsFunc(r.table.layout.Mapping.Empty, func(word string) bool { return sameText(word, text) }) {
		return ""
	}
	return text
}

// IsDash reports whether a cell is only a dash, which is no value or, in a tally, none.
func IsDash(text string) bool { return text == "-" || text == "--" || text == "–" || text == "—" }

// IsUnknown reports whether a cell says that its value is not known. Only some columns can take that for empty.
func IsUnknown(text string) bool {
	switch strings.TrimSuffix(strings.ToLower(text), ".") {
	case "?", "??", "???", "unk", "unkn", "unknown", "undetermined", "nd", "n.d", "nr", "not recorded", "no data", "missing":
		return true
	}
	return false
}

// IsTick reports whether a cell is a tick or a cross, which says yes where the other cells are empty.
func IsTick(text string) bool {
	return slices.Contains([]string{"x", "X", "×", "✓", "✔", "√", "☑"}, text)
}

// Bool returns a cell such as yes, N, TRUE or 0. It is not ok where the cell is empty or has a problem.
func (r Row) Bool(column string) (value, ok bool) {
	text := r.Text(column)
	if value, ok = parseBool(text, column); !ok && text != "" {
		r.Problemf("%s %s is neither yes nor no", column, Quote(text))
		r.table.Offer(edit.Text("YES OR NO"), "words", column, text)
	}
	return value, ok
}

// IsBool reports whether text is a yes or a no.
func IsBool(text string) bool {
	_, ok := parseBool(text, "yes")
	return ok || IsTick(text)
}

// SaysYes reports whether text is a yes in a column of yes and no.
func SaysYes(text, column string) bool {
	value, _ := parseBool(text, column)
	return value
}

func parseBool(text, column string) (value, ok bool) {
	switch strings.ToLower(text) {
	case "yes", "y", "true", "t", "1", "1.0", "1,0", "oui", "vrai", column:
		return true, true
	case "no", "n", "false", "f", "0", "0.0", "0,0", "non", "faux", "un" + column, "not " + column:
		return false, true
	}
	return false, false
}

// Table returns the table that the row is of.
func (r Row) Table() *Table { return r.table }

// Problemf notes a problem on the row.
func (r Row) Problemf(format string, args ...any) {
	r.table.Problems.Addf(r.table.Name, r.Line, format, args...)
}

// Warnf notes a warning on the row.
func (r Row) Warnf(format string, args ...any) {
	r.Warn(finding.New(doubtfulRow, format, args...))
}

// Warn notes a finding on the row.
func (r Row) Warn(f finding.Finding) { r.table.Warn(r.Line, f) }

// Warn notes a finding on a line of the table, or with 0 on all of it.
func (t *Table) Warn(line int, f finding.Finding) {
	t.Warnings = append(t.Warnings, f.At(t.Name, line))
}
