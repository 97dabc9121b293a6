package archive

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"
)

// maxWorkbook bounds a workbook's unpacked size, because it is read in memory. It is some 200,000 rows of a log.
const maxWorkbook = 128 << 20

// openWorkbook visits each sheet that has cells, as CSV. A lone sheet keeps the workbook's name.
func (w *walker) openWorkbook(name string, r io.Reader, size int64) error {
	if size > maxWorkbook {
		return fmt.Errorf("%s: the workbook unpacks to more than the limit of %d MiB; save the sheet as CSV", name, maxWorkbook>>20)
	}
	w.budget.unpacked += size
	book, err := excelize.OpenReader(r, excelize.Options{RawCellValue: true, UnzipSizeLimit: maxWorkbook, UnzipXMLSizeLimit: maxWorkbook})
	if err != nil {
		return fmt.Errorf("%s: the workbook cannot be read; save the sheet as CSV: %w", name, err)
	}
	defer book.Close()
	var sheets []string
	var texts [][]byte
	for _, sheet := range book.GetSheetList() {
		text, err := sheetAsCSV(book, sheet)
		if err != nil {
			return fmt.Errorf("%s: sheet %q cannot be read; save it as CSV: %w", name, sheet, err)
		}
		if len(text) > 0 {
			sheets, texts = append(sheets, memberName(name, sheet)), append(texts, text)
		}
	}
	switch len(sheets) {
	case 0:
		return fmt.Errorf("%s: the workbook is empty", name)
	case 1:
		sheets[0] = name
	}
	for i, sheet := range sheets {
		if err := w.visit(sheet, bytes.NewReader(texts[i])); err != nil {
			return err
		}
	}
	return nil
}

// sheetAsCSV writes one line a row, so that line numbers are row numbers. Dates and times are
// written in full, because a cell's own format may hide the seconds or put the day first.
func sheetAsCSV(book *excelize.File, sheet string) ([]byte, error) {
	rows, err := book.GetRows(sheet)
	if err != nil {
		return nil, err
	}
	props, err := book.GetWorkbookProps()
	if err != nil {
		return nil, err
	}
	c := cells{book: book, sheet: sheet, formats: map[int]format{}, from1904: props.Date1904 != nil && *props.Date1904}
	var out bytes.Buffer
	text := csv.NewWriter(&out)
	for y, row := range rows {
		for x, value := range row {
			if row[x], err = c.text(x, y, value); err != nil {
				return nil, err
			}
		}
		if err := text.Write(row); err != nil {
			return nil, err
		}
		if out.Len() > maxWorkbook {
			return nil, errExpansion
		}
	}
	text.Flush()
	return out.Bytes(), text.Error()
}

type cells struct {
	book     *excelize.File
	sheet    string
	from1904 bool
	formats  map[int]format // by style
}

// format is what a cell's style makes of its number.
type format int

const (
	asNumber format = iota
	asDate
	asTime // with or without a date
)

// lastDay is the last of the year 9999, where a workbook's dates end.
const lastDay = 2958465

func (c cells) text(x, y int, value string) (string, error) {
	days, notNumber := strconv.ParseFloat(value, 64)
	if isDays := notNumber == nil && days >= 0 && days <= lastDay; !isDays {
		return strings.Map(func(r rune) rune { return max(r, ' ') }, value), nil
	}
	f, err := c.format(x, y)
	if f == asNumber {
		return value, err
	}
	zero := time.Date(1899, 12, 30, 0, 0, 0, 0, time.UTC)
	if c.from1904 {
		zero = time.Date(1904, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	at := time.UnixMilli(zero.UnixMilli() + int64(math.Round(days*24*3600e3))).UTC()
	switch {
	case days < 1:
		return at.Format("15:04:05.999"), nil
	case f == asDate && days == math.Trunc(days):
		return at.Format(time.DateOnly), nil
	}
	return at.Format("2006-01-02 15:04:05.999"), nil
}

// literals are the parts of a number format that are not codes.
var literals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|\\.|(?i:general)`)

func (c cells) format(x, y int) (format, error) {
	cell, err := excelize.CoordinatesToCellName(x+1, y+1)
	if err != nil {
		return asNumber, err
	}
	id, err := c.book.GetCellStyle(c.sheet, cell)
	if f, known := c.formats[id]; known || id == 0 || err != nil {
		return f, err
	}
	style, err := c.book.GetStyle(id)
	if err != nil {
		return asNumber, err
	}
	codes := ""
	if style.CustomNumFmt != nil {
		codes = strings.ToLower(literals.ReplaceAllString(*style.CustomNumFmt, ""))
	}
	// The numbers are those of the built-in formats.
	switch n := style.NumFmt; {
	case n >= 18 && n <= 22, n >= 45 && n <= 47, strings.ContainsAny(codes, "hs"):
		c.formats[id] = asTime
	case n >= 14 && n <= 17, strings.ContainsAny(codes, "dy"):
		c.formats[id] = asDate
	default:
		c.formats[id] = asNumber
	}
	return c.formats[id], nil
}
