package output

import (
	"encoding"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"time"
)

// form is the way in which the values of one Go type are printed.
type form int

const (
	// otherForm is that of an interface, whose values each have their own, and of whatever fmt must print.
	otherForm form = iota
	stringForm
	boolForm
	intForm
	uintForm
	floatForm
	frequencyForm // in MHz
	durationForm  // in seconds
	timeForm
	marshalerForm
	stringerForm
	listForm
)

var (
	marshalerType = reflect.TypeFor[encoding.TextMarshaler]()
	stringerType  = reflect.TypeFor[fmt.Stringer]()
)

func formOf(t reflect.Type) form {
	switch zero, named := reflect.Zero(t), t.PkgPath() != ""; {
	case t == timeType:
		return timeForm
	case t == frequencyType:
		return frequencyForm
	case t == durationType:
		return durationForm
	case named && t.Implements(marshalerType):
		return marshalerForm
	case named && t.Implements(stringerType):
		return stringerForm
	case t.Kind() == reflect.String:
		return stringForm
	case t.Kind() == reflect.Bool:
		return boolForm
	case zero.CanInt():
		return intForm
	case zero.CanUint():
		return uintForm
	case zero.CanFloat():
		return floatForm
	case isList(t):
		return listForm
	}
	return otherForm
}

// cellKind is what a printed value is. It decides a cell's quotes in JSON, and its type in Parquet and workbooks.
type cellKind int

const (
	unknownCell cellKind = iota
	textCell
	integerCell
	floatCell
	boolCell
	timeCell
)

// kind is that of the form's known values.
func (f form) kind() cellKind {
	switch f {
	case intForm, uintForm:
		return integerCell
	case floatForm, frequencyForm, durationForm:
		return floatCell
	case boolForm:
		return boolCell
	case timeForm:
		return timeCell
	}
	return textCell
}

// unknown reports whether a value of this form is a nil pointer, a zero time, or a number that is not finite.
func (f form) unknown(v reflect.Value) bool {
	switch {
	case !v.IsValid():
		return true
	case f == timeForm:
		return timeOf(v).IsZero()
	case f == floatForm:
		return math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0)
	}
	return false
}

func timeOf(v reflect.Value) time.Time {
	t, _ := reflect.TypeAssert[time.Time](v)
	return t
}

func (f form) integer(v reflect.Value) int64 {
	if f == uintForm {
		return int64(v.Uint())
	}
	return v.Int()
}

func (f form) float(v reflect.Value) float64 {
	switch {
	case f == frequencyForm:
		return float64(v.Int()) / 1000
	case f == durationForm:
		return time.Duration(v.Int()).Seconds()
	case v.Kind() == reflect.Float32:
		// Widening alone would make 12.3 into 12.300000190734863.
		x, _ := strconv.ParseFloat(strconv.FormatFloat(v.Float(), 'g', -1, 32), 64)
		return x
	}
	return v.Float()
}

// Digits that a form takes besides a count of decimals.
const (
	allDigits      = -2
	readableDigits = -1
)

// frequencyDigits give a frequency to the kHz.
const frequencyDigits = 3

// scalar appends a single value's text to dst.
func scalar(dst []byte, v reflect.Value, digits int) ([]byte, cellKind) {
	if !v.IsValid() {
		return dst, unknownCell
	}
	return formOf(v.Type()).append(dst, v, digits)
}

// append is scalar for a value whose form is known.
func (f form) append(dst []byte, v reflect.Value, digits int) ([]byte, cellKind) {
	if f.unknown(v) {
		return dst, unknownCell
	}
	switch f {
	case stringForm:
		dst = append(dst, v.String()...)
	case boolForm:
		dst = strconv.AppendBool(dst, v.Bool())
	case intForm:
		dst = strconv.AppendInt(dst, v.Int(), 10)
	case uintForm:
		dst = strconv.AppendUint(dst, v.Uint(), 10)
	case floatForm, durationForm:
		dst = appendFloat(dst, f.float(v), digits)
	case frequencyForm:
		dst = strconv.AppendFloat(dst, f.float(v), 'f', frequencyDigits, 64)
	case timeForm:
		dst = timeOf(v).AppendFormat(dst, time.RFC3339Nano)
	case marshalerForm:
		marshaler, _ := reflect.TypeAssert[encoding.TextMarshaler](v)
		text, _ := marshaler.MarshalText() // none of ours can fail
		dst = append(dst, text...)
	case stringerForm:
		stringer, _ := reflect.TypeAssert[fmt.Stringer](v)
		dst = append(dst, stringer.String()...)
	case listForm:
		for i := range v.Len() {
			if i > 0 {
				dst = append(dst, "; "...)
			}
			dst, _ = scalar(dst, direct(v.Index(i)), digits)
		}
	default:
		if own := formOf(v.Type()); own != otherForm {
			return own.append(dst, v, digits)
		}
		dst = fmt.Append(dst, v)
	}
	return dst, f.kind()
}

func appendFloat(dst []byte, x float64, digits int) []byte {
	switch size := math.Abs(x); {
	case digits >= 0:
		if size < math.Pow10(-digits)/2 {
			x = 0 // not -0.00
		}
		return strconv.AppendFloat(dst, x, 'f', digits, 64)
	case size == 0 && !math.Signbit(x):
		return append(dst, '0')
	case digits == readableDigits && size != 0 && size < 1e-3:
		return strconv.AppendFloat(dst, x, 'g', 2, 64)
	case digits == readableDigits && size < 1e15:
		x = math.Round(x*1e4) / 1e4
	case size != 0 && (size < 1e-9 || size >= 1e21):
		return strconv.AppendFloat(dst, x, 'g', -1, 64)
	}
	return strconv.AppendFloat(dst, x, 'f', -1, 64)
}
