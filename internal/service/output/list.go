package output

import (
	"bufio"
	"encoding/csv"
	"io"
	"reflect"
)

// measuredRows is how many rows a streamed table holds back to choose its column widths.
const measuredRows = 2000

// List prints rows as they come, for results too long to hold.
type List[T any] struct {
	out     *bufio.Writer
	format  Format
	columns []column
	count   int

	csv  *csv.Writer
	head Table
	grid *grid
}

// NewList starts a list of the struct type T. Close ends it.
func NewList[T any](w io.Writer, format Format) *List[T] {
	l := &List[T]{out: bufio.NewWriterSize(w, bufferSize), format: format}
	l.columns, _ = layout(pointee(reflect.TypeFor[T]()), format == Text, false)
	for _, c := range l.columns {
		l.head.Columns = append(l.head.Columns, c.name)
	}
	switch format {
	case JSON:
		l.out.WriteByte('[')
	case CSV:
		l.csv = csv.NewWriter(l.out)
		_ = l.csv.Write(l.head.Columns) // only buffered; a failure shows in Close
	}
	return l
}

// Add prints a row.
func (l *List[T]) Add(row T) error {
	v := direct(reflect.ValueOf(&row))
	l.count++
	switch {
	case l.format == JSON:
		line := l.out.AvailableBuffer()
		if l.count > 1 {
			line = append(line, ',')
		}
		_, err := l.out.Write(appendJSON(appendBreak(line, 1), v, oneLine))
		return err
	case l.format == CSV:
		return l.csv.Write(csvRecord(l.cells(v)))
	case l.grid != nil:
		l.grid.writeRow(l.out, l.cells(v))
	default:
		if l.head.Rows = append(l.head.Rows, l.cells(v)); l.count == measuredRows {
			l.writeHead()
		}
	}
	_, err := l.out.Write(nil) // the writer's first failure
	return err
}

func (l *List[T]) cells(row reflect.Value) []Cell {
	return appendCells(make([]Cell, 0, len(l.columns)), l.columns, row, l.format == Text)
}

func (l *List[T]) writeHead() {
	g := l.head.writeGrid(l.out)
	l.grid, l.head.Rows = &g, nil
}

// Close ends the list and flushes it.
func (l *List[T]) Close() error {
	switch {
	case l.format == JSON && l.count == 0:
		l.out.WriteString("]\n")
	case l.format == JSON:
		l.out.WriteString("\n]\n")
	case l.format == CSV:
		l.csv.Flush()
	case l.grid == nil:
		l.writeHead()
	}
	return l.out.Flush()
}
