package dataset

import (
	"fmt"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var countColumns = []sheet.Column{
	Needed("marked", "marks m n1 marksreleased tagged"),
	Needed("examined", "c n2 caught catch carcassesexamined"),
	Needed("recaptured", "recaptures r m2 recaps recovered"),
	Column("removed", "removals"),
}

// stratumColumns are those that may name a row of counts.
var stratumColumns = []string{"case", "stratum", "group", "size", "sex", "age", "area", "section"}

// CountRow is a row of a table of two-sample counts.
type CountRow struct {
	Name, Year string
	estimate.Counts
	Removed int
	// Total marks a row that sums others.
	Total bool
	Line  int
}

// Counts reads the input's table of two-sample counts, and returns its name.
func (t *Folder) Counts() (file string, rows []CountRow, err error) {
	return t.readCounts(t.Main(countColumns, "petersen", "size_strata"))
}

// CountsBeside is [Folder.Counts] for a table that may lie beside the input. The name is empty if there is none.
func (t *Folder) CountsBeside() (file string, rows []CountRow, err error) {
	return t.readCounts(t.Optional(countColumns, "petersen", "size_strata"))
}

func (t *Folder) readCounts(table *sheet.Table, err error) (string, []CountRow, error) {
	if table == nil {
		return "", nil, err
	}
	var rows []CountRow
	var running estimate.Counts
	for _, row := range table.Rows {
		r := CountRow{Name: row.Label(stratumColumns...), Year: row.Label("year"), Removed: row.Count("removed"), Line: row.Line}
		r.Counts = estimate.Counts{Marked: row.Count("marked"), Examined: row.Count("examined"), Recaptured: row.Count("recaptured")}
		if r.Total = len(table.Rows) > 1 && IsTotal(r.Name, running == r.Counts); r.Total {
			running = estimate.Counts{}
		} else {
			if running == r.Counts && len(rows) > 1 {
				row.Warnf("the row equals the sum of those above it, and is added to them: name it total if that is what it is")
			}
			running = AddCounts(running, r.Counts)
		}
		rows = append(rows, r)
	}
	// A total may also stand above its parts, or among other groups.
	for i, r := range rows {
		for j := 1; j < len(rows) && !rows[i].Total; j++ {
			rows[i].Total = IsTotal(r.Name, AddCounts(rows[j-1].Counts, rows[j].Counts) == r.Counts) && len(rows) > 1
		}
	}
	return table.Name, rows, t.Done(table)
}

// Title names the row.
func (r CountRow) Title() string {
	switch {
	case r.Year != "" && r.Name != "":
		return r.Year + " " + r.Name
	case r.Year+r.Name == "":
		return fmt.Sprintf("line %d", r.Line)
	}
	return r.Year + r.Name
}

// AddCounts pools two sets of counts.
func AddCounts(a, b estimate.Counts) estimate.Counts {
	return estimate.Counts{Marked: a.Marked + b.Marked, Examined: a.Examined + b.Examined, Recaptured: a.Recaptured + b.Recaptured}
}
