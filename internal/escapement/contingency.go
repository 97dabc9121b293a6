package escapement

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

func contingencyMethod() Method {
	return Method{
		Name: "contingency", Title: "Contingency tests",
		Summary: "Chi-square and exact tests of tables of counts.",
		About:   "Whether the rows and columns of a table of counts are independent.",
		Help: `The input has the columns row, column and count, and table if it holds several. For a study's own tests, run redd estimate.

Example:

    redd estimate contingency examples/salcha/contingency.csv --where table=2 --yates`,
		Command: func() Command { return &contingencyCommand{} },
	}
}

type contingencyCommand struct {
	Input
	Yates bool `help:"Apply Yates's correction to 2×2 tables."`
}

func (cmd *contingencyCommand) Execute(context.Context, Caller) (Result, error) {
	if cmd.Path == "" {
		return nil, wrongCall("give a file of counts; `redd estimate` runs a study's own tests")
	}
	return asResult(ContingencyFrom(cmd.Input, cmd.Yates))
}

// Lead has no estimate.
func (r *ContingencyResult) Lead() Headline { return headline(r.Method, unknown(), 0) }

// ContingencyResult holds the tests of a file's tables.
type ContingencyResult struct {
	Method string        `json:"method"`
	Tables []Contingency `json:"tables"`
	Notes
}

// Contingency is the test that one table's rows and columns are independent.
type Contingency struct {
	Table     string  `json:"table"`
	ChiSquare float64 `json:"chi_square" digits:"3"`
	DF        int     `json:"df"`
	P         float64 `json:"p"`
	// ExactP is unknown for a table too large to enumerate.
	ExactP float64 `json:"exact_p"`
	// Sparse is set where a cell expects under five fish, so that ExactP is the one to use.
	Sparse bool `json:"sparse"`
}

var contingencyColumns = []sheet.Column{needed("row", ""), needed("column", "col"), needed("count", "n"), column("table", "")}

// ContingencyFrom tests each table of a file that lists a count for each row and column.
func ContingencyFrom(in Input, yates bool) (*ContingencyResult, error) {
	r := &ContingencyResult{Method: "contingency"}
	t, err := in.open(&r.Notes)
	if err != nil {
		return nil, err
	}
	file, err := t.main(contingencyColumns, "contingency")
	if err != nil {
		return nil, err
	}
	var titles names
	for _, row := range file.Rows {
		titles.add(row.Text("table"))
	}
	for _, title := range titles {
		table := cross(slices.DeleteFunc(slices.Clone(file.Rows), func(row sheet.Row) bool { return !same(row.Text("table"), title) }))
		if err := file.Err(); err != nil {
			return nil, err
		}
		test, err := estimate.ChiSquare(table, yates)
		if err != nil {
			return nil, fmt.Errorf("%s, table %s: %w", file.Name, sheet.Quote(title), err)
		}
		result := Contingency{title, test.Statistic, test.DF, test.P, math.NaN(), test.Sparse}
		if exact, err := estimate.ExactChiSquare(table); err == nil {
			result.ExactP = exact.P
		}
		r.Tables = append(r.Tables, result)
	}
	return r, t.done(file)
}

func cross(cells []sheet.Row) [][]int {
	var rows, columns names
	for _, c := range cells {
		columns.add(c.Text("column"))
	}
	var table [][]int
	for _, c := range cells {
		i := rows.add(c.Text("row"))
		if i == len(table) {
			table = append(table, make([]int, len(columns)))
		}
		table[i][columns.index(c.Text("column"))] += whole(c, "count")
	}
	return table
}
