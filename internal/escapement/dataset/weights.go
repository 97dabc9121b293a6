package dataset

import "github.com/redd-telemetry/redd/internal/study/sheet"

var weightColumns = []sheet.Column{Column("stratum", "period"), Needed("effort", ""), Needed("catch", "caught"), Column("days", ""), Column("weight", "passage")}

// Weights reads each row of strata.csv's part of the run: its weight or, with none, its catch per effort × its days.
// With no days the strata are of one length. It also says which it read.
func (t *Folder) Weights() (weights []float64, from string, err error) {
	table, err := t.Required(weightColumns, "strata")
	if err != nil {
		return nil, "", err
	}
	dropTotals(table, "stratum")
	positive := func(row sheet.Row, column string) float64 {
		value := row.Number(column)
		if !(value > 0) {
			row.Problemf("%s must be above 0 where fish were caught", column)
		}
		return value
	}
	for _, row := range table.Rows {
		weight := float64(row.Count("catch"))
		switch {
		case table.Has("weight"):
			if weight = row.Number("weight"); !(weight >= 0) {
				row.Problemf("weight must be 0 or more")
			}
		case weight > 0 && table.Has("days"):
			weight *= positive(row, "days") / positive(row, "effort")
		case weight > 0:
			weight /= positive(row, "effort")
		}
		weights = append(weights, weight)
	}
	if from = "catch per effort in "; table.Has("weight") {
		from = "weight in "
	}
	return weights, from + table.Name, table.Err()
}
