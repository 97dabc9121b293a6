package output

import (
	"cmp"
	"encoding"
	"fmt"
	"math"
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
	index     []int
	typ       reflect.Type // with pointers removed
	digits    int          // -1 if not given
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
			digits = -1
		}
		fields = append(fields, field{
			name: cmp.Or(name, strings.ToLower(f.Name)), index: f.Index, typ: pointee(f.Type), digits: digits,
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
func (f field) in(parent reflect.Value) reflect.Value {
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

type cellKind int

const (
	unknownCell cellKind = iota
	textCell
	numberCell
	boolCell
)

// Digits that scalar takes besides a count of decimals.
const (
	allDigits      = -2
	readableDigits = -1
)

// scalar appends a single value's text to dst.
func scalar(dst []byte, v reflect.Value, digits int) ([]byte, cellKind) {
	if !v.IsValid() {
		return dst, unknownCell
	}
	if v.Type().PkgPath() != "" {
		if out, kind, ok := namedScalar(dst, v, digits); ok {
			return out, kind
		}
	}
	switch {
	case v.Kind() == reflect.String:
		return append(dst, v.String()...), textCell
	case v.Kind() == reflect.Bool:
		return strconv.AppendBool(dst, v.Bool()), boolCell
	case v.CanInt():
		return strconv.AppendInt(dst, v.Int(), 10), numberCell
	case v.CanUint():
		return strconv.AppendUint(dst, v.Uint(), 10), numberCell
	case v.CanFloat():
		return appendFloat(dst, v.Float(), digits, v.Type().Bits())
	case isList(v.Type()):
		for i := range v.Len() {
			if i > 0 {
				dst = append(dst, "; "...)
			}
			dst, _ = scalar(dst, direct(v.Index(i)), digits)
		}
		return dst, textCell
	}
	return fmt.Append(dst, v), textCell
}

func namedScalar(dst []byte, v reflect.Value, digits int) ([]byte, cellKind, bool) {
	switch v.Type() {
	case timeType:
		t, _ := reflect.TypeAssert[time.Time](v)
		if t.IsZero() {
			return dst, unknownCell, true
		}
		return t.AppendFormat(dst, time.RFC3339Nano), textCell, true
	case frequencyType:
		return strconv.AppendFloat(dst, float64(v.Int())/1000, 'f', 3, 64), numberCell, true
	case durationType:
		dst, kind := appendFloat(dst, time.Duration(v.Int()).Seconds(), digits, 64)
		return dst, kind, true
	}
	if marshaler, ok := reflect.TypeAssert[encoding.TextMarshaler](v); ok {
		text, err := marshaler.MarshalText()
		return append(dst, text...), textCell, err == nil
	}
	if stringer, ok := reflect.TypeAssert[fmt.Stringer](v); ok {
		return append(dst, stringer.String()...), textCell, true
	}
	return dst, unknownCell, false
}

func appendFloat(dst []byte, x float64, digits, bits int) ([]byte, cellKind) {
	size := math.Abs(x)
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return dst, unknownCell
	case digits >= 0:
		if size < math.Pow10(-digits)/2 {
			x = 0 // not -0.00
		}
		return strconv.AppendFloat(dst, x, 'f', digits, bits), numberCell
	case digits == readableDigits && size != 0 && size < 1e-3:
		return strconv.AppendFloat(dst, x, 'g', 2, bits), numberCell
	case digits == readableDigits && size < 1e15:
		x, bits = math.Round(x*1e4)/1e4, 64
	case size != 0 && (size < 1e-9 || size >= 1e21):
		return strconv.AppendFloat(dst, x, 'g', -1, bits), numberCell
	}
	return strconv.AppendFloat(dst, x, 'f', -1, bits), numberCell
}
