package output

import (
	"cmp"
	"reflect"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
)

// field is a struct field that is printed.
type field struct {
	name      string
	key       []byte // the name as it opens a member of a JSON object
	index     []int
	typ       reflect.Type // with pointers removed
	form      form
	digits    int // readableDigits if not given
	omitEmpty bool
	hidden    bool // from tables for people
}

var fieldCache sync.Map

func fieldsOf(t reflect.Type) []field {
	if cached, ok := fieldCache.Load(t); ok {
		return cached.([]field)
	}
	var fields []field
	for _, f := range reflect.VisibleFields(t) {
		name, options, _ := strings.Cut(f.Tag.Get("json"), ",")
		if !f.IsExported() || name == "-" || flattened(f) || !promoted(t, f.Index) {
			continue
		}
		digits, err := strconv.Atoi(f.Tag.Get("digits"))
		if err != nil {
			digits = readableDigits
		}
		name = cmp.Or(name, strings.ToLower(f.Name))
		fields = append(fields, field{
			name: name, key: appendKey(nil, name), index: f.Index, typ: pointee(f.Type), form: formOf(pointee(f.Type)), digits: digits,
			omitEmpty: strings.Contains(options, "omit"), hidden: f.Tag.Get("table") == "-",
		})
	}
	fieldCache.Store(t, fields)
	return fields
}

func flattened(f reflect.StructField) bool {
	return f.Anonymous && f.Tag.Get("json") == "" && pointee(f.Type).Kind() == reflect.Struct
}

// promoted reports whether every embedded struct on the way to a field is flattened into its parent.
func promoted(t reflect.Type, index []int) bool {
	for n := 1; n < len(index); n++ {
		if !flattened(t.FieldByIndex(index[:n])) {
			return false
		}
	}
	return true
}

// in returns the field's value, which is invalid behind a nil pointer.
func (f *field) in(parent reflect.Value) reflect.Value {
	if !parent.IsValid() {
		return parent
	}
	v, _ := parent.FieldByIndexErr(f.index)
	return direct(v)
}

func pointee(t reflect.Type) reflect.Type {
	for t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t
}

func direct(v reflect.Value) reflect.Value {
	for v.Kind() == reflect.Pointer || v.Kind() == reflect.Interface {
		v = v.Elem()
	}
	return v
}

var (
	timeType      = reflect.TypeFor[time.Time]()
	durationType  = reflect.TypeFor[time.Duration]()
	frequencyType = reflect.TypeFor[decode.Frequency]()
	tagType       = reflect.TypeFor[decode.Tag]()
	findingType   = reflect.TypeFor[finding.Finding]()
)

// isRecord reports whether t is printed field by field.
func isRecord(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t != timeType && t != tagType && t != findingType
}

func isList(t reflect.Type) bool { return t.Kind() == reflect.Slice || t.Kind() == reflect.Array }
