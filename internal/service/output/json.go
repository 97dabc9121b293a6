package output

import (
	"encoding/json"
	"reflect"
	"slices"
	"strings"
)

// oneLine is the depth of a value that is not spread over lines.
const oneLine = -1

// appendJSON differs from encoding/json in its unknowns and its frequencies, and in printing a nil slice as [].
// The outer value has a line for each field, and its lists a line for each element.
func appendJSON(dst []byte, v reflect.Value, depth int) []byte {
	switch v = direct(v); {
	case !v.IsValid():
		return append(dst, "null"...)
	case isRecord(v.Type()):
		return appendObject(dst, v, depth)
	case isList(v.Type()):
		return appendArray(dst, v, depth)
	case v.Kind() == reflect.Map:
		return appendMap(dst, v)
	}
	start := len(dst)
	dst, kind := scalar(dst, v, allDigits)
	return quoteFrom(dst, start, kind)
}

// quoteFrom turns the cell at dst[start:] into JSON.
func quoteFrom(dst []byte, start int, kind cellKind) []byte {
	switch {
	case kind == unknownCell:
		return append(dst, "null"...)
	case kind != textCell && kind != timeCell:
		return dst
	case !slices.ContainsFunc(dst[start:], func(b byte) bool { return b < ' ' || b > '~' || b == '"' || b == '\\' || b == '<' }):
		return append(slices.Insert(dst, start, '"'), '"')
	}
	quoted, _ := json.Marshal(string(dst[start:])) // a string always marshals
	return append(dst[:start], quoted...)
}

func appendKey(dst []byte, name string) []byte {
	return append(quoteFrom(append(dst, name...), len(dst), textCell), ':')
}

func appendBreak(dst []byte, depth int) []byte {
	return append(append(dst, '\n'), strings.Repeat("  ", depth)...)
}

func appendObject(dst []byte, v reflect.Value, depth int) []byte {
	dst = append(dst, '{')
	start := len(dst)
	fields := fieldsOf(v.Type())
	for i := range fields {
		f := &fields[i]
		value := f.in(v)
		if f.omitEmpty && isEmpty(v, f, value) {
			continue
		}
		if len(dst) > start {
			dst = append(dst, ',')
		}
		if depth == 0 {
			dst = f.appendJSON(append(append(appendBreak(dst, 1), f.key...), ' '), value, 1)
		} else {
			dst = f.appendJSON(append(dst, f.key...), value, oneLine)
		}
	}
	if depth == 0 {
		dst = append(dst, '\n')
	}
	return append(dst, '}')
}

// appendJSON spares a plain value the search for its form.
func (f *field) appendJSON(dst []byte, v reflect.Value, depth int) []byte {
	if f.form == otherForm || f.form == listForm || f.form == marshalerForm || f.form == stringerForm {
		return appendJSON(dst, v, depth)
	}
	start := len(dst)
	dst, kind := f.form.append(dst, v, allDigits)
	return quoteFrom(dst, start, kind)
}

func isEmpty(parent reflect.Value, f *field, value reflect.Value) bool {
	if !value.IsValid() {
		return true
	}
	return parent.FieldByIndex(f.index).IsZero() || value.Kind() == reflect.Slice && value.Len() == 0
}

func appendArray(dst []byte, v reflect.Value, depth int) []byte {
	spread := depth != oneLine && v.Len() > 0 && isRecord(pointee(v.Type().Elem()))
	dst = append(dst, '[')
	for i := range v.Len() {
		if i > 0 {
			dst = append(dst, ',')
		}
		if spread {
			dst = appendBreak(dst, depth+1)
		}
		dst = appendJSON(dst, v.Index(i), oneLine)
	}
	if spread {
		dst = appendBreak(dst, depth)
	}
	return append(dst, ']')
}

func appendMap(dst []byte, v reflect.Value) []byte {
	var members []string
	for key, value := range v.Seq2() {
		name, _ := scalar(nil, key, allDigits)
		members = append(members, string(appendJSON(appendKey(nil, string(name)), value, oneLine)))
	}
	slices.Sort(members)
	return append(append(append(dst, '{'), strings.Join(members, ",")...), '}')
}

// json gives the table as an array of objects.
func (t Table) json() []byte {
	dst := []byte{'['}
	for i, row := range t.Rows {
		if i > 0 {
			dst = append(dst, ',')
		}
		dst = append(appendBreak(dst, 1), '{')
		for j, cell := range row {
			if j > 0 {
				dst = append(dst, ',')
			}
			dst = appendKey(dst, t.Columns[j])
			dst = quoteFrom(append(dst, cell.Text...), len(dst), cell.kind)
		}
		dst = append(dst, '}')
	}
	return append(dst, "\n]\n"...)
}
