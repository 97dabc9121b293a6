package study

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// SetAside is a [[set_aside]] entry: rows that stay in the crew's file and are not read.
type SetAside struct {
	Table, File string
	// Lines are those of the rows that it takes out.
	Lines  []int
	Reason string
	// Line is the entry's place in study.toml.
	Line int
}

func (l *loader) readSetAside(s *section) {
	faults := len(l.problems)
	s.require("table", "reason")
	entry := SetAside{Table: strings.ToLower(s.text("table")), Reason: s.text("reason"), Line: s.line}
	aside := sheet.Aside{Digest: s.text("digest"), Where: s.conditions("where")}
	var ok bool
	if aside.Lines, ok = parseLines(strings.Join(s.list("lines"), ",")); !ok {
		s.problemf("lines", `lines must be line numbers and ranges, as "14, 20-79"`)
	}
	switch known := Tables(); {
	case len(l.problems) > faults:
	case !slices.Contains(known, entry.Table):
		s.problemf("table", "table %s is not one of %s", sheet.Quote(entry.Table), strings.Join(known, ", "))
	case len(aside.Lines) == 0 && (len(aside.Where) == 0 || aside.Digest != ""):
		s.problemf("lines", `[[set_aside]] names no rows: give lines = "14, 20-79" or where = { fish = "12" }`)
	default:
		m := l.mappingOf(entry.Table)
		m.Aside, m.asides = append(m.Aside, aside), append(m.asides, entry)
	}
}

// parseLines reads "14, 20-79", and returns the lines in order.
func parseLines(text string) (lines []int, ok bool) {
	const mostLines = 1 << 20 // the rows of a worksheet
	for _, part := range strings.FieldsFunc(text, func(r rune) bool { return r == ',' }) {
		from, to, _ := strings.Cut(part, "-")
		first, errFirst := strconv.Atoi(strings.TrimSpace(from))
		last, errLast := strconv.Atoi(strings.TrimSpace(cmp.Or(to, from)))
		if errFirst != nil || errLast != nil || first < 1 || last < first || last > mostLines || len(lines) > mostLines {
			return nil, false
		}
		for line := first; line <= last; line++ {
			lines = append(lines, line)
		}
	}
	slices.Sort(lines)
	return slices.Compact(lines), true
}

// noteSetAside keeps what became of a table's entries, and warns of one that takes nothing out.
func (l *loader) noteSetAside(table string, t *sheet.Table) {
	for i, entry := range l.mappingOf(table).asides {
		if entry.File, entry.Lines = t.Name, t.SetAside[i]; len(entry.Lines) == 0 {
			l.warn(finding.New(idleSetAside, "this [[set_aside]] matches no row of %s", t.Name).At(configFile, entry.Line).Mend("correct it or remove it", ""))
		}
		l.SetAside = append(l.SetAside, entry)
	}
}

// entryFor returns the entry of study.toml that makes an edit.
func entryFor(e edit.SetAside, t *sheet.Table) (edit.Edit, error) {
	lines := slices.Compact(slices.Sorted(slices.Values(e.Lines)))
	if len(lines) == 0 {
		return nil, errors.New("no rows are named to be set aside")
	}
	if t.Digest(lines) == "" {
		return nil, fmt.Errorf("%s has no row on line %s", t.Name, edit.Ranges(lines))
	}
	return edit.AddEntry{Name: "set_aside", Keys: []edit.Pair{
		{Key: "table", Value: edit.Text(e.Table)}, {Key: "lines", Value: edit.Text(edit.Ranges(lines))},
		{Key: "digest", Value: edit.Text(t.Digest(lines))}, {Key: "reason", Value: edit.Text(e.Reason)},
	}}, nil
}
