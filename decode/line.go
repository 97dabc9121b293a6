package decode

import (
	"bytes"
	"encoding/binary"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"
)

// span is the place of a word or cell in its line.
type span struct{ from, to int32 }

func (s span) of(b []byte) []byte { return b[s.from:s.to] }

// line is a line that is not a plain row, as words. Markers are matched on it, so that
// it does not matter what a spreadsheet did to the spaces.
type line struct {
	words []string
	// lower is the words in lower case, joined by single spaces.
	lower string
	// commas is set where commas part the words, and are not decimal marks.
	commas  bool
	garbled bool
}

func newLine(b []byte) *line {
	l := &line{commas: commasSeparate(b)}
	for _, s := range splitWords(nil, b, l.commas) {
		if word := strings.Trim(string(s.of(b)), ","); word != "" {
			l.words = append(l.words, word)
		}
	}
	l.lower = strings.ToLower(l.String())
	l.garbled = slices.ContainsFunc(b, func(c byte) bool { return c > '~' })
	return l
}

func (l *line) String() string { return strings.Join(l.words, " ") }

func (l *line) starts(prefixes ...string) bool {
	return slices.ContainsFunc(prefixes, func(p string) bool { return strings.HasPrefix(l.lower, p) })
}

// after returns the words that follow the first n.
func (l *line) after(n int) []string { return l.words[min(n, len(l.words)):] }

// isRule reports whether the line only underlines or divides.
func (l *line) isRule() bool { return strings.Trim(l.lower, "-=*_ ") == "" }

func (l *line) count(is func(word string) bool) (n int) {
	for _, w := range l.words {
		if is(w) {
			n++
		}
	}
	return n
}

// isNumeric reports whether a word is a number, a date or a time.
func isNumeric(word string) bool { return isDigit(word[0]) || isNumber(word) }

func (l *line) numbers() int { return l.count(isNumeric) }

// clocks counts the words that end with a time of day.
func (l *line) clocks() int {
	return l.count(func(w string) bool {
		_, ok := parseHMS([]byte(w[max(0, len(w)-len("15:04:05")):]))
		return ok
	})
}

// fewestNumbers is what a row has with only a date, a time, a frequency and a code.
const fewestNumbers = 4

// looksLikeRow reports whether the line is mostly numbers and has a time of day.
func (l *line) looksLikeRow() bool {
	n := l.numbers()
	return n >= fewestNumbers && 2*n > len(l.words) && l.count(func(w string) bool { return isDigit(w[0]) && strings.Contains(w, ":") }) > 0
}

// mayHoldRow reports whether the line has enough numbers for a row, as it does when it has lost its line end before one.
func (l *line) mayHoldRow() bool { return l.numbers() > fewestNumbers }

// commasSeparate tells commas between cells from decimal commas in a line with no header to say which.
func commasSeparate(b []byte) bool {
	if b = bytes.TrimSpace(b); bytes.IndexByte(b, ',') < 0 || bytes.ContainsAny(b, ";\t") {
		return false
	}
	if bytes.IndexByte(b, '.') >= 0 || !slices.Contains(b, ' ') {
		return true
	}
	marked := false // a number has only one decimal comma
	for i, c := range b {
		if c == ',' && (marked || i == 0 || i == len(b)-1 || !isDigit(b[i-1]) || !isDigit(b[i+1])) {
			return true
		}
		marked = c == ',' || marked && c != ' '
	}
	return false
}

// splitWords parts b at blanks, quotes and semicolons, and at commas outside quotes if asked.
func splitWords(words []span, b []byte, commas bool) []span {
	from, quoted := -1, false
	for i, c := range b {
		if c == '"' {
			quoted = !quoted
		}
		gap := c == ' ' || c == '\t' || c == ';' || c == '"' || c == ',' && commas && !quoted
		switch {
		case gap && from >= 0:
			words, from = append(words, span{int32(from), int32(i)}), -1
		case !gap && from < 0:
			from = i
		}
	}
	if from >= 0 {
		words = append(words, span{int32(from), int32(len(b))})
	}
	return words
}

// splitBlanks parts b at spaces and tabs only. It is the hot loop of an import, so it finds the edges of words
// from a bit mask of 64 bytes at a time. The line must have no other control bytes.
func splitBlanks(words []span, b []byte) []span {
	from, inWord := int32(0), uint64(0)
	for base := 0; base < len(b); base += 64 {
		mask := inkMask(b[base:min(base+64, len(b))])
		starts, ends := mask&^(mask<<1|inWord), ^mask&(mask<<1|inWord)
		if inWord != 0 && ends != 0 {
			words = append(words, span{from, int32(base + bits.TrailingZeros64(ends))})
			ends &= ends - 1
		}
		for ; ends != 0; starts, ends = starts&(starts-1), ends&(ends-1) {
			words = append(words, span{int32(base + bits.TrailingZeros64(starts)), int32(base + bits.TrailingZeros64(ends))})
		}
		if starts != 0 {
			from = int32(base + bits.TrailingZeros64(starts))
		}
		inWord = mask >> 63
	}
	if inWord != 0 {
		words = append(words, span{from, int32(len(b))})
	}
	return words
}

// inkMask has a bit for each of up to 64 bytes, set where the byte is above a space.
func inkMask(b []byte) uint64 {
	const gather = 0x0102040810204080 // multiplies the low bit of each byte into the top byte
	eight := func(b []byte) uint64 {
		w := binary.LittleEndian.Uint64(b)
		return ((w&^highBits + (0x7f-' ')*lowBits) | w) & highBits >> 7 * gather >> 56
	}
	var mask uint64
	if len(b) < 8 {
		for i, c := range b {
			mask |= uint64(' '-int64(c)) >> 63 << (i & 63)
		}
		return mask
	}
	last := len(b) - 8
	for i := 0; i < last; i += 8 {
		mask |= eight(b[i:i+8:i+8]) << (i & 63)
	}
	return mask | eight(b[last:])<<(last&63)
}

// splitCells parts b at each separator outside quotes, and trims each cell of blanks and its quotes.
func splitCells(cells []span, b []byte, separator byte) []span {
	blank := func(c byte) bool { return (c == ' ' || c == '\t') && c != separator }
	for i := 0; ; i++ {
		for i < len(b) && blank(b[i]) {
			i++
		}
		from := i
		if i < len(b) && b[i] == '"' {
			for quoted := false; i < len(b) && (quoted || b[i] != separator); i++ {
				quoted = quoted != (b[i] == '"')
			}
		}
		for i < len(b) && b[i] != separator {
			i++
		}
		to := i
		for to > from && blank(b[to-1]) {
			to--
		}
		if to-from >= 2 && b[from] == '"' && b[to-1] == '"' {
			for from, to = from+1, to-1; from < to && b[from] == ' '; {
				from++
			}
			for to > from && b[to-1] == ' ' {
				to--
			}
		}
		cells = append(cells, span{int32(from), int32(to)})
		if i >= len(b) {
			return cells
		}
	}
}

// excerpt quotes the start of some input for a message.
func excerpt[T string | []byte](text T) string {
	const limit = 40
	s := string(text[:min(len(text), limit+utf8.UTFMax)])
	for i := range s {
		if i >= limit {
			return strconv.Quote(s[:i]) + "..."
		}
	}
	return strconv.Quote(s)
}
