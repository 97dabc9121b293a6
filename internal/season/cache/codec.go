package cache

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"fmt"
	"io"
	"reflect"
	"slices"
	"unsafe"
)

// The codec copies a value exactly, for the same build to read. encoding/gob would not do: it drops unexported fields
// in silence, takes an empty slice for nil, and loses which pointers are the same. What this cannot copy, it refuses.
//
// A value with no pointers in it is its own bytes. A slice or map starts with 0 for nil, or else its length plus one.
// A pointer is 0 for nil, or else its place among those met so far plus one, and then what it points to if it is new.
// An interface is 0 for nil, or else its type's place among the copied ones plus one, and then its value.
type codec struct {
	copied []reflect.Type
	flat   map[reflect.Type]bool
}

func newCodec(copied []any) codec {
	c := codec{flat: map[reflect.Type]bool{}}
	for _, example := range copied {
		c.copied = append(c.copied, reflect.TypeOf(example))
	}
	return c
}

// isFlat reports whether a type has no pointers in it.
func (c *codec) isFlat(t reflect.Type) bool {
	switch kind := t.Kind(); kind {
	case reflect.Array:
		return c.isFlat(t.Elem())
	case reflect.Struct:
		flat, known := c.flat[t]
		if !known {
			flat = true
			for field := range t.Fields() {
				flat = flat && c.isFlat(field.Type)
			}
			c.flat[t] = flat
		}
		return flat
	default:
		return reflect.Bool <= kind && kind <= reflect.Complex128 && kind != reflect.Uintptr
	}
}

// bytesOf returns the memory of a flat value, or of the elements of a slice of them.
func bytesOf(v reflect.Value) []byte {
	if v.Kind() == reflect.Slice {
		return unsafe.Slice((*byte)(v.UnsafePointer()), v.Len()*int(v.Type().Elem().Size()))
	}
	return unsafe.Slice((*byte)(unsafe.Pointer(v.UnsafeAddr())), v.Type().Size())
}

// field returns a struct's field so that it can be read and set, even if it is not exported.
func field(v reflect.Value, i int) reflect.Value {
	f := v.Field(i)
	if f.CanSet() {
		return f
	}
	return reflect.NewAt(f.Type(), unsafe.Pointer(f.UnsafeAddr())).Elem()
}

// settable copies a value to where it has an address.
func settable(v reflect.Value) reflect.Value {
	held := reflect.New(v.Type()).Elem()
	held.Set(v)
	return held
}

type encoder struct {
	codec
	// out keeps its first error for Flush.
	out      *bufio.Writer
	pointers map[any]int
	met      int
	err      error
}

func encode[T any](w io.Writer, value T, shared, copied []any) error {
	e := encoder{codec: newCodec(copied), out: bufio.NewWriterSize(w, 64<<10), pointers: map[any]int{}, met: len(shared)}
	for i, pointer := range shared {
		e.pointers[pointer] = i
	}
	e.value(reflect.ValueOf(&value).Elem())
	return cmp.Or(e.err, e.out.Flush())
}

func (e *encoder) number(n int) { e.write(binary.AppendUvarint(e.out.AvailableBuffer(), uint64(n))) }

func (e *encoder) write(data []byte) { _, _ = e.out.Write(data) }

func (e *encoder) refuse(t reflect.Type) { e.err = fmt.Errorf("a %s cannot be cached", t) }

func (e *encoder) value(v reflect.Value) {
	switch kind := v.Kind(); {
	case e.isFlat(v.Type()):
		e.write(bytesOf(v))
	case kind == reflect.String:
		e.number(v.Len())
		e.write(append(e.out.AvailableBuffer(), v.String()...))
	case kind == reflect.Struct:
		for i := range v.NumField() {
			e.value(field(v, i))
		}
	case kind == reflect.Array:
		e.elements(v)
	case kind != reflect.Slice && kind != reflect.Map && kind != reflect.Pointer && kind != reflect.Interface:
		e.refuse(v.Type())
	case v.IsNil():
		e.number(0)
	case kind == reflect.Slice:
		e.number(v.Len() + 1)
		e.elements(v)
	case kind == reflect.Map:
		e.number(v.Len() + 1)
		for key, value := range v.Seq2() {
			e.value(settable(key))
			e.value(settable(value))
		}
	case kind == reflect.Pointer:
		e.pointer(v)
	default:
		i := slices.Index(e.copied, v.Elem().Type())
		if e.number(i + 1); i < 0 {
			e.refuse(v.Elem().Type())
			return
		}
		e.value(settable(v.Elem()))
	}
}

func (e *encoder) elements(v reflect.Value) {
	if e.isFlat(v.Type().Elem()) {
		e.write(bytesOf(v))
		return
	}
	for i := range v.Len() {
		e.value(v.Index(i))
	}
}

func (e *encoder) pointer(v reflect.Value) {
	switch i, met := e.pointers[v.Interface()]; {
	case met:
		e.number(i + 1)
	case slices.Contains(e.copied, v.Type()):
		e.pointers[v.Interface()], e.met = e.met, e.met+1
		e.number(e.met)
		e.value(v.Elem())
	default:
		e.refuse(v.Type())
	}
}

// decoder trusts its bytes, for which a checksum has vouched.
type decoder struct {
	codec
	data     []byte
	pointers []reflect.Value
}

func decode[T any](data []byte, shared, copied []any) (value T) {
	d := decoder{codec: newCodec(copied), data: data}
	for _, pointer := range shared {
		d.pointers = append(d.pointers, reflect.ValueOf(pointer))
	}
	d.value(reflect.ValueOf(&value).Elem())
	return value
}

func (d *decoder) next(n int) (taken []byte) {
	taken, d.data = d.data[:n], d.data[n:]
	return taken
}

func (d *decoder) number() int {
	n, size := binary.Uvarint(d.data)
	d.next(size)
	return int(n)
}

func (d *decoder) fill(memory []byte) { copy(memory, d.next(len(memory))) }

func (d *decoder) value(v reflect.Value) {
	switch kind := v.Kind(); {
	case d.isFlat(v.Type()):
		d.fill(bytesOf(v))
	case kind == reflect.String:
		v.SetString(string(d.next(d.number())))
	case kind == reflect.Struct:
		for i := range v.NumField() {
			d.value(field(v, i))
		}
	case kind == reflect.Array:
		d.elements(v)
	default:
		if n := d.number(); n > 0 {
			d.reference(v, n-1)
		}
	}
}

func (d *decoder) elements(v reflect.Value) {
	if d.isFlat(v.Type().Elem()) {
		d.fill(bytesOf(v))
		return
	}
	for i := range v.Len() {
		d.value(v.Index(i))
	}
}

// reference reads a slice, map, pointer or interface that is not nil. n is its length, or its place in a list.
func (d *decoder) reference(v reflect.Value, n int) {
	read := func(t reflect.Type) reflect.Value {
		held := reflect.New(t).Elem()
		d.value(held)
		return held
	}
	switch t := v.Type(); {
	case t.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(t, n, n))
		d.elements(v)
	case t.Kind() == reflect.Map:
		v.Set(reflect.MakeMapWithSize(t, n))
		for range n {
			v.SetMapIndex(read(t.Key()), read(t.Elem()))
		}
	case t.Kind() == reflect.Interface:
		v.Set(read(d.copied[n]))
	case n < len(d.pointers):
		v.Set(d.pointers[n])
	default:
		d.pointers = append(d.pointers, reflect.New(t.Elem()))
		v.Set(d.pointers[n])
		d.value(v.Elem())
	}
}
