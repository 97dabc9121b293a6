package output

import (
	"bufio"
	"reflect"
	"slices"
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

	// fields has the type and the rounding of each column.
	fields []field
}

func (t *Table) addColumns(columns []column) {
	for _, c := range columns {
		t.Columns, t.fields = append(t.Columns, c.name), append(t.fields, *c.leaf())
	}
}

// Cell is a printed value. Its Text is empty for an unknown.
type Cell struct {
	Text  string
	kind  cellKind
	value reflect.Value
}

// Numeric reports whether the cell is a number.
func (c Cell) Numeric() bool { return c.kind == integerCell || c.kind == floatCell }

// column is a path from a row to a single value.
type column struct {
	name string
	path []field
}

func (c *column) leaf() *field { return &c.path[len(c.path)-1] }

func (c *column) in(row reflect.Value) reflect.Value {
	for i := range c.path {
		row = c.path[i].in(row)
	}
	return row
}

func (c *column) cell(row reflect.Value, forPeople bool) Cell {
	digits := allDigits
	if forPeople {
		digits = c.leaf().digits
	}
	var room [40]byte
	value := c.in(row)
	text, kind := c.leaf().form.append(room[:0], value, digits)
	return Cell{string(text), kind, value}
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

func (c *column) extend(inner []column) []column {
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
			table.Rows = append(table.Rows, []Cell{{string(text), kind, row.value}})
		}
		table.Columns, table.fields = []string{table.Name}, []field{{form: formOf(t), digits: readableDigits}}
		return []Table{table}
	}
	values, lists := layout(t, forPeople, table.Single)
	keyCount := len(table.Columns)
	if !table.Single && len(values) > 0 {
		keyCount++
	}
	table.addColumns(values)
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
		elem := pointee(list.leaf().typ.Elem())
		keys := Table{Name: name, Columns: slices.Clone(table.Columns[:keyCount]), fields: slices.Clone(table.fields[:keyCount])}
		all = append(all, tables(keys, elem, inner, forPeople)...)
	}
	return all
}

func appendCells(cells []Cell, columns []column, row reflect.Value, forPeople bool) []Cell {
	for _, c := range columns {
		cells = append(cells, c.cell(row, forPeople))
	}
	return cells
}

// encoder writes the rows of one table, in a format that keeps every digit.
type encoder interface {
	// add takes a value for each column. An invalid one is unknown.
	add(row []reflect.Value) error
	close() error
}

// encoder starts CSV or Parquet with the table's columns.
func (t Table) encoder(out *bufio.Writer, format Format) encoder {
	if format == Parquet {
		return newParquetEncoder(out, t)
	}
	return newCSVEncoder(out, t)
}

func (t Table) encode(out *bufio.Writer, format Format) error {
	e, values := t.encoder(out, format), make([]reflect.Value, len(t.Columns))
	for _, row := range t.Rows {
		for i, cell := range row {
			values[i] = cell.value
		}
		if err := e.add(values); err != nil {
			return err
		}
	}
	return e.close()
}
