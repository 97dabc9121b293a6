package sheet

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/text/charset"
)

var (
	errTooManyCells = fmt.Errorf("the table has more than %d cells, the limit", maxCells)

	separatorLine = regexp.MustCompile(`(?i)^"?sep=([,;\t|])"?[,;\t ]*\n`)
)

// readDelimited splits the text at each delimiter that it may use.
func readDelimited(name string, data []byte, mostRows int) ([]*grid, error) {
	text, err := charset.Decode(data)
	if err != nil {
		return nil, err
	}
	delimiters := "\t;,|"
	if m := separatorLine.FindStringSubmatch(text); m != nil {
		delimiters, text = m[1], text[len(m[0])-1:]
	}
	var grids []*grid
	for _, delimiter := range []byte(delimiters) {
		if strings.IndexByte(text, delimiter) >= 0 {
			grids = append(grids, split(name, text, delimiter, mostRows))
		}
	}
	if len(grids) == 0 {
		grids = append(grids, split(name, text, ',', mostRows))
	}
	warnings := CodePageWarning(name, data)
	for _, g := range grids {
		g.warnings = warnings
	}
	return grids, nil
}

// CodePageWarning returns a warning if a text file seems to be in a code page that is misread.
func CodePageWarning(name string, data []byte) []finding.Finding {
	line := charset.MisreadLine(data)
	if line == 0 {
		return nil
	}
	return []finding.Finding{finding.New(unknownCodePage, "this text is in a code page that redd cannot tell, so its letters may be wrong").
		At(name, line).Mend("save the file as UTF-8", "")}
}

// split differs from encoding/csv in that it takes a stray quote, as in 5" mesh, for text,
// and yet refuses an unclosed quote, which would swallow the rows after it. It stops once past mostRows.
func split(name, text string, delimiter byte, mostRows int) *grid {
	g := &grid{delimiter: delimiter, unterminated: !strings.HasSuffix(text, "\n")}
	line, kept := 1, 0
	row := Row{Line: line}
	for {
		cell, length, ok := nextCell(text, delimiter)
		if !ok {
			g.fault = &Problem{File: name, Line: line, Cause: `a quote (") opens a cell here and is never closed`}
			return g
		}
		if row.Cells = append(row.Cells, clean(cell)); kept+len(row.Cells) > maxCells {
			g.fault = &Problem{File: name, Line: line, Cause: errTooManyCells.Error()}
			return g
		}
		line += strings.Count(text[:length], "\n")
		if length == len(text) || text[length] == '\n' {
			if filled(row.Cells) > 0 {
				g.rows, kept = append(g.rows, Row{Line: row.Line, Cells: slices.Clone(row.Cells), breaks: line - row.Line}), kept+len(row.Cells)
			}
			if len(row.Cells) > 1 || length > 0 {
				g.lastLine = line
			}
			line++
			row = Row{Line: line, Cells: row.Cells[:0]}
		}
		if length == len(text) || len(g.rows) > mostRows {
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
