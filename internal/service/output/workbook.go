package output

import (
	"fmt"
	"io"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/xuri/excelize/v2"
)

// Worksheet is a table under the name of its tab.
type Worksheet struct {
	Name  string
	Table Table
}

// Number formats. With the one for text, a name such as 0123 or 3-4 stays text even when its cell is edited.
const (
	textFormat    = "@"
	generalFormat = "General"
	timeFormat    = "yyyy-mm-dd hh:mm:ss"
)

// Column widths, in characters.
const (
	widestColumn = 100
	// columnPadding leaves room for a heading's filter button.
	columnPadding = 3
)

// WriteWorkbook writes an xlsx file with no formulas, in which each cell has its own type and every digit.
// A workbook's times have no zone, so each is as the clock read in its own.
func WriteWorkbook(w io.Writer, sheets []Worksheet) error {
	book := workbook{excelize.NewFile(), map[cellStyle]int{}}
	defer book.Close()
	for i, sheet := range sheets {
		var err error
		if i == 0 {
			err = book.SetSheetName(book.GetSheetName(0), sheet.Name)
		} else {
			_, err = book.NewSheet(sheet.Name)
		}
		if err == nil {
			err = book.fill(sheet)
		}
		if err != nil {
			return fmt.Errorf("worksheet %s: %w", sheet.Name, err)
		}
	}
	return book.Write(w)
}

type workbook struct {
	*excelize.File
	styles map[cellStyle]int
}

type cellStyle struct {
	format string
	// heading is bold. left lines a number up with the text above and below it. wrap is for sentences.
	heading, left, wrap bool
}

// sheetCell is a cell with the field that it came from, which is nil for a heading.
type sheetCell struct {
	Cell
	field *field
}

// sheetRows lays a table out under its headings or, if it is one struct's values, beside them.
func (t Table) sheetRows() (rows [][]sheetCell) {
	headings := make([]sheetCell, len(t.Columns))
	for i, name := range t.Columns {
		headings[i].Cell = Cell{Text: name, kind: textCell}
	}
	if t.Single {
		for i, cell := range t.Rows[0] {
			rows = append(rows, []sheetCell{headings[i], {cell, &t.fields[i]}})
		}
		return rows
	}
	rows = append(rows, headings)
	for _, row := range t.Rows {
		cells := make([]sheetCell, len(row))
		for i, cell := range row {
			cells[i] = sheetCell{cell, &t.fields[i]}
		}
		rows = append(rows, cells)
	}
	return rows
}

func (b workbook) fill(sheet Worksheet) error {
	rows := sheet.Table.sheetRows()
	if len(rows) > excelize.TotalRows {
		return fmt.Errorf("it would have %d rows, and a worksheet holds %d: write this table as CSV or Parquet", len(rows), excelize.TotalRows)
	}
	stream, err := b.NewStreamWriter(sheet.Name)
	if err != nil {
		return err
	}
	if err := frame(stream, rows, !sheet.Table.Single); err != nil {
		return err
	}
	for line, row := range rows {
		cells := make([]any, len(row))
		for i, cell := range row {
			if cell.Text == "" {
				continue
			}
			content, style := cell.content()
			style.left = sheet.Table.Single
			if content.StyleID, err = b.style(style); err != nil {
				return err
			}
			cells[i] = content
		}
		if err := stream.SetRow(fmt.Sprint("A", line+1), cells); err != nil {
			return err
		}
	}
	return stream.Flush()
}

// frame fits the columns to their cells, and keeps a row of headings in view.
func frame(stream *excelize.StreamWriter, rows [][]sheetCell, headed bool) error {
	for i := range rows[0] {
		width := 0
		for _, row := range rows {
			width = max(width, row[i].width())
		}
		if err := stream.SetColWidth(i+1, i+1, float64(min(width, widestColumn)+columnPadding)); err != nil {
			return err
		}
	}
	if !headed {
		return nil
	}
	return stream.SetPanes(&excelize.Panes{Freeze: true, YSplit: 1, TopLeftCell: "A2", ActivePane: "bottomLeft"})
}

func (c sheetCell) width() int {
	// widestNumber is what a spreadsheet's general format shows.
	const widestNumber = 11
	switch c.kind {
	case timeCell:
		return len(timeFormat)
	case floatCell:
		return min(len(c.Text), widestNumber)
	}
	return utf8.RuneCountInString(c.Text)
}

func (c sheetCell) content() (excelize.Cell, cellStyle) {
	switch {
	case c.field == nil || c.field.form.kind() == textCell:
	case c.kind == integerCell:
		return excelize.Cell{Value: c.field.form.integer(c.value)}, cellStyle{format: generalFormat}
	case c.kind == floatCell:
		return excelize.Cell{Value: c.field.form.float(c.value)}, cellStyle{format: c.field.numberFormat()}
	case c.kind == boolCell:
		return excelize.Cell{Value: c.value.Bool()}, cellStyle{format: generalFormat}
	case c.kind == timeCell:
		t := timeOf(c.value)
		_, offset := t.Zone()
		return excelize.Cell{Value: t.UTC().Add(time.Duration(offset) * time.Second)}, cellStyle{format: timeFormat}
	}
	return excelize.Cell{Value: c.Text}, cellStyle{format: textFormat, heading: c.field == nil, wrap: c.width() > widestColumn}
}

// numberFormat shows as many decimals as a table for people would.
func (f *field) numberFormat() string {
	digits := f.digits
	if f.form == frequencyForm {
		digits = frequencyDigits
	}
	if digits < 0 {
		return generalFormat
	}
	return strings.TrimSuffix("0."+strings.Repeat("0", digits), ".")
}

func (b workbook) style(s cellStyle) (id int, err error) {
	if id, known := b.styles[s]; known {
		return id, nil
	}
	style := excelize.Style{CustomNumFmt: &s.format, Font: &excelize.Font{Bold: s.heading}, Alignment: &excelize.Alignment{Vertical: "top", WrapText: s.wrap}}
	if s.left {
		style.Alignment.Horizontal = "left"
	}
	b.styles[s], err = b.NewStyle(&style)
	return b.styles[s], err
}
