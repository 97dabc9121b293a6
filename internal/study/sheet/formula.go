package sheet

import (
	"bytes"
	"cmp"
	"html"
	"regexp"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"
)

// uncalculated stands in the cell of a formula that has no stored result, and that redd cannot work out.
const uncalculated = "#UNCALCULATED!"

// maxFormulaWork bounds the cells that a workbook's formulas may refer to, in all, for redd to work them out.
const maxFormulaWork = 500_000

var (
	// formulaCell gives a cell's attributes, its formula, and the start of its stored value.
	formulaCell  = regexp.MustCompile(`<(?:\w+:)?c\b([^<>]*)>\s*<(?:\w+:)?f\b[^<>]*?(?:/>|>([^<]*)</(?:\w+:)?f>)\s*(<(?:\w+:)?v\b[^<>]*>[^<]?)?`)
	functionName = regexp.MustCompile(`([\w.]+)\(`)
	cellRange    = regexp.MustCompile(`[\w$]+:[\w$]+`)
	textLiteral  = regexp.MustCompile(`"[^"]*"`)
	recalculates = regexp.MustCompile(`fullCalcOnLoad="(1|true)"`)

	// plainFunctions give the same result in every program and on every day.
	plainFunctions = strings.Fields("SUM MIN MAX ABS INT ROUND AVERAGE COUNT COUNTA IF AND OR NOT ISBLANK CONCATENATE DATE TIME")
)

// formulas is what a workbook's parts say of its formulas. A script writes them with no result, or with 0,
// and leaves them for a spreadsheet to work out.
type formulas struct {
	unsaved, zeroed bool
	// hard is set by any formula that redd will not work out, since the others may depend on it.
	hard bool
	work int
}

func (f *formulas) survey(part []byte) {
	f.zeroed = f.zeroed || bytes.Contains(part, []byte("fullCalcOnLoad")) && recalculates.Match(part)
	if !bytes.Contains(part, []byte("</f>")) && !bytes.Contains(part, []byte(":f>")) {
		return
	}
	// A shared formula is written once, and then stands empty in the cells that copy it.
	heaviest := 0
	for _, m := range formulaCell.FindAllSubmatch(part, -1) {
		emptyText := bytes.Contains(m[1], []byte(`t="str"`)) && m[3] != nil
		f.unsaved = f.unsaved || !emptyText && (m[3] == nil || bytes.HasSuffix(m[3], []byte(">")))
		if len(m[2]) == 0 {
			f.work += heaviest
			continue
		}
		work := f.weigh(textLiteral.ReplaceAllString(html.UnescapeString(string(m[2])), ""))
		f.work, heaviest = f.work+work, max(heaviest, work)
	}
}

// weigh returns about how many cells a formula refers to.
func (f *formulas) weigh(formula string) int {
	for _, m := range functionName.FindAllStringSubmatch(formula, -1) {
		f.hard = f.hard || !slices.Contains(plainFunctions, strings.ToUpper(m[1]))
	}
	work := len(formula)
	for _, text := range cellRange.FindAllString(formula, -1) {
		area, ok := parseArea(strings.ReplaceAll(text, "$", ""))
		f.hard = f.hard || !ok
		work += (area.bottom - area.top + 1) * (area.right - area.left + 1)
	}
	return work
}

// area is a rectangle of cells, by line and index.
type area struct{ top, left, bottom, right int }

func parseArea(text string) (area, bool) {
	first, last, _ := strings.Cut(text, ":")
	left, top, errFirst := excelize.CellNameToCoordinates(first)
	right, bottom, errLast := excelize.CellNameToCoordinates(cmp.Or(last, first))
	return area{min(top, bottom), min(left, right) - 1, max(top, bottom), max(left, right) - 1}, errFirst == nil && errLast == nil
}

// result returns a cell's stored value or, for a formula that lacks one, what it comes to.
func (w *workbook) result(worksheet string, column, line int, stored string) string {
	if lacking := stored == "" && w.formulas.unsaved || stored == "0" && w.formulas.zeroed; !lacking {
		return stored
	}
	cell, _ := excelize.CoordinatesToCellName(column, line)
	if formula, _ := w.book.GetCellFormula(worksheet, cell); formula == "" {
		return stored
	}
	if w.formulas.hard || w.formulas.work > maxFormulaWork {
		return uncalculated
	}
	value, err := w.book.CalcCellValue(worksheet, cell, excelize.Options{RawCellValue: true})
	if err != nil {
		return uncalculated
	}
	return value
}
