package web

import (
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/internal/service/output"
)

// grid is one table of a command's result, worded for a page.
type grid struct {
	Name    string
	Columns []gridColumn
	Rows    [][]gridCell
	// Single marks one struct's values, and List a list of sentences.
	Single, List bool
	// Omitted counts the rows left out of a long table.
	Omitted int
}

type gridColumn struct{ Label, Class string }

type gridCell struct {
	gridColumn
	Text string
}

const (
	// mostGridRows keeps a page light; the API has every row.
	mostGridRows = 200
	// mostModels are enough, since they come best first and the rest have little weight.
	mostModels = 20
	// proseLength is that beyond which a cell is a sentence, and wraps.
	proseLength = 45
)

// ownWords are the columns that hold redd's own words, and not users' names, which stay as they are.
var ownWords = []string{"event", "fate", "condition", "quantity"}

// gridsOf lays out any result as the command line does, less its empty columns and the tables or columns named in omit.
func gridsOf[T any](result T, omit ...string) []grid {
	var grids []grid
	for _, table := range output.Tables(result) {
		if g := newGrid(table, omit); len(g.Columns) > 0 && !slices.Contains(omit, table.Name) {
			grids = append(grids, g)
		}
	}
	return grids
}

func newGrid(table output.Table, omit []string) grid {
	most := mostGridRows
	if table.Name == "models" {
		most = mostModels
	}
	rows := table.Rows[:min(len(table.Rows), most)]
	g := grid{
		Name: words(table.Name), Single: table.Single, List: slices.Equal(table.Columns, []string{table.Name}),
		Rows: make([][]gridCell, len(rows)), Omitted: len(table.Rows) - len(rows),
	}
	for i, name := range table.Columns {
		column, filled := gridColumn{Label: words(name)}, false
		for _, row := range rows {
			if filled = filled || row[i].Text != ""; row[i].Numeric() {
				column.Class = "number"
			} else if len(row[i].Text) > proseLength {
				column.Class = "prose"
			}
		}
		if !filled || table.Name == "" && slices.Contains(omit, name) {
			continue
		}
		g.Columns = append(g.Columns, column)
		for j, row := range rows {
			text := readable(row[i])
			if slices.Contains(ownWords, name) {
				text = strings.ReplaceAll(text, "_", " ")
			}
			g.Rows[j] = append(g.Rows[j], gridCell{column, text})
		}
	}
	return g
}

func readable(cell output.Cell) string {
	switch cell.Text {
	case "":
		return unknown
	case "true":
		return "yes"
	case "false":
		return "no"
	}
	if cell.Numeric() {
		return strings.Replace(cell.Text, "-", "−", 1)
	}
	return shortTime(cell.Text)
}
