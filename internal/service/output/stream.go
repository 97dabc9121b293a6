package output

import (
	"bufio"
	"cmp"
	"io"
	"reflect"
)

const (
	// measuredRows is how many rows a streamed table holds back to choose its column widths.
	measuredRows = 2000
	// Rows pass to the printer in batches, of which a few go round, so that neither side waits for the other's every pause.
	batchRows = 512
	batches   = 8
)

// Stream prints a list that is too long to hold, of the struct type T. rows must call add with each, and stop at its error.
// They are printed on another core while the next are found. If rows fails, the list is not ended, and a short one is not printed at all.
func Stream[T any](w io.Writer, format Format, rows func(add func(T) error) error) error {
	out := bufio.NewWriterSize(w, bufferSize)
	var current T
	list := newListPrinter(out, format, reflect.ValueOf(&current).Elem())
	full, free := make(chan []T, batches), make(chan []T, batches)
	for range batches - 1 {
		free <- nil
	}
	// printErr is set before free is closed.
	var printErr error
	go func() {
		defer close(free)
		for batch := range full {
			for i := 0; i < len(batch) && printErr == nil; i++ {
				current = batch[i]
				printErr = list.printRow()
			}
			if printErr != nil {
				return
			}
			free <- batch[:0]
		}
	}()
	err := func() error {
		// Nothing may be written once Stream has returned, even by a panic.
		defer func() {
			close(full)
			for range free { //nolint:revive // it waits for the printer to end
			}
		}()
		var batch []T
		err := rows(func(row T) error {
			if batch = append(batch, row); len(batch) < batchRows {
				return nil
			}
			spare, printing := <-free
			if !printing {
				return printErr
			}
			full <- batch
			batch = spare
			return nil
		})
		full <- batch
		return err
	}()
	if err := cmp.Or(err, printErr); err != nil {
		return err
	}
	if err := list.close(); err != nil {
		return err
	}
	return out.Flush()
}

// listPrinter prints one struct variable, again for each row that is put in it. Its fields are thus looked up only once.
type listPrinter interface {
	printRow() error
	close() error
}

func newListPrinter(out *bufio.Writer, format Format, row reflect.Value) listPrinter {
	var head Table
	columns, _ := layout(row.Type(), format == Text, false)
	head.addColumns(columns)
	switch {
	case format == JSON:
		return &jsonList{out: out, row: row}
	case format.OneTable():
		return newEncodedList(head.encoder(out, format), columns, row)
	}
	return &textList{out: out, row: row, columns: columns, head: head}
}

type encodedList struct {
	encoder
	row     reflect.Value
	columns []column
	values  []reflect.Value
	// indirect are the columns that lie behind a pointer, and so must be looked up for each row.
	indirect []int
}

// newEncodedList takes a row that is still zero, in which a value behind a pointer is invalid.
func newEncodedList(e encoder, columns []column, row reflect.Value) *encodedList {
	l := &encodedList{encoder: e, row: row, columns: columns}
	for i := range columns {
		if l.values = append(l.values, columns[i].in(row)); !l.values[i].IsValid() {
			l.indirect = append(l.indirect, i)
		}
	}
	return l
}

func (l *encodedList) printRow() error {
	for _, i := range l.indirect {
		l.values[i] = l.columns[i].in(l.row)
	}
	return l.add(l.values)
}

type jsonList struct {
	out   *bufio.Writer
	row   reflect.Value
	begun bool
}

func (l *jsonList) printRow() error {
	before := byte('[')
	if l.begun {
		before = ','
	}
	l.begun = true
	_, err := l.out.Write(appendJSON(appendBreak(append(l.out.AvailableBuffer(), before), 1), l.row, oneLine))
	return err
}

func (l *jsonList) close() error {
	if l.begun {
		l.out.WriteString("\n]\n")
	} else {
		l.out.WriteString("[]\n")
	}
	return nil
}

type textList struct {
	out     *bufio.Writer
	row     reflect.Value
	columns []column
	// head holds the first rows, until grid has been measured on them.
	head Table
	grid *grid
}

func (l *textList) printRow() error {
	cells := appendCells(make([]Cell, 0, len(l.columns)), l.columns, l.row, true)
	if l.grid != nil {
		l.grid.writeRow(l.out, cells)
	} else if l.head.Rows = append(l.head.Rows, cells); len(l.head.Rows) == measuredRows {
		l.grid, l.head.Rows = new(l.head.writeGrid(l.out)), nil
	}
	_, err := l.out.Write(nil) // the writer's first failure
	return err
}

func (l *textList) close() error {
	if l.grid == nil {
		l.head.writeGrid(l.out)
	}
	return nil
}
