package output

import (
	"encoding/csv"
	"io"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// Table is one rectangle of a result.
type Table struct {
	// Name is empty for the result itself.
	Name    string
	Columns []string
	Rows    [][]Cell
	// Single marks one struct's values, which read best as a column.
	Single bool
}

// Cell is a printed value. Its Text is empty for an unknown.
type Cell struct {
	Text string
	kind cellKind
}

// Numeric reports whether the cell is a number.
func (c Cell) Numeric() bool { return c.kind == numberCell }

// column is a path from a row to a single value.
type column struct {
	name string
	path []field
}

func (c column) in(row reflect.Value) reflect.Value {
	for _, f := range c.path {
		row = f.in(row)
	}
	return row
}

func (c column) cell(row reflect.Value, forPeople bool) Cell {
	digits := allDigits
	if forPeople {
		digits = c.path[len(c.path)-1].digits
	}
	var room [40]byte
	text, kind := scalar(room[:0], c.in(row), digits)
	return Cell{string(text), kind}
}

// layout sorts a struct's fields into single values, with those of inner structs as outer_inner, and lists.
func layout(t reflect.Type, forPeople, single bool) (values, lists []column) {
	for _, f := range fieldsOf(t) {
		self := column{f.name, []field{f}}
		switch {
		case forPeople && f.hidden:
		case f.typ.Kind() == reflect.Interface && f.hidden: // it has no fixed columns
		case isRecord(f.typ):
			innerValues, innerLists := layout(f.typ, forPeople, single)
			values, lists = append(values, self.extend(innerValues)...), append(lists, self.extend(innerLists)...)
		case isList(f.typ) && (isRecord(pointee(f.typ.Elem())) || forPeople && single && (f.typ.Elem().Kind() == reflect.String || f.typ.Elem() == findingType)):
			lists = append(lists, self)
		default:
			values = append(values, self)
		}
	}
	return values, lists
}

func (c column) extend(inner []column) []column {
	for i := range inner {
		inner[i] = column{c.name + "_" + inner[i].name, slices.Concat(c.path, inner[i].path)}
	}
	return inner
}

// keyed is a row of an inner list, with the first cell of each row that it lies within.
type keyed struct {
	keys  []Cell
	value reflect.Value
}

func tabulate(v reflect.Value, forPeople bool) []Table {
	if v = direct(v); isList(v.Type()) {
		return tables(Table{}, pointee(v.Type().Elem()), elements(nil, nil, v), forPeople)
	}
	return tables(Table{Single: true}, v.Type(), []keyed{{value: v}}, forPeople)
}

func elements(rows []keyed, keys []Cell, list reflect.Value) []keyed {
	for i := 0; list.IsValid() && i < list.Len(); i++ {
		rows = append(rows, keyed{keys, direct(list.Index(i))})
	}
	return rows
}

// tables fills table, whose Columns so far are those of the keys, and follows it with the lists within its rows.
func tables(table Table, t reflect.Type, rows []keyed, forPeople bool) []Table {
	if !isRecord(t) {
		for _, row := range rows {
			text, kind := scalar(nil, row.value, readableDigits)
			table.Rows = append(table.Rows, []Cell{{string(text), kind}})
		}
		table.Columns = []string{table.Name}
		return []Table{table}
	}
	values, lists := layout(t, forPeople, table.Single)
	keyCount := len(table.Columns)
	if !table.Single && len(values) > 0 {
		keyCount++
	}
	for _, c := range values {
		table.Columns = append(table.Columns, c.name)
	}
	for _, row := range rows {
		table.Rows = append(table.Rows, appendCells(slices.Clone(row.keys), values, row.value, forPeople))
	}
	all := []Table{table}
	for _, list := range lists {
		var inner []keyed
		for i, row := range rows {
			inner = elements(inner, table.Rows[i][:keyCount], list.in(row.value))
		}
		name := strings.TrimPrefix(table.Name+"."+list.name, ".")
		elem := pointee(list.path[len(list.path)-1].typ.Elem())
		all = append(all, tables(Table{Name: name, Columns: slices.Clone(table.Columns[:keyCount])}, elem, inner, forPeople)...)
	}
	return all
}

func appendCells(cells []Cell, columns []column, row reflect.Value, forPeople bool) []Cell {
	for _, c := range columns {
		cells = append(cells, c.cell(row, forPeople))
	}
	return cells
}

func (t Table) writeCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	if err := out.Write(t.Columns); err != nil {
		return err
	}
	for _, row := range t.Rows {
		if err := out.Write(csvRecord(row)); err != nil {
			return err
		}
	}
	out.Flush()
	return out.Error()
}

func csvRecord(row []Cell) []string {
	record := make([]string, len(row))
	for i, cell := range row {
		record[i] = safeCell(cell.Text)
	}
	return record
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
