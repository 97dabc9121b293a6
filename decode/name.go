package decode

import (
	"bytes"
	"errors"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
)

const (
	// maxNames bounds each cache of names. It is emptied when full.
	maxNames = 1024
	// maxNameLength is far more than the name of any receiver or antenna.
	maxNameLength = 200
	recentNames   = 8
)

// names holds the text cells seen so far, so that a row costs no allocation.
type names struct{ antennas, receivers, sites nameCache }

type nameCache struct {
	table *table
	// recent is by a cell's last byte, which is what tells antennas apart.
	recent [recentNames]nameEntry
	all    map[string]nameEntry
}

type nameEntry struct{ cell, name string }

var errName = errors.New("is missing, garbled or too long")

func (c *nameCache) lookUp(t *table, cell []byte) (string, bool) {
	if len(cell) == 0 {
		return "", false
	}
	e := &c.recent[cell[len(cell)-1]%recentNames]
	return e.name, c.table == t && string(cell) == e.cell
}

// name returns a text cell as a string. A number gets the prefix.
func (d *Decoder) name(t *table, c *nameCache, cell []byte, prefix string) (string, error) {
	if name, ok := c.lookUp(t, cell); ok {
		return name, nil
	}
	if len(cell) == 0 {
		return "", errName
	}
	if c.table != t || len(c.all) >= maxNames {
		*c = nameCache{all: map[string]nameEntry{}}
	}
	e, ok := c.all[string(cell)]
	if !ok {
		plain := cell
		if c == &d.names.antennas {
			plain = withoutDecimals(cell)
		}
		name, err := d.parseName(t, plain)
		if err != nil {
			return "", err
		}
		if prefix != "" && isWhole(name) {
			name = numbered(prefix, name)
		} else if prefix != "" && t.strict {
			return "", errNumber
		}
		e = nameEntry{string(cell), name}
		c.all[e.cell] = e
	}
	c.table, c.recent[cell[len(cell)-1]%recentNames] = t, e
	return e.name, nil
}

func (d *Decoder) parseName(t *table, cell []byte) (string, error) {
	if len(cell) > maxNameLength {
		return "", errName
	}
	if t.strict {
		name := newLine(cell).String()
		if !isLabel(name) {
			return "", errName
		}
		return name, nil
	}
	if !utf8.Valid(cell) {
		d.warnOnce("a name is not UTF-8, and was read as Windows-1252; if it comes out wrong, save the file as UTF-8")
		decoded, err := charmap.Windows1252.NewDecoder().Bytes(cell)
		if err != nil {
			return "", errName
		}
		cell = decoded
	}
	// A CSV that is safe for spreadsheets has an apostrophe before text that would be a formula.
	if rest := bytes.TrimLeft(cell, "'"); len(rest) > 0 && len(rest) < len(cell) && strings.IndexByte("=+-@\t", rest[0]) >= 0 {
		cell = cell[1:]
	}
	return strings.ReplaceAll(string(cell), `""`, `"`), nil
}

// withoutDecimals turns 1.0, as a data frame writes a column of numbers that has gaps, back into 1.
func withoutDecimals(cell []byte) []byte {
	if mark := bytes.IndexAny(cell, ".,"); mark > 0 && isWhole(string(cell[:mark])) && len(bytes.Trim(cell[mark+1:], "0")) == 0 {
		return cell[:mark]
	}
	return cell
}

// isLabel reports whether s could be a receiver's own name for itself or for an antenna.
func isLabel(s string) bool {
	return s != "" && !strings.ContainsFunc(s, func(r rune) bool {
		return r >= utf8.RuneSelf || !isLetter(byte(r)) && !isDigit(byte(r)) && !strings.ContainsRune("+-_ ", r)
	})
}

// numbered joins a prefix and digits, without the leading zeros that a spreadsheet would strip.
func numbered(prefix, digits string) string {
	last := len(digits) - 1
	return prefix + strings.TrimLeft(digits[:last], "0") + digits[last:]
}
