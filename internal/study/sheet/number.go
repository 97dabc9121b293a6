package sheet

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
)

var (
	plainNumber = regexp.MustCompile(`^[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?$`)
	// eitherWay is a number such as 1,234, whose mark may be decimal or may part thousands.
	eitherWay    = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}[.,]\d{3}$`)
	commaGrouped = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	pointGrouped = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
	spaceGrouped = regexp.MustCompile(`^[+-]?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d*)?$`)

	typography = strings.NewReplacer("−", "-", "–", "-", "‑", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ")
	ungroup    = strings.NewReplacer(" ", "", "'", "", "’", "")

	errNotNumber = errors.New("is not a number")
	errEitherWay = errors.New("could have a decimal mark or a thousands separator: write it without the separator, or with a fourth decimal")
)

// findDecimalMark returns the mark that the table's unambiguous numbers use, or 0.
func findDecimalMark(rows []Row) byte {
	var point, comma bool
	for _, row := range rows {
		for _, cell := range row.Cells {
			at := strings.LastIndexAny(cell, ".,")
			if at < 0 || eitherWay.MatchString(cell) {
				continue
			}
			if text, err := respell(cell, 0); err == nil && strings.Contains(text, ".") {
				point, comma = point || cell[at] == '.', comma || cell[at] == ','
			}
		}
	}
	switch {
	case point && !comma:
		return '.'
	case comma && !point:
		return ','
	}
	return 0
}

// respell writes a number as Go does. The decimal mark, 0 if unknown, matters only to a number such as 1,234.
func respell(text string, decimalMark byte) (string, error) {
	text = typography.Replace(text)
	switch {
	case eitherWay.MatchString(text):
		at := len(text) - len(".000")
		if decimalMark == 0 {
			return "", errEitherWay
		}
		if text[at] != decimalMark {
			text = text[:at] + text[at+1:]
		}
	case spaceGrouped.MatchString(text):
		text = ungroup.Replace(text)
	case commaGrouped.MatchString(text):
		text = strings.ReplaceAll(text, ",", "")
	case pointGrouped.MatchString(text):
		text = strings.ReplaceAll(text, ".", "")
	}
	if text = strings.Replace(text, ",", ".", 1); !plainNumber.MatchString(text) {
		return "", errNotNumber
	}
	return text, nil
}

// markFor returns the decimal mark by which to read text, or 0 if the table does not settle it.
func (t *Table) markFor(text string) byte {
	delimiter, point := t.grid.delimiter, strings.Contains(text, ".")
	switch {
	case point && (delimiter == 0 || delimiter == ','):
		return '.'
	case t.decimalMark != 0:
		return t.decimalMark
	case point && delimiter != ';', delimiter == ',':
		return '.'
	case !point && delimiter == ';':
		return ','
	}
	return 0
}

// ParseNumber reads a number by the table's conventions for decimals and thousands.
// The error completes a sentence that starts with the text.
func (t *Table) ParseNumber(text string) (float64, error) {
	return ParseNumber(text, t.markFor(text))
}

// ParseNumber reads a number with a decimal point or comma, and perhaps thousands separators.
// One such as 1,234 is read by the decimal mark given, or refused if that is 0.
// The error completes a sentence that starts with the text.
func ParseNumber(text string, decimalMark byte) (float64, error) {
	text, err := respell(text, decimalMark)
	if err != nil {
		return math.NaN(), err
	}
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN(), errNotNumber
	}
	return value, nil
}

// Number returns a cell as a number. It is NaN where the cell is empty or has a problem.
func (r Row) Number(column string) float64 {
	text := r.Text(column)
	if text == "" {
		return math.NaN()
	}
	value, err := r.table.ParseNumber(text)
	if err != nil {
		r.Problemf("%s %s %v", column, Quote(text), err)
	}
	return value * r.table.columns[column].scale
}

// Int returns a cell such as 12, 012 or 12.0. It is not ok where the cell is empty or has a problem.
func (r Row) Int(column string) (value int, ok bool) {
	number := r.Number(column)
	switch {
	case math.IsNaN(number):
	case number != math.Trunc(number):
		r.Problemf("%s %s is not a whole number", column, Quote(r.Text(column)))
	case math.Abs(number) > math.MaxInt32:
		r.Problemf("%s %s is too large", column, Quote(r.Text(column)))
	default:
		return int(number), true
	}
	return 0, false
}

// Count returns a whole number that cannot be negative. It is 0 where the cell is empty.
func (r Row) Count(column string) int {
	count, _ := r.Int(column)
	if count < 0 {
		r.Problemf("%s %d is negative", column, count)
	}
	return count
}

// Plain returns the cell at an index as text, but a number with a decimal point and no thousands separators.
func (r Row) Plain(index int) string {
	text := r.cell(index)
	if number, err := respell(text, r.table.markFor(text)); err == nil {
		return number
	}
	return text
}

// Label joins the row's plain values under those of the names that [Table.Find] finds.
func (r Row) Label(names ...string) string {
	var parts []string
	for _, name := range names {
		if at := r.table.Find(name); at >= 0 && r.Plain(at) != "" {
			parts = append(parts, r.Plain(at))
		}
	}
	return strings.Join(parts, " ")
}
