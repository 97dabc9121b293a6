package archive

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"io"
	"strings"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// maxWorkbook bounds a workbook, packed or as CSV, because it is read in memory. The sheet package bounds its cells.
const maxWorkbook = 64 << 20

var errWorkbookSize = fmt.Errorf("the workbook is larger than the limit of %d MiB; save the sheet as CSV", maxWorkbook>>20)

// openWorkbook visits each sheet that has cells, as CSV. A lone sheet keeps the workbook's name.
func (w *walker) openWorkbook(name string, r *io.SectionReader, unpacked int64) error {
	if r.Size() > maxWorkbook {
		return fmt.Errorf("%s: %w", name, errWorkbookSize)
	}
	w.budget.unpacked += unpacked
	data, err := io.ReadAll(r)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	sheets, err := sheet.Worksheets(data)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	if len(sheets) == 0 {
		return fmt.Errorf("%s: the workbook is empty", name)
	}
	for _, s := range sheets {
		text, err := asCSV(s.Rows)
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		sheetName := name
		if len(sheets) > 1 {
			sheetName = memberName(name, s.Name)
		}
		if err := w.visit(sheetName, text); err != nil {
			return err
		}
	}
	return nil
}

// asCSV writes one line a row, so that line numbers are row numbers.
func asCSV(rows []sheet.Row) (io.Reader, error) {
	var out bytes.Buffer
	text := csv.NewWriter(&out)
	line := 1
	for _, row := range rows {
		out.WriteString(strings.Repeat("\n", max(0, row.Line-line)))
		for i, cell := range row.Cells {
			row.Cells[i] = strings.Map(func(r rune) rune { return max(r, ' ') }, cell)
		}
		if err := text.WriteAll([][]string{row.Cells}); err != nil {
			return nil, err
		}
		if line = row.Line + 1; out.Len() > maxWorkbook {
			return nil, errWorkbookSize
		}
	}
	return &out, nil
}
