package sheet

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/charset"
)

// RowEdit gives some cells of the row on a line new text. With no line it adds a row.
type RowEdit struct {
	Line  int
	Cells []edit.Cell
}

// write is new text for the cell at an index of a line's row.
type write struct {
	line, index int
	text        string
}

// Edited returns the table's file with the edits made, and all else as it was.
// It adds a heading for each filled cell whose column the table lacks.
func (t *Table) Edited(edits []RowEdit) ([]byte, error) {
	e := editor{Table: t, added: map[string]int{}, width: max(len(t.Headings), t.grid.width), next: t.grid.lastLine + 1}
	for _, change := range edits {
		if err := e.plan(change); err != nil {
			return nil, err
		}
	}
	save := t.writeText
	if t.grid.delimiter == 0 {
		save = t.writeWorkbook
	}
	data, err := save(e.writes)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.Name, err)
	}
	if added := e.next - t.grid.lastLine - 1; added > 0 {
		if after, err := Open(t.Name, data, t.layout); err != nil || len(after.Rows) != len(t.Rows)+added {
			return nil, fmt.Errorf("the new row would not be read back from %s: add it there by hand", t.Name)
		}
	}
	return data, nil
}

// editor turns edits of columns into writes of cells.
type editor struct {
	*Table
	writes []write
	// added has the index of each new heading.
	added map[string]int
	// width and next are the first index and the first line that hold nothing.
	width, next int
}

func (e *editor) plan(change RowEdit) error {
	row, found := e.RowAt(change.Line)
	switch {
	case change.Line == 0:
		row = Row{Line: e.next, Cells: make([]string, len(e.Headings)), table: e.Table}
		e.next++
	case !found:
		return fmt.Errorf("%s has no row on line %d", e.Name, change.Line)
	}
	for _, cell := range change.Cells {
		p := e.columns[cell.Column]
		switch {
		case change.Line == 0 && cell.Text == "":
		case p == nil:
			e.writeExtra(row, cell)
		case p.index < len(e.Headings):
			e.writeColumn(row, p, p.index, cell.Text)
		case p.translates >= 0:
			e.writeColumn(row, p, p.translates, e.layout.Mapping.crewsWord(cell))
		default:
			return fmt.Errorf("%s has no cell of its own for %s, so edit it by hand", e.Name, cell.Column)
		}
	}
	return nil
}

func (e *editor) writeExtra(row Row, cell edit.Cell) {
	index, known := e.added[cell.Column]
	if at := findHeading(e.Headings, cell.Column); at >= 0 {
		index = at
	} else if cell.Text == "" {
		return
	} else if !known {
		index, e.added[cell.Column] = e.width, e.width
		e.width++
		e.writes = append(e.writes, write{e.headingLine, index, cell.Column})
	}
	e.writes = append(e.writes, write{row.Line, index, cell.Text})
}

// writeColumn puts text into the column's own unit, decimal mark and form of date.
func (e *editor) writeColumn(row Row, p *placed, index int, text string) {
	if value, err := strconv.ParseFloat(text, 64); err == nil && (p.scale != 1 || strings.Contains(text, ".")) {
		if p.scale != 1 {
			text = strconv.FormatFloat(value/p.scale, 'g', 12, 64)
		}
		if old := row.Cells[index]; e.grid.delimiter != 0 && !strings.Contains(old, ".") && e.markFor(old) == ',' {
			text = strings.Replace(text, ".", ",", 1)
		}
	}
	if m, err := ParseMoment(text); p.isTime && err == nil && e.headedZone(p) != "" && m.Zone == "" && !m.DateOnly && e.layout.Zone != nil {
		// The heading's zone would claim a time that has none.
		if at, err := m.In(e.layout.Zone, false); err == nil {
			text = at.Format(time.RFC3339Nano)
		}
	}
	if p.clockIndex >= 0 {
		date, clock, _ := strings.Cut(strings.Replace(text, "T", " ", 1), " ")
		if text = date; !sameClock(clock, row.Cells[p.clockIndex]) {
			e.writes = append(e.writes, write{row.Line, p.clockIndex, clock})
		}
	}
	if p.isTime {
		text = withYearOf(text, row.Cells[index], p.order)
	}
	e.writes = append(e.writes, write{row.Line, index, text})
}

func sameClock(a, b string) bool {
	first, errFirst := ParseMoment("2000-01-01 " + a)
	second, errSecond := ParseMoment("2000-01-01 " + spellClock(b))
	return errFirst == nil && errSecond == nil && first == second
}

