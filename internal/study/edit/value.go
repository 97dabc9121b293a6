package edit

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Value is a value of study.toml. It can only be built here, so a user's text cannot become a key or a table.
type Value struct{ toml string }

// String writes the value as TOML. The zero Value is empty text.
func (v Value) String() string { return cmp.Or(v.toml, `""`) }

// Text returns a string.
func Text(text string) Value {
	var b strings.Builder
	for _, r := range text {
		switch {
		case r == '"' || r == '\\':
			b.WriteString(`\` + string(r))
		case strconv.IsPrint(r):
			b.WriteRune(r)
		default:
			fmt.Fprintf(&b, `\U%08X`, r)
		}
	}
	return Value{`"` + b.String() + `"`}
}

// Number returns a number.
func Number(number float64) Value {
	return Value{strings.ToLower(strconv.FormatFloat(number, 'f', -1, 64))}
}

// List returns an array.
func List(items ...Value) Value { return Value{"[" + join(items) + "]"} }

// Inline returns a table on one line.
func Inline(pairs ...Pair) Value {
	if len(pairs) == 0 {
		return Value{"{}"}
	}
	return Value{"{ " + join(pairs) + " }"}
}

// Pair is a key and its value.
type Pair struct {
	Key   string
	Value Value
}

// String writes the pair as TOML.
func (p Pair) String() string { return Key(p.Key) + " = " + p.Value.String() }

var bareKey = regexp.MustCompile(`^[\w-]+$`)

// Key writes a key, or the parts of a dotted one, as TOML.
func Key(parts ...string) string {
	quoted := slices.Clone(parts)
	for i, part := range parts {
		if !bareKey.MatchString(part) {
			quoted[i] = Text(part).String()
		}
	}
	return strings.Join(quoted, ".")
}

func join[T fmt.Stringer](items []T) string {
	texts := make([]string, len(items))
	for i, item := range items {
		texts[i] = item.String()
	}
	return strings.Join(texts, ", ")
}
