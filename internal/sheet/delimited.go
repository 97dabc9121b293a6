package sheet

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	utf "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/unicode/norm"
)

var (
	errBinary       = errors.New("this is not a text file: save it as CSV or xlsx")
	errTooManyCells = fmt.Errorf("the table has more than %d cells, the limit", maxCells)

	separatorLine = regexp.MustCompile(`(?i)^"?sep=([,;\t|])"?[,;\t ]*\n`)
)

// DecodeText returns a text file as UTF-8 with LF line endings and no byte-order mark.
// Bytes that are neither UTF-8, UTF-16 nor UTF-32 are read as Windows-1252.
func DecodeText(data []byte) (string, error) {
	if e := detectEncoding(data); e != nil {
		var err error
		if data, err = e.NewDecoder().Bytes(data); err != nil {
			return "", fmt.Errorf("reading the text's encoding: %w", err)
		}
	}
	// DOS programs end a file with Ctrl-Z, and some pad it with zeros.
	text := strings.TrimRight(string(data), "\x1a\x00")
	if strings.ContainsRune(text, 0) {
		return "", errBinary
	}
	return strings.NewReplacer("\ufeff", "", "\r\r\n", "\n", "\r\n", "\n", "\r", "\n").Replace(text), nil
}

// detectEncoding returns nil for UTF-8.
func detectEncoding(data []byte) encoding.Encoding {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	// Without a byte-order mark, UTF-16 shows as a zero beside each Latin letter.
	var zeros [2]int
	head := data[:min(len(data), 256)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case starts("\xff\xfe"), zeros[1] > len(head)/4 && zeros[0] < zeros[1]/4:
		return utf.UTF16(utf.LittleEndian, utf.IgnoreBOM)
	case starts("\xfe\xff"), zeros[0] > len(head)/4 && zeros[1] < zeros[0]/4:
		return utf.UTF16(utf.BigEndian, utf.IgnoreBOM)
	case starts("\xef\xbb\xbf"), utf8.Valid(data):
		return nil
	}
	return charmap.Windows1252
}

// readDelimited splits the text at each delimiter that it may use.
func readDelimited(name string, data []byte) ([]*grid, error) {
	text, err := DecodeText(data)
	if err != nil {
		return nil, err
	}
	delimiters := "\t;,|"
	if m := separatorLine.FindStringSubmatch(text); m != nil {
		delimiters, text = m[1], text[len(m[0])-1:]
	}
	var grids []*grid
	for _, delimiter := range []byte(delimiters) {
		n := strings.Count(text, string(delimiter))
		if n+strings.Count(text, "\n") > maxCells {
			return nil, errTooManyCells
		}
		if n > 0 {
			grids = append(grids, split(name, text, delimiter))
		}
	}
	if len(grids) == 0 {
		grids = append(grids, split(name, text, ','))
	}
	return grids, nil
}

// split differs from encoding/csv in that it takes a stray quote, as in 5" mesh, for text,
// and yet refuses an unclosed quote, which would swallow the rows after it.
func split(name, text string, delimiter byte) *grid {
	g := &grid{delimiter: delimiter, unterminated: !strings.HasSuffix(text, "\n")}
	line := 1
	row := Row{Line: line}
	for {
		cell, length, ok := nextCell(text, delimiter)
		if !ok {
			g.fault = &Problem{name, line, `a quote (") opens a cell here and is never closed`}
			return g
		}
		row.Cells = append(row.Cells, clean(cell))
		line += strings.Count(text[:length], "\n")
		if length == len(text) || text[length] == '\n' {
			if filled(row.Cells) > 0 {
				g.rows = append(g.rows, row)
			}
			line++
			row = Row{Line: line}
		}
		if length == len(text) {
			return g
		}
		text = text[length+1:]
	}
}

// nextCell returns the first cell of text and the offset of the delimiter or line ending after it.
func nextCell(text string, delimiter byte) (cell string, length int, ok bool) {
	plain := 0
	for plain < len(text) && text[plain] != delimiter && text[plain] != '\n' {
		plain++
	}
	body, quoted := strings.CutPrefix(strings.TrimLeft(text, " "), `"`)
	if !quoted {
		return text[:plain], plain, true
	}
	for i := 0; i < len(body); i++ {
		if body[i] != '"' {
			continue
		}
		if strings.HasPrefix(body[i+1:], `"`) {
			i++
			continue
		}
		rest := strings.TrimLeft(body[i+1:], " ")
		if rest == "" || rest[0] == delimiter || rest[0] == '\n' {
			return strings.ReplaceAll(body[:i], `""`, `"`), len(text) - len(rest), true
		}
		return text[:plain], plain, !strings.Contains(body[:i], "\n")
	}
	return "", 0, false
}

// clean trims a cell and takes off the guards that keep a spreadsheet from changing it.
func clean(cell string) string {
	cell = strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) })
	switch {
	case len(cell) > 2 && strings.HasPrefix(cell, `="`) && strings.HasSuffix(cell, `"`):
		cell = cell[2 : len(cell)-1]
	case len(cell) > 1 && cell[0] == '\'' && strings.IndexByte(formulaStarts+"0123456789", cell[1]) >= 0:
		cell = cell[1:]
	}
	return norm.NFC.String(cell)
}

// formulaStarts are the characters that make a spreadsheet run a cell.
const formulaStarts = "=+-@"
