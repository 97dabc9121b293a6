package output

import (
	"bytes"
	"io"
	"reflect"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/parquet-go/parquet-go"
)

const (
	// parquetGroupRows bounds memory: a row group is held, compressed, until it is whole.
	parquetGroupRows = 1 << 17
	// parquetBatchRows are handed to the column writers at once, which costs far less than a row at a time.
	parquetBatchRows = 1 << 10
)

// parquetEncoder writes a table whose columns may all hold nulls. Empty text is null, since CSV cannot tell the two apart.
type parquetEncoder struct {
	writer *parquet.GenericWriter[any]
	forms  []form
	rows   int
	// batch has the values of each column that are yet to be written, and text the bytes that they point to.
	batch [][]parquet.Value
	text  []byte
}

// orderedGroup keeps a table's columns in their order. A parquet.Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

func newParquetEncoder(w io.Writer, t Table) *parquetEncoder {
	e, root := &parquetEncoder{batch: make([][]parquet.Value, len(t.Columns))}, orderedGroup{Group: parquet.Group{}}
	for i, name := range distinct(t.Columns) {
		e.forms = append(e.forms, t.fields[i].form)
		root.Group[name] = parquet.Optional(parquetType(e.forms[i].kind()))
		root.fields = append(root.fields, parquet.Group{name: root.Group[name]}.Fields()...)
	}
	// Snappy and the first version of data pages are what every reader has.
	e.writer = parquet.NewGenericWriter[any](w, parquet.NewSchema("redd", root), parquet.Compression(&parquet.Snappy), parquet.DataPageVersion(1))
	return e
}

// distinct numbers a name that comes again, as where an inner table repeats its key: survey, survey_2.
func distinct(names []string) []string {
	unique := slices.Clone(names)
	for i, name := range names {
		for n := 2; slices.Contains(unique[:i], unique[i]); n++ {
			unique[i] = name + "_" + strconv.Itoa(n)
		}
	}
	return unique
}

func parquetType(kind cellKind) parquet.Node {
	switch kind {
	case integerCell:
		return parquet.Encoded(parquet.Int(64), &parquet.RLEDictionary)
	case floatCell:
		return parquet.Leaf(parquet.DoubleType)
	case boolCell:
		return parquet.Leaf(parquet.BooleanType)
	case timeCell:
		return parquet.Timestamp(parquet.Microsecond)
	}
	return parquet.Encoded(parquet.String(), &parquet.RLEDictionary)
}

func (e *parquetEncoder) add(row []reflect.Value) error {
	for i, v := range row {
		value, defined := e.value(e.forms[i], v), 1
		if value.IsNull() {
			defined = 0
		}
		e.batch[i] = append(e.batch[i], value.Level(0, defined, i))
	}
	if e.rows++; e.rows%parquetBatchRows != 0 {
		return nil
	}
	if err := e.writeBatch(); err != nil || e.rows%parquetGroupRows != 0 {
		return err
	}
	return e.writer.Flush()
}

func (e *parquetEncoder) value(f form, v reflect.Value) parquet.Value {
	if f.unknown(v) {
		return parquet.NullValue()
	}
	switch f.kind() {
	case integerCell:
		return parquet.Int64Value(f.integer(v))
	case floatCell:
		return parquet.DoubleValue(f.float(v))
	case boolCell:
		return parquet.BooleanValue(v.Bool())
	case timeCell:
		return parquet.Int64Value(timeOf(v).UnixMicro())
	}
	start := len(e.text)
	e.text, _ = f.append(e.text, v, allDigits)
	text := e.text[start:]
	if len(text) == 0 {
		return parquet.NullValue()
	}
	// A file's name may be any bytes, and readers refuse a whole file for one string that is not UTF-8.
	if !utf8.Valid(text) {
		text = bytes.ToValidUTF8(text, []byte(string(utf8.RuneError)))
	}
	return parquet.ByteArrayValue(text)
}

func (e *parquetEncoder) writeBatch() error {
	for i, column := range e.writer.ColumnWriters() {
		if _, err := column.WriteRowValues(e.batch[i]); err != nil {
			return err
		}
		e.batch[i] = e.batch[i][:0]
	}
	e.text = e.text[:0]
	return nil
}

func (e *parquetEncoder) close() error {
	if err := e.writeBatch(); err != nil {
		return err
	}
	return e.writer.Close()
}
