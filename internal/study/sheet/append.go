package sheet

import (
	"bytes"
	"fmt"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/redd-telemetry/redd/internal/text/charset"
)

// Cell is a value for a named column.
type Cell struct {
	Column, Text string
}

// Append returns a table's file with one more row, in the file's own format, delimiter and order of columns.
// It adds a heading for each filled cell whose column the table lacks.
func Append(name string, data []byte, columns []Column, cells []Cell) ([]byte, error) {
	t, err := Read(name, bytes.NewReader(data), columns)
	if err != nil {
		return nil, err
	}
	width := 0
	for _, row := range t.grid.rows {
		if row.Line == t.headingLine || t.grid.delimiter == 0 {
			width = max(width, len(row.Cells))
		}
	}
	var added []string
	row := make([]string, width)
	for _, cell := range cells {
		if index := t.Index(cell.Column); index >= 0 {
			row[index] = cell.Text
		} else if cell.Text != "" {
			added, row = append(added, cell.Column), append(row, cell.Text)
		}
	}
	if t.grid.delimiter == 0 {
		return t.appendToWorkbook(data, added, row)
	}
	return t.appendToText(data, added, row)
}

func (t *Table) appendToWorkbook(data []byte, added, row []string) ([]byte, error) {
	book, err := openWorkbook(data)
	if err != nil {
		return nil, err
	}
	defer book.Close()
	write := func(column, line int, texts []string) error {
		cell, err := excelize.CoordinatesToCellName(column, line)
		if err != nil {
			return err
		}
		return book.SetSheetRow(t.grid.worksheet, cell, &texts)
	}
	if err := write(len(row)-len(added)+1, t.headingLine, added); err != nil {
		return nil, fmt.Errorf("adding headings to %s: %w", t.Name, err)
	}
	if err := write(1, t.grid.rows[len(t.grid.rows)-1].Line+1, row); err != nil {
		return nil, fmt.Errorf("adding a row to %s: %w", t.Name, err)
	}
	buffer, err := book.WriteToBuffer()
	if err != nil {
		return nil, fmt.Errorf("saving %s: %w", t.Name, err)
	}
	return buffer.Bytes(), nil
}

func (t *Table) appendToText(data []byte, added, row []string) ([]byte, error) {
	text, err := charset.Decode(data)
	if err != nil {
		return nil, err
	}
	delimiter := string(t.grid.delimiter)
	lines := strings.Split(strings.TrimSuffix(text, "\n"), "\n")
	lines[t.headingLine-1] = strings.Join(slices.Concat(lines[t.headingLine-1:t.headingLine], added), delimiter)
	for i, cell := range row {
		row[i] = quoteCell(cell)
	}
	text = strings.Join(append(lines, strings.Join(row, delimiter), ""), "\n")
	return charset.Rewrite(data, text)
}

// quoteCell keeps text in one cell, and keeps a spreadsheet from running it.
func quoteCell(text string) string {
	text = strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(strings.TrimSpace(text))
	if strings.IndexAny(text, formulaStarts) == 0 {
		text = "'" + text
	}
	if strings.ContainsAny(text, "\",;|\t\n") {
		return `"` + strings.ReplaceAll(text, `"`, `""`) + `"`
	}
	return text
}
