package escapement

import (
	"context"
	"fmt"
	"math"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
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
	dataset.Input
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

// ContingencyFrom tests each table of a file that lists a count for each row and column.
func ContingencyFrom(in dataset.Input, yates bool) (*ContingencyResult, error) {
	folder, err := in.Open()
	if err != nil {
		return nil, err
	}
	tables, err := folder.CrossTables()
	if err != nil {
		return nil, err
	}
	r := &ContingencyResult{Method: "contingency", Notes: Notes{folder.Warnings}}
	for _, table := range tables {
		test, err := estimate.ChiSquare(table.Counts, yates)
		if err != nil {
			return nil, fmt.Errorf("%s, table %s: %w", table.File, sheet.Quote(table.Title), err)
		}
		result := Contingency{table.Title, test.Statistic, test.DF, test.P, math.NaN(), test.Sparse}
		if exact, err := estimate.ExactChiSquare(table.Counts); err == nil {
			result.ExactP = exact.P
		}
		r.Tables = append(r.Tables, result)
	}
	return r, nil
}
