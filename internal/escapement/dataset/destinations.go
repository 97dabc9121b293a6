package dataset

import (
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/estimate/populations"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var (
	strataColumns = []sheet.Column{
		Needed("stratum", "period"), Needed("effort", ""), Needed("catch", "caught"), Needed("tagged", "tags released"),
		Column("tracked", ""), Column("unknown", "untracked"),
	}
	trackedColumns = []sheet.Column{Needed("location", "population area"), Column("symbol", "")}
)

// Destinations reads strata.csv and tracked.csv: where each stratum's tags went. It also returns each population's symbol, or "".
func (t *Folder) Destinations() (run populations.Data, symbols []string, err error) {
	if t.named != "" {
		return run, nil, fmt.Errorf("%s is a file: give the folder that holds strata.csv, tracked.csv and weirs.csv", t.named)
	}
	strata, err := t.Required(strataColumns, "strata")
	if err != nil {
		return run, nil, err
	}
	dropTotals(strata, "stratum")
	for _, row := range strata.Rows {
		run.Strata = append(run.Strata, populations.Stratum{Name: row.Text("stratum"), Effort: row.Number("effort"), Catch: row.Count("catch"), Tagged: row.Count("tagged")})
	}
	if err := strata.Err(); err != nil {
		return run, nil, err
	}
	if run.Populations, symbols, err = t.readTracked(run.Strata); err != nil {
		return run, nil, err
	}
	for j, row := range strata.Rows {
		tracked := 0
		for _, p := range run.Populations {
			tracked += p.Tracked[j]
		}
		if stated, ok := row.Int("tracked"); ok && stated != tracked {
			row.Problemf("tracked is %d, but the destinations add up to %d", stated, tracked)
		} else if stated, ok := row.Int("unknown"); ok && stated != run.Strata[j].Tagged-tracked {
			row.Problemf("unknown is %d, but %d were tagged and %d tracked", stated, run.Strata[j].Tagged, tracked)
		}
	}
	return run, symbols, t.Done(strata)
}

func stratumHeading(s populations.Stratum) string { return "stratum " + s.Name }

// readTracked finds each stratum's column by its name, alone or after "s" or "stratum".
func (t *Folder) readTracked(strata []populations.Stratum) (all []populations.Population, symbols []string, err error) {
	columns := slices.Clone(trackedColumns)
	for _, s := range strata {
		if slices.ContainsFunc(columns, func(c sheet.Column) bool { return c.Name == stratumHeading(s) }) {
			return nil, nil, fmt.Errorf("strata.csv lists stratum %s twice", sheet.Quote(s.Name))
		}
		columns = append(columns, sheet.Column{Name: stratumHeading(s), Synonyms: []string{s.Name, "s" + s.Name}, Required: true})
	}
	table, err := t.Required(columns, "tracked")
	if err != nil {
		return nil, nil, err
	}
	var listed sheet.Names
	for _, row := range table.Rows {
		p, symbol := populations.Population{Name: row.Text("location")}, row.Text("symbol")
		switch {
		case IsTotal(p.Name, false), sheet.Same(p.Name, "unknown"):
			continue
		case listed.Index(p.Name) >= 0, symbol != "" && slices.Contains(symbols, symbol):
			row.Problemf("%s or its symbol is listed twice", sheet.Quote(p.Name))
		}
		for _, s := range strata {
			p.Tracked = append(p.Tracked, row.Count(stratumHeading(s)))
		}
		all, symbols, listed = append(all, p), append(symbols, symbol), append(listed, p.Name)
	}
	return all, symbols, t.Done(table)
}
