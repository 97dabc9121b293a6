package study

import (
	"time"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// PlainMark is a row of tags.csv with no radio: a fish with a plain tag, or a batch of them.
type PlainMark struct {
	// Name may be empty for a batch.
	Name       string
	Count      int
	Released   time.Time
	Covariates Covariates
	Line       int
}

// sparse lets a required column be empty in some rows, which its reader then checks.
func sparse(c sheet.Column) sheet.Column {
	c.Sparse = true
	return c
}

// readPlain takes a row of the tags that has neither frequency nor code. Of any other, it checks that it is one fish with both.
func (l *loader) readPlain(row sheet.Row, covariates []sheet.Extra) (plain bool) {
	mark := PlainMark{Name: row.Text("fish"), Count: 1, Line: row.Line}
	count, counted := row.Int("count")
	if counted {
		mark.Count = count
	}
	if row.Text("frequency") != "" || row.Text("code") != "" {
		for _, column := range []string{"fish", "frequency", "code"} {
			if row.Text(column) == "" {
				row.Problemf("no value for %s", column)
			}
		}
		if mark.Count > 1 {
			row.Problemf("count is %d, but a radio is in one fish: leave frequency and code empty for a batch of plain tags", count)
		}
		return false
	}
	mark.Released, _ = row.Time("released", l.Zone, false)
	mark.Covariates = readCovariates(row, covariates)
	switch {
	case mark.Count < 0:
		row.Problemf("count %d is negative", count)
	case mark.Name == "" && !counted:
		row.Problemf("no value for fish: a row with no radio needs a name, or a count if it is a batch")
	case mark.Count > 0:
		l.Plain = append(l.Plain, mark)
	}
	switch fresh := mark.Name == "" || l.plain.add(mark.Name); {
	case mark.Name != "" && (mark.Count > 1 || l.batches[mark.Name]):
		if l.batches == nil {
			l.batches = map[string]bool{}
		}
		l.batches[mark.Name] = true
	case !fresh:
		row.Problemf("fish %s is listed twice", sheet.Quote(mark.Name))
	}
	return true
}

func (l *loader) checkPlainNames(t *sheet.Table) {
	for _, mark := range l.Plain {
		if l.fish.exact[mark.Name] {
			t.Problems.Addf(t.Name, mark.Line, "fish %s is listed twice, with a radio and without: keep the row with the radio", sheet.Quote(mark.Name))
		}
	}
}

// IsBatch reports whether a name in the tags stands for more than one fish.
func (s *Study) IsBatch(name string) bool { return s.batches[name] }
