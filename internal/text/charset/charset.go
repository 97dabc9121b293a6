// Package charset tells how a text file is encoded, and reads it.
package charset

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// padding is the Ctrl-Z with which DOS programs end a file, and the zeros with which some fill it.
const padding = "\x1a\x00"

var (
	// beyondASCII matches invalid bytes too.
	beyondASCII = regexp.MustCompile(`[^\x00-\x7f]+`)
	lineEndings = strings.NewReplacer("\ufeff", "", "\r\r\n", "\n", "\r\n", "\n", "\r", "\n")
)

// Decode returns a text file as UTF-8 with LF line endings and no byte-order mark.
// Bytes that are neither UTF-8, UTF-16 nor UTF-32 are read as Windows-1252.
func Decode(data []byte) (string, error) {
	if e := Sniff(data).codec(); e != nil {
		var err error
		if data, err = e.NewDecoder().Bytes(data); err != nil {
			return "", fmt.Errorf("reading the text's encoding: %w", err)
		}
	}
	text := lineEndings.Replace(strings.TrimRight(string(data), padding))
	if before, _, found := strings.Cut(text, "\x00"); found {
		return "", fmt.Errorf("a zero byte on line %d shows that this is damaged or not text: save it again as text", 1+strings.Count(before, "\n"))
	}
	return fromCodePage(text), nil
}

// fromCodePage reads whatever is not UTF-8 as Windows-1252.
func fromCodePage(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	// A file edited in two programs can hold both encodings, so each run of bytes is judged alone.
	return beyondASCII.ReplaceAllStringFunc(text, func(run string) string {
		if utf8.ValidString(run) {
			return run
		}
		var letters strings.Builder
		for _, b := range []byte(run) {
			letters.WriteRune(charmap.Windows1252.DecodeByte(b))
		}
		return letters.String()
	})
}

// MisreadLine returns the first line that seems to be in a code page that [Decode] misreads, or 0.
// Western languages have an accent here and there, where other scripts have whole words beyond ASCII.
func MisreadLine(data []byte) int {
	const longestAccents = 2
	if Sniff(data) != Narrow || utf8.Valid(data) {
		return 0
	}
	for rest := data; ; {
		at := beyondASCII.FindIndex(rest)
		if at == nil {
			return 0
		}
		if run := rest[at[0]:at[1]]; len(run) > longestAccents && !utf8.Valid(run) {
			return 1 + bytes.Count(data[:len(data)-len(rest)+at[0]], []byte("\n"))
		}
		rest = rest[at[1]:]
	}
}

// Form is the width and byte order of a text's units.
type Form int

// The forms. Narrow is UTF-8 or a code page.
const (
	Narrow Form = iota
	UTF16LE
	UTF16BE
	UTF32LE
	UTF32BE
)

// Sniff tells the form from a file's first bytes. Four are enough where it has a byte-order mark or starts in ASCII.
func Sniff(head []byte) Form {
	head = head[:min(len(head), 256)]
	starts := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	// Without a byte-order mark, UTF-16 shows as a zero beside each Latin letter.
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	zerosAt := func(side int) bool {
		if len(head) == 4 {
			letter := func(c byte) bool { return c >= '\t' && c < utf8.RuneSelf }
			return zeros[side] == 2 && letter(head[1-side]) && letter(head[3-side])
		}
		return zeros[side] > len(head)/4 && zeros[1-side] < zeros[side]/4
	}
	switch {
	case starts("\xff\xfe\x00\x00"):
		return UTF32LE
	case starts("\x00\x00\xfe\xff"):
		return UTF32BE
	case starts("\xff\xfe"), zerosAt(1):
		return UTF16LE
	case starts("\xfe\xff"), zerosAt(0):
		return UTF16BE
	}
	return Narrow
}

// codec is nil for Narrow. It passes a byte-order mark through as a character.
func (f Form) codec() encoding.Encoding {
	switch f {
	case UTF16LE:
		return utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	case UTF16BE:
		return utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	case UTF32LE:
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case UTF32BE:
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	}
	return nil
}
