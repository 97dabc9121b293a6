// Package output prints result structs as a table, CSV, JSON or Parquet, under the names of their json tags.
//
// NaN, a zero time and a nil pointer are unknowns: empty in a table or CSV, and null in JSON and Parquet.
// A `digits:"2"` tag rounds a number in tables only, and `table:"-"` leaves a field out of them.
// Fields of embedded structs count as the struct's own. Slices of structs become further tables.
package output

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"reflect"
	"strings"
)

// Format is a way to print results.
type Format string

// The formats of every result.
const (
	Text    Format = "table"
	CSV     Format = "csv"
	JSON    Format = "json"
	Parquet Format = "parquet"
)

// Formats lists those of every result.
func Formats() []Format { return []Format{Text, CSV, JSON, Parquet} }

// OneTable reports whether the format holds a single table, so that a result with several must choose.
func (f Format) OneTable() bool { return f == CSV || f == Parquet }

// Formats that only some results have, and write for themselves.
const (
	GeoJSON Format = "geojson"
	KML     Format = "kml"
	GPX     Format = "gpx"
	// INP is the input of Program MARK.
	INP Format = "inp"
	// XLSX is a workbook. Actel and Movebank are zip files of the tables that those programs import.
	XLSX     Format = "xlsx"
	Actel    Format = "actel"
	Movebank Format = "movebank"
)

// Extension is that of a file in this format, without its dot.
func (f Format) Extension() string {
	if f == Actel || f == Movebank {
		return string(f) + ".zip"
	}
	return string(f)
}

// MediaType is that of a reply in this format.
func (f Format) MediaType() string {
	switch f {
	case JSON:
		return "application/json"
	case CSV:
		return "text/csv; charset=utf-8"
	case Parquet:
		return "application/vnd.apache.parquet"
	case XLSX:
		return "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
	case Actel, Movebank:
		return "application/zip"
	case GeoJSON:
		return "application/geo+json"
	case KML:
		return "application/vnd.google-earth.kml+xml"
	case GPX:
		return "application/gpx+xml"
	}
	return "text/plain; charset=utf-8"
}

// ErrNoTable says that a result lacks the table that was asked for.
var ErrNoTable = errors.New("this result has no table")

// bufferSize is large because each write is a round trip when a daemon runs the command.
const bufferSize = 256 << 10

// Write prints result, a struct or a slice of them. If part is set it prints only the table of that name.
func Write[T any](w io.Writer, format Format, part string, result T) error {
	v := reflect.ValueOf(result)
	out := bufio.NewWriterSize(w, bufferSize)
	if format == JSON && part == "" {
		out.Write(append(appendJSON(nil, v, 0), '\n'))
		return out.Flush()
	}
	tables := tabulate(v, format == Text)
	if part != "" {
		table, err := pick(tables, part)
		if err != nil {
			return err
		}
		tables = []Table{table}
	}
	switch format {
	case JSON:
		out.Write(tables[0].json())
	case CSV, Parquet:
		if err := tables[0].encode(out, format); err != nil {
			return err
		}
	default:
		writeText(out, tables)
	}
	return out.Flush()
}

func pick(tables []Table, name string) (Table, error) {
	var names []string
	for _, table := range tables[1:] {
		if table.Name == name {
			return table, nil
		}
		names = append(names, table.Name)
	}
	if len(names) == 0 {
		return Table{}, fmt.Errorf("%w %q, nor any other: leave out --table", ErrNoTable, name)
	}
	return Table{}, fmt.Errorf("%w %q; it has %s", ErrNoTable, name, strings.Join(names, ", "))
}

// AppendJSON appends result to dst as JSON on one line.
func AppendJSON[T any](dst []byte, result T) []byte {
	return appendJSON(dst, reflect.ValueOf(result), oneLine)
}

// Tables lays result out for people: its own values first, then each list that it holds.
func Tables[T any](result T) []Table { return tabulate(reflect.ValueOf(result), true) }

// WholeTables is Tables with every field and digit, as CSV has them.
func WholeTables[T any](result T) []Table { return tabulate(reflect.ValueOf(result), false) }
