package dataset

import (
	"math"

	"github.com/redd-telemetry/redd/estimate/hatchery"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var headColumns = []sheet.Column{
	Needed("decoded", ""), Column("stratum", "sex group"), Column("heads", "clipped"), Column("lost_pin", ""), Column("no_data", ""), Column("no_pin", ""),
	Column("examined", ""), Column("abundance", "escapement"), Column("abundance_se", "se escapementse"),
}

// Heads is a stratum of a coded-wire-tag sample. Its Examined and Abundance are 0 where unknown.
type Heads struct {
	Name string
	hatchery.Stratum
}

// Heads reads a row for each stratum, and leaves out those that total others.
func (t *Folder) Heads() (strata []Heads, err error) {
	table, err := t.Main(headColumns, "cwt")
	if err != nil {
		return nil, err
	}
	for _, row := range table.Rows {
		s := Heads{Name: row.Text("stratum")}
		s.Heads = hatchery.Heads{Decoded: row.Count("decoded"), LostPin: row.Count("lost_pin"), NoData: row.Count("no_data"), NoPin: row.Count("no_pin")}
		s.Examined, s.Abundance, s.SE = row.Count("examined"), numberOrZero(row, "abundance"), numberOrZero(row, "abundance_se")
		if heads, ok := row.Int("heads"); ok && heads != s.Decoded+s.LostPin+s.NoData+s.NoPin {
			row.Problemf("heads is %d, but decoded, lost_pin, no_data and no_pin add up to %d", heads, s.Decoded+s.LostPin+s.NoData+s.NoPin)
		}
		if !IsTotal(s.Name, false) || len(table.Rows) == 1 {
			strata = append(strata, s)
		}
	}
	return strata, t.Done(table)
}

func numberOrZero(row sheet.Row, column string) float64 {
	if value := row.Number(column); !math.IsNaN(value) {
		return value
	}
	return 0
}
