package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// Worksheet is the rows of one sheet that have a value.
type Worksheet struct {
	Name string
	Rows []Row
}

// Worksheets returns the visible sheets of an xlsx file that are not empty, with dates and times written in full.
func Worksheets(data []byte) ([]Worksheet, error) {
	grids, err := readWorkbook(data)
	var sheets []Worksheet
	for _, g := range grids {
		if len(g.rows) > 0 {
			sheets = append(sheets, Worksheet{Name: g.worksheet, Rows: g.rows})
		}
	}
	return sheets, err
}

// readWorkbook returns the visible worksheets.
func readWorkbook(data []byte) (grids []*grid, err error) {
	defer func() {
		// excelize indexes by numbers in the file, and a damaged one must not stop the daemon.
		if cause := recover(); cause != nil {
			grids, err = nil, damaged(fmt.Errorf("%v", cause))
		}
	}()
	w, err := openWorkbook(data)
	if err != nil {
		return nil, err
	}
	defer w.book.Close()
	for _, name := range w.book.GetSheetList() {
		if visible, _ := w.book.GetSheetVisible(name); !visible {
			continue
		}
		g, err := w.readWorksheet(name)
		if name = cmp.Or(w.renamed[name], name); err != nil {
			return nil, fmt.Errorf("worksheet %s: %w", Quote(name), err)
		}
		g.worksheet, grids = name, append(grids, g)
	}
	if len(grids) == 0 {
		return nil, errors.New("this is not an xlsx workbook with a visible worksheet: save it as xlsx or CSV")
	}
	return grids, nil
}

// dateStyle is what a number format shows of a moment.
type dateStyle struct{ date, clock bool }

func (w *workbook) readWorksheet(name string) (*grid, error) {
	rows, err := w.book.Rows(name)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	g := &grid{worksheet: name, date1904: w.date1904}
	for line := 1; rows.Next(); line++ {
		cells, err := rows.Columns(excelize.Options{RawCellValue: true})
		if err != nil {
			return nil, err
		}
		for i := range cells {
			if err := w.spend(cells[i]); err != nil {
				return nil, err
			}
			cells[i] = clean(w.result(name, i+1, line, cells[i]))
		}
		// A formula that shows nothing still takes up its cell.
		if len(cells) > 0 {
			g.lastLine, g.width = line, max(g.width, len(cells))
		}
		if filled(cells) > 0 {
			g.rows = append(g.rows, Row{Line: line, Cells: cells})
		}
	}
	if err := rows.Error(); err != nil {
		return nil, err
	}
	if err := w.spellNumbers(g); err != nil {
		return nil, err
	}
	return g, w.fillMerged(g)
}

// fillMerged gives a merged cell's value, which is stored in its first row only, to the other rows that it covers.
// A cell merged across columns is a title or a note, and stays in its first.
func (w *workbook) fillMerged(g *grid) error {
	merges, err := w.book.GetMergeCells(g.worksheet, true)
	if err != nil {
		return err
	}
	for _, merge := range merges {
		a, ok := parseArea(merge.GetStartAxis() + ":" + merge.GetEndAxis())
		if !ok {
			continue
		}
		g.merged, g.lastLine, g.width = append(g.merged, a), max(g.lastLine, a.bottom), max(g.width, a.right+1)
		top, found := slices.BinarySearchFunc(g.rows, a.top, func(row Row, line int) int { return row.Line - line })
		if !found || a.left >= len(g.rows[top].Cells) || g.rows[top].Cells[a.left] == "" {
			continue
		}
		for i := top + 1; i < len(g.rows) && g.rows[i].Line <= a.bottom; i++ {
			row := &g.rows[i]
			if w.cells += 1 + max(0, a.left-len(row.Cells)); w.cells > maxCells {
				return errTooManyCells
			}
			if err := w.spend(g.rows[top].Cells[a.left]); err != nil {
				return err
			}
			row.Cells = append(row.Cells, make([]string, max(0, a.left+1-len(row.Cells)))...)
			row.Cells[a.left], row.merged = g.rows[top].Cells[a.left], append(row.merged, a.left)
		}
	}
	return nil
}

func (g *grid) isMerged(line, index int) bool {
	return slices.ContainsFunc(g.merged, func(a area) bool { return line >= a.top && line <= a.bottom && index >= a.left && index <= a.right })
}

// isoCell is a date as strict workbooks store it, in place of a day number.
var isoCell = regexp.MustCompile(`^\d{4}-\d\d-\d\dT[\d:.]+Z?$`)

