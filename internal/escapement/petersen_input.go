package escapement

import (
	"errors"
	"fmt"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var countColumns = []sheet.Column{
	needed("marked", "marks m n1 marksreleased tagged"),
	needed("examined", "c n2 caught catch carcassesexamined"),
	needed("recaptured", "recaptures r m2 recaps recovered"),
	column("removed", "removals"),
}

// stratumColumns are those that may name a row of counts.
var stratumColumns = []string{"case", "stratum", "group", "size", "sex", "age", "area", "section"}

// countRow is a row of a table of two-sample counts.
type countRow struct {
	name, year string
	estimate.Counts
	removed int
	// total marks a row that sums others.
	total bool
	line  int
}

func (t *tables) readCounts(table *sheet.Table) ([]countRow, error) {
	var rows []countRow
	var running estimate.Counts
	for _, row := range table.Rows {
		r := countRow{name: label(table, row, stratumColumns...), year: label(table, row, "year"), removed: whole(row, "removed"), line: row.Line}
		r.Counts = estimate.Counts{Marked: whole(row, "marked"), Examined: whole(row, "examined"), Recaptured: whole(row, "recaptured")}
		if r.total = len(table.Rows) > 1 && isTotal(r.name, running == r.Counts); r.total {
			running = estimate.Counts{}
		} else {
			if running == r.Counts && len(rows) > 1 {
				row.Warnf("the row equals the sum of those above it, and is added to them: name it total if that is what it is")
			}
			running = addCounts(running, r.Counts)
		}
		rows = append(rows, r)
	}
	// A total may also stand above its parts, or among other groups.
	for i, r := range rows {
		for j := 1; j < len(rows) && !rows[i].total; j++ {
			rows[i].total = isTotal(r.name, addCounts(rows[j-1].Counts, rows[j].Counts) == r.Counts) && len(rows) > 1
		}
	}
	return rows, t.done(table)
}

// PetersenFrom estimates each row of a table of marked, examined and recaptured, and their sum.
func PetersenFrom(in Input, o PetersenOptions) (*PetersenResult, error) {
	r := &PetersenResult{}
	t, err := in.open(&r.Notes)
	if err != nil {
		return nil, err
	}
	table, err := t.main(countColumns, "petersen", "size_strata")
	if err != nil {
		return nil, err
	}
	rows, err := t.readCounts(table)
	if err != nil {
		return nil, err
	}
	var parts []estimate.Abundance
	var years names
	for _, row := range rows {
		s := Stratum{Stratum: row.label(), Counts: row.Counts}
		s.Abundance, err = o.estimate(row.Counts)
		switch {
		case errors.Is(err, estimate.ErrNoRecaptures) && len(rows) > 1:
			s.Abundance, s.Note = unknown(), "no recaptures, so no estimate; not in the sum"
			r.warnf(thinData, "%s has no recaptures, so it has no estimate and the sum leaves it out", s.Stratum)
		case err != nil:
			return nil, fmt.Errorf("%s line %d: %w", table.Name, row.line, err)
		case row.total:
			s.Note = "other rows pooled; not in the sum"
		default:
			r.warnOfFew(s.Stratum+": ", row.Counts)
			parts, r.Counts = append(parts, s.Abundance), addCounts(r.Counts, row.Counts)
			o.Removed += row.removed
			years.add(row.year)
		}
		s.CV = s.Abundance.CV()
		r.Strata = append(r.Strata, s)
	}
	if len(parts) == 0 {
		return nil, fmt.Errorf("%s has no row to estimate, apart from any totals: %w", table.Name, estimate.ErrNoRecaptures)
	}
	if len(years) > 1 {
		r.warnf(dataLeftOut, "the rows are of several years, so they are not summed: choose one with --where year=%s", years[0])
		o.Removed = 0
		return r, r.finish(unknown(), o)
	}
	return r, r.finish(estimate.Total(parts...), o)
}

func (r countRow) label() string {
	switch {
	case r.year != "" && r.name != "":
		return r.year + " " + r.name
	case r.year+r.name == "":
		return fmt.Sprintf("line %d", r.line)
	}
	return r.year + r.name
}
