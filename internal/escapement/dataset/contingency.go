package dataset

import (
	"slices"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var contingencyColumns = []sheet.Column{Needed("row", ""), Needed("column", "col"), Needed("count", "n"), Column("table", "")}

// CrossTable is counts by row and column.
type CrossTable struct {
	File, Title string
	Counts      [][]int
}

// CrossTables reads a file that lists a count for each row and column of one or more tables.
func (t *Folder) CrossTables() (tables []CrossTable, err error) {
	file, err := t.Main(contingencyColumns, "contingency")
	if err != nil {
		return nil, err
	}
	var titles sheet.Names
	for _, row := range file.Rows {
		titles.Add(row.Text("table"))
	}
	for _, title := range titles {
		cells := slices.DeleteFunc(slices.Clone(file.Rows), func(row sheet.Row) bool { return !sheet.Same(row.Text("table"), title) })
		tables = append(tables, CrossTable{file.Name, title, cross(cells)})
	}
	return tables, t.Done(file)
}

func cross(cells []sheet.Row) [][]int {
	var rows, columns sheet.Names
	for _, c := range cells {
		columns.Add(c.Text("column"))
	}
	var table [][]int
	for _, c := range cells {
		i := rows.Add(c.Text("row"))
		if i == len(table) {
			table = append(table, make([]int, len(columns)))
		}
		table[i][columns.Index(c.Text("column"))] += c.Count("count")
	}
	return table
}
