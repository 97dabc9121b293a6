package output

import (
	"bufio"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

func writeText(out *bufio.Writer, tables []Table) {
	for i, table := range tables {
		if i > 0 && len(table.Rows) == 0 {
			continue
		}
		if i > 0 {
			out.WriteString("\n")
		}
		switch {
		case table.Single:
			table.writeColumn(out)
		case i > 0 && slices.Equal(table.Columns, []string{table.Name}):
			out.WriteString(table.Name + ":\n")
			for _, row := range table.Rows {
				out.WriteString("- " + Printable(row[0].Text) + "\n")
			}
		default:
			if i > 0 {
				out.WriteString(table.Name + ":\n")
			}
			table.writeGrid(out)
		}
	}
}

// writeColumn prints one struct's known values, a line each.
func (t Table) writeColumn(out *bufio.Writer) {
	pairs := Table{Columns: []string{"", ""}}
	for i, cell := range t.Rows[0] {
		if cell.Text != "" {
			pairs.Rows = append(pairs.Rows, []Cell{{Text: t.Columns[i]}, {Text: cell.Text}})
		}
	}
	g := pairs.measure()
	for _, row := range pairs.Rows {
		g.writeRow(out, row)
	}
}

// grid is the widths of a table's columns, and which of them hold numbers.
type grid struct {
	widths  []int
	numeric []bool
}

func (t Table) measure() grid {
	g := grid{make([]int, len(t.Columns)), make([]bool, len(t.Columns))}
	for i, name := range t.Columns {
		g.widths[i] = len(name)
		for _, row := range t.Rows {
			g.widths[i] = max(g.widths[i], utf8.RuneCountInString(row[i].Text))
			g.numeric[i] = g.numeric[i] || row[i].Numeric()
		}
	}
	return g
}

func (t Table) writeGrid(out *bufio.Writer) grid {
	g := t.measure()
	header := make([]Cell, len(t.Columns))
	for i, name := range t.Columns {
		header[i].Text = name
	}
	g.writeRow(out, header)
	for _, row := range t.Rows {
		g.writeRow(out, row)
	}
	return g
}

func (g grid) writeRow(out *bufio.Writer, row []Cell) {
	owed := 0 // spaces, written only if text follows them
	for i, cell := range row {
		padding := max(g.widths[i]-utf8.RuneCountInString(cell.Text), 0)
		if g.numeric[i] {
			owed, padding = owed+padding, 0
		}
		if cell.Text != "" {
			out.WriteString(strings.Repeat(" ", owed))
			out.WriteString(Printable(cell.Text))
			owed = 0
		}
		owed += padding + 2
	}
	out.WriteByte('\n')
}

// Printable replaces control characters, so that users' text cannot drive a terminal or break a row.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