// spellNumbers rewrites numeric cells as their user sees them: dates as dates, and no binary residue.
func (w *workbook) spellNumbers(g *grid) error {
	// Programs export dates in a format with a time of day, so midnight counts only in a column that has other times.
	const midnight = " 00:00:00"
	timed, midnights := map[int]bool{}, map[int][]*string{}
	for _, row := range g.rows {
		for i, cell := range row.Cells {
			if !plainNumber.MatchString(cell) && !isoCell.MatchString(cell) {
				continue
			}
			text, isDateTime, err := w.spell(g.worksheet, i+1, row.Line, cell)
			if err != nil {
				return err
			}
			if row.Cells[i] = text; isDateTime && strings.HasSuffix(text, midnight) {
				midnights[i] = append(midnights[i], &row.Cells[i])
			} else if isDateTime {
				timed[i] = true
			}
		}
	}
	for i, cells := range midnights {
		for _, cell := range cells {
			if !timed[i] {
				*cell = strings.TrimSuffix(*cell, midnight)
			}
		}
	}
	return nil
}

// spell returns the text of a cell whose stored value may be a number or a date.
func (w *workbook) spell(worksheet string, column, line int, stored string) (text string, isDateTime bool, err error) {
	cell, err := excelize.CoordinatesToCellName(column, line)
	if err != nil {
		return "", false, err
	}
	kind, err := w.book.GetCellType(worksheet, cell)
	if err != nil {
		return "", false, err
	}
	if kind == excelize.CellTypeDate {
		if text = strings.TrimSuffix(stored, "Z"); strings.Contains(text, ".") {
			text = strings.TrimSuffix(strings.TrimRight(text, "0"), ".")
		}
		return strings.Replace(text, "T", " ", 1), true, nil
	}
	value, notNumber := strconv.ParseFloat(stored, 64)
	if numeric := notNumber == nil && (kind == excelize.CellTypeUnset || kind == excelize.CellTypeNumber); !numeric {
		return stored, false, nil
	}
	style, err := w.styleOf(worksheet, cell)
	const lastSerial = 2958465 // 9999-12-31
	switch {
	case style == dateStyle{} || value < 0 || value > lastSerial:
		// A spreadsheet keeps 15 significant digits.
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 15, 64), 64)
		return strconv.FormatFloat(rounded, 'f', -1, 64), false, err
	case value < 1:
		return fromSerial(stored, false).Format(time.TimeOnly + millis), false, nil
	case style.clock || value != math.Trunc(value):
		return fromSerial(stored, w.date1904).Format(time.DateTime + millis), true, nil
	}
	return fromSerial(stored, w.date1904).Format(time.DateOnly), false, nil
}

func (w *workbook) styleOf(worksheet, cell string) (dateStyle, error) {
	id, err := w.book.GetCellStyle(worksheet, cell)
	if err != nil {
		return dateStyle{}, err
	}
	style, known := w.styles[id]
	if !known {
		// A workbook may have no styles at all.
		if format, err := w.book.GetStyle(id); err == nil {
			style = dateStyleOf(format)
		}
		w.styles[id] = style
	}
	return style, nil
}

var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].`)

func dateStyleOf(style *excelize.Style) dateStyle {
	if style.CustomNumFmt != nil {
		format := strings.ToLower(formatLiterals.ReplaceAllString(*style.CustomNumFmt, ""))
		return dateStyle{date: strings.ContainsAny(format, "yd"), clock: strings.ContainsAny(format, "hs")}
	}
	// These are the built-in formats of ECMA-376, 18.8.30.
	id := style.NumFmt
	return dateStyle{
		date:  id >= 14 && id <= 17 || id == 22 || id >= 27 && id <= 31 || id >= 50 && id <= 58,
		clock: id >= 18 && id <= 22 || id >= 45 && id <= 47,
	}
}

// millis is the layout of a fraction of a second, where there is one.
const millis = ".999"

// fromSerial returns the date and time of a spreadsheet's day number, written as Go does.
// It keeps milliseconds where the number has the digits for them. A time of day with no date never rounds into the next day.
func fromSerial(text string, date1904 bool) time.Time {
	// Nine decimals of a day are a tenth of a millisecond.
	const millisecondDigits = 9
	serial, _ := strconv.ParseFloat(text, 64)
	unit := time.Second
	if _, fraction, _ := strings.Cut(text, "."); len(fraction) >= millisecondDigits {
		unit = time.Millisecond
	}
	days, fraction := math.Modf(serial)
	clock := time.Duration(math.Round(fraction*float64(24*time.Hour/unit))) * unit
	if days == 0 {
		clock = min(clock, 24*time.Hour-unit)
	}
	return epochOf(date1904).AddDate(0, 0, int(days)).Add(clock)
}

func epochOf(date1904 bool) time.Time {
	if date1904 {
		return time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return calendar.DayZero
}