// withYearOf keeps the crew's way of writing a date where only its year changes.
func withYearOf(text, old string, order dateOrder) string {
	want, err := ParseMoment(text)
	was, errWas := parseMoment(old, order, false)
	if err != nil || errWas != nil {
		return text
	}
	kept := strings.Replace(old, was.Face.Format("2006"), want.Face.Format("2006"), 1)
	if got, err := parseMoment(kept, order, false); err == nil && got == want {
		return kept
	}
	return text
}

func (t *Table) writeText(writes []write) ([]byte, error) {
	text, err := charset.Decode(t.data)
	if err != nil {
		return nil, err
	}
	// A record may span lines, so it is kept whole under its first.
	records := strings.Split(text, "\n")
	for _, row := range t.grid.rows {
		if row.breaks > 0 {
			records[row.Line-1] = strings.Join(records[row.Line-1:row.Line+row.breaks], "\n")
			for i := range row.breaks {
				records[row.Line+i] = continued
			}
		}
	}
	delimiter := string(t.grid.delimiter)
	for _, w := range writes {
		for w.line > t.grid.lastLine && len(records) <= w.line {
			records = append(records, "")
		}
		if records[w.line-1] == "" {
			records[w.line-1] = strings.Repeat(delimiter, len(t.Headings)-1)
		}
		records[w.line-1] = setCell(records[w.line-1], t.grid.delimiter, w.index, quoteCell(w.text, delimiter))
	}
	records = slices.DeleteFunc(records, func(record string) bool { return record == continued })
	return charset.Rewrite(t.data, strings.Join(records, "\n"))
}

// continued stands for a line that belongs to the record above it. No text has a zero byte.
const continued = "\x00"

func setCell(record string, delimiter byte, index int, text string) string {
	at := 0
	for i := 0; ; i++ {
		_, length, _ := nextCell(record[at:], delimiter)
		switch {
		case i == index:
			return record[:at] + text + record[at+length:]
		case at+length == len(record):
			return record + strings.Repeat(string(delimiter), index-i) + text
		}
		at += length + 1
	}
}

// quoteCell keeps text in one cell, and keeps a spreadsheet from running it.
func quoteCell(text, delimiter string) string {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimSpace(text))
	if _, err := ParseNumber(text, '.'); err == nil && !strings.Contains(text, delimiter) {
		return text
	}
	if strings.IndexAny(text, formulaStarts) == 0 {
		text = "'" + text
	}
	if strings.ContainsAny(text, "\",;|\t\n") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}

func (t *Table) writeWorkbook(writes []write) ([]byte, error) {
	w, err := openWorkbook(t.data)
	if err != nil {
		return nil, err
	}
	defer w.book.Close()
	worksheet := w.alias(t.grid.worksheet)
	for _, change := range writes {
		cell, err := excelize.CoordinatesToCellName(change.index+1, change.line)
		if err != nil {
			return nil, err
		}
		if formula, _ := w.book.GetCellFormula(worksheet, cell); formula != "" || t.grid.isMerged(change.line, change.index) {
			return nil, fmt.Errorf("cell %s is merged or holds a formula, so edit it by hand", cell)
		}
		if err := w.set(worksheet, cell, change.text); err != nil {
			return nil, fmt.Errorf("cell %s: %w", cell, err)
		}
	}
	return w.bytes()
}

// set keeps a date a date, and a number a number, where the cell held one.
func (w *workbook) set(worksheet, cell, text string) error {
	stored, _ := w.book.GetCellValue(worksheet, cell, excelize.Options{RawCellValue: true})
	kind, _ := w.book.GetCellType(worksheet, cell)
	if !plainNumber.MatchString(stored) || kind != excelize.CellTypeUnset && kind != excelize.CellTypeNumber {
		return w.book.SetCellStr(worksheet, cell, text)
	}
	style, _ := w.styleOf(worksheet, cell)
	if m, err := ParseMoment(text); err == nil && style.date && m.Zone == "" {
		return w.book.SetCellFloat(worksheet, cell, m.Face.Sub(epochOf(w.date1904)).Hours()/24, -1, 64)
	}
	if value, err := ParseNumber(text, '.'); err == nil && style == (dateStyle{}) {
		return w.book.SetCellFloat(worksheet, cell, value, -1, 64)
	}
	return w.book.SetCellStr(worksheet, cell, text)
}
