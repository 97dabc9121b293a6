package output

import (
	"bufio"
	"cmp"
	"io"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// WriteFilledCSV writes a list as CSV without the columns that are empty in every row.
func WriteFilledCSV[T any](w io.Writer, rows []T) error {
	t := WholeTables(rows)[0]
	for i := len(t.Columns) - 1; i >= 0 && len(rows) > 0; i-- {
		if slices.ContainsFunc(t.Rows, func(row []Cell) bool { return row[i].Text != "" }) {
			continue
		}
		t.Columns, t.fields = slices.Delete(t.Columns, i, i+1), slices.Delete(t.fields, i, i+1)
		for j, row := range t.Rows {
			t.Rows[j] = slices.Delete(row, i, i+1)
		}
	}
	out := bufio.NewWriter(w)
	return cmp.Or(t.encode(out, CSV), out.Flush())
}

// csvEncoder writes what encoding/csv would, without a string for each cell. A table can have forty million.
type csvEncoder struct {
	out     *bufio.Writer
	columns []csvColumn
	line    []byte
}

// csvColumn remembers its last cell, since most repeat the one above.
type csvColumn struct {
	form form
	// lastText or lastKHz is the value that cell was made of.
	lastText string
	lastKHz  int64
	cell     []byte
}

func newCSVEncoder(out *bufio.Writer, t Table) *csvEncoder {
	e := &csvEncoder{out: out}
	for i, name := range t.Columns {
		if e.columns = append(e.columns, csvColumn{form: t.fields[i].form}); i > 0 {
			e.line = append(e.line, ',')
		}
		e.line = appendQuoted(e.line, name)
	}
	out.Write(append(e.line, '\n'))
	return e
}

func (e *csvEncoder) add(row []reflect.Value) error {
	line := e.line[:0]
	for i, v := range row {
		if i > 0 {
			line = append(line, ',')
		}
		line = e.columns[i].append(line, v)
	}
	e.line = append(line, '\n')
	_, err := e.out.Write(e.line)
	return err
}

func (e *csvEncoder) close() error { return nil }

func (c *csvColumn) append(line []byte, v reflect.Value) []byte {
	switch {
	case !v.IsValid():
		return line
	case c.form == stringForm:
		if text := v.String(); text != c.lastText {
			c.lastText, c.cell = text, appendQuoted(c.cell[:0], safeCell(text))
		}
		return append(line, c.cell...)
	case c.form == intForm:
		return strconv.AppendInt(line, v.Int(), 10)
	case c.form == frequencyForm:
		if c.cell == nil || v.Int() != c.lastKHz {
			c.lastKHz = v.Int()
			c.cell, _ = c.form.append(c.cell[:0], v, allDigits)
		}
		return append(line, c.cell...)
	}
	start := len(line)
	line, kind := c.form.append(line, v, allDigits)
	if kind == textCell {
		return appendQuoted(line[:start], safeCell(string(line[start:])))
	}
	return line
}

// appendQuoted quotes text as RFC 4180 asks, and also where a reader might trim it or take it for PostgreSQL's end of data.
func appendQuoted(line []byte, text string) []byte {
	first, _ := utf8.DecodeRuneInString(text)
	if !strings.ContainsAny(text, ",\"\r\n") && !unicode.IsSpace(first) && text != `\.` {
		return append(line, text...)
	}
	return append(append(append(line, '"'), strings.ReplaceAll(text, `"`, `""`)...), '"')
}

// safeCell puts an apostrophe before text that a spreadsheet would run as a formula. Negative numbers stay numbers.
func safeCell(text string) string {
	trimmed := strings.TrimLeft(text, " \n")
	if trimmed == "" || !strings.ContainsRune("=+-@\t\r", rune(trimmed[0])) {
		return text
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil && text[0] == '-' && strings.Trim(text, "0123456789.eE+-") == "" {
		return text
	}
	return "'" + text
}
