package sheet

import (
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/redd-telemetry/redd/internal/text/calendar"
)

var errOldWorkbook = errors.New("this is an old .xls workbook or has a password: save it as xlsx or CSV with none")

func openWorkbook(data []byte) (*excelize.File, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, fmt.Errorf("the workbook is damaged or cut off (%w): save it again", err)
	}
	// archive/zip refuses a member that outgrows its stated size, so the stated sizes can be trusted.
	var expanded uint64
	for _, member := range archive.File {
		if expanded += min(member.UncompressedSize64, maxExpandedBytes+1); expanded > maxExpandedBytes {
			return nil, fmt.Errorf("the workbook expands to more than %d MB, the limit: save the table alone, or as CSV", maxExpandedBytes>>20)
		}
	}
	for _, member := range archive.File {
		if err := checkSpread(member); err != nil {
			return nil, err
		}
	}
	book, err := excelize.OpenReader(bytes.NewReader(data),
		excelize.Options{UnzipSizeLimit: maxExpandedBytes, UnzipXMLSizeLimit: maxExpandedBytes})
	if err != nil {
		return nil, fmt.Errorf("this is not an xlsx workbook (%w): save it as xlsx or CSV", err)
	}
	return book, nil
}

// checkSpread refuses a worksheet whose cells lie so far apart that excelize, which fills the gaps, would run out of memory.
func checkSpread(member *zip.File) error {
	if !strings.HasSuffix(member.Name, ".xml") {
		return nil
	}
	content, err := member.Open()
	if err != nil {
		return fmt.Errorf("the workbook is damaged (%w): save it again", err)
	}
	defer content.Close()
	// A cell's reference, as r="AB12", is the only attribute that is capitals and then digits.
	reader := bufio.NewReader(content)
	for cells, last := 0, 0; cells <= maxCells; {
		text, err := reader.ReadSlice('"')
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return fmt.Errorf("the workbook is damaged (%w): save it again", err)
		}
		if len(text) > len(`XFD1048576"`) || text[0] < 'A' || text[0] > 'Z' {
			continue
		}
		if column, _, err := excelize.CellNameToCoordinates(string(text[:len(text)-1])); err == nil {
			if column <= last {
				last = 0
			}
			cells, last = cells+column-last, column
		}
	}
	return errTooManyCells
}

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
			grids, err = nil, fmt.Errorf("the workbook is damaged (%v): save it again", cause)
		}
	}()
	book, err := openWorkbook(data)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	w := workbook{book: book, styles: map[int]dateStyle{}}
	if properties, err := book.GetWorkbookProps(); err == nil && properties.Date1904 != nil {
		w.date1904 = *properties.Date1904
	}
	for _, name := range book.GetSheetList() {
		if visible, _ := book.GetSheetVisible(name); !visible {
			continue
		}
		g, err := w.readWorksheet(name)
		if err != nil {
			return nil, fmt.Errorf("worksheet %s: %w", Quote(name), err)
		}
		grids = append(grids, g)
	}
	if len(grids) == 0 {
		return nil, errors.New("this is not an xlsx workbook with a visible worksheet: save it as xlsx or CSV")
	}
	return grids, nil
}

type workbook struct {
	book     *excelize.File
	date1904 bool
	styles   map[int]dateStyle
	cells    int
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
		if w.cells += 1 + len(cells); w.cells > maxCells {
			return nil, errTooManyCells
		}
		for i := range cells {
			cells[i] = clean(cells[i])
		}
		if filled(cells) > 0 {
			g.rows = append(g.rows, Row{Line: line, Cells: cells})
		}
	}
	if err := rows.Error(); err != nil {
		return nil, err
	}
	return g, w.spellNumbers(g)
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
		text, _, _ = strings.Cut(strings.TrimSuffix(stored, "Z"), ".")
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
		return fromSerial(value, false).Format(time.TimeOnly), false, nil
	case style.clock || value != math.Trunc(value):
		return fromSerial(value, w.date1904).Format(time.DateTime), true, nil
	}
	return fromSerial(value, w.date1904).Format(time.DateOnly), false, nil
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

// fromSerial returns the date and time of a spreadsheet's day number, to the second.
func fromSerial(serial float64, date1904 bool) time.Time {
	epoch := calendar.DayZero
	if date1904 {
		epoch = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Unix(epoch.Unix()+int64(math.Round(serial*86400)), 0).UTC()
}
