package dataset

import (
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// groupChosen is raised where a table holds several groups of fish, and one was taken unasked.
const groupChosen finding.Kind = "group_chosen"

var (
	recaptureColumns = []sheet.Column{
		Needed("release_section", "releasestratum release"), Needed("recovery_section", "recoverystratum recovery"), Needed("count", "n recaptured"),
	}
	sectionColumns = []sheet.Column{
		Needed("section", "stratum"), Column("marks_released", "marked released"), Column("carcasses_examined", "examined"),
	}
)

// readSections reads the recaptures as a list, with the marks released and fish examined in a second table.
func (t *Folder) readSections() (m estimate.Matrix, err error) {
	recaptures, err := t.Main(recaptureColumns, "recaptures")
	if err != nil {
		return m, err
	}
	sections, err := t.Required(sectionColumns, "sections")
	if err != nil {
		return m, err
	}
	if err := t.oneGroup(recaptures, sections); err != nil {
		return m, err
	}
	var releases, recoveries sheet.Names
	for _, row := range sections.Rows {
		name := row.Text("section")
		if releases.Index(name) >= 0 || recoveries.Index(name) >= 0 {
			row.Problemf("section %s is listed twice", sheet.Quote(name))
		}
		if row.Text("marks_released") != "" {
			releases, m.Marked = append(releases, name), append(m.Marked, row.Count("marks_released"))
		}
		if row.Text("carcasses_examined") != "" {
			recoveries, m.Unmarked = append(recoveries, name), append(m.Unmarked, row.Count("carcasses_examined"))
		}
	}
	if err := t.Done(sections); err != nil {
		return m, err
	}
	for range releases {
		m.Recaptured = append(m.Recaptured, make([]int, len(recoveries)))
	}
	for _, row := range recaptures.Rows {
		i, j, count := releases.Index(row.Text("release_section")), recoveries.Index(row.Text("recovery_section")), row.Count("count")
		switch {
		case i < 0:
			row.Problemf("%s gives no marks_released for section %s", sections.Name, sheet.Quote(row.Text("release_section")))
		case j < 0:
			row.Problemf("%s gives no carcasses_examined for section %s", sections.Name, sheet.Quote(row.Text("recovery_section")))
		case count > m.Unmarked[j]:
			row.Problemf("section %s has more recaptures than fish examined", sheet.Quote(recoveries[j]))
		default:
			m.Recaptured[i][j] += count
			m.Unmarked[j] -= count
		}
	}
	m.Releases, m.Recoveries = releases, recoveries
	return m, t.Done(recaptures)
}

// oneGroup narrows tables that hold several groups of fish to their pooled rows, or asks for a choice.
func (t *Folder) oneGroup(first *sheet.Table, others ...*sheet.Table) error {
	for _, name := range []string{"size", "group", "sex", "year"} {
		var groups sheet.Names
		for _, row := range first.Rows {
			groups.Add(row.Label(name))
		}
		if len(groups) < 2 {
			continue
		}
		pooled := slices.IndexFunc(groups, func(group string) bool { return IsTotal(group, false) })
		if pooled < 0 {
			return fmt.Errorf("%s has rows for %s: choose with --where %s=%s", first.Name, groups, name, groups[0])
		}
		t.Warnings = append(t.Warnings, finding.New(groupChosen, "%s has rows for %s, and this uses %s: choose another with --where %s=NAME", first.Name, groups, groups[pooled], name))
		for _, table := range append(others, first) {
			table.Rows = slices.DeleteFunc(table.Rows, func(row sheet.Row) bool { return !sheet.Same(row.Label(name), groups[pooled]) })
		}
	}
	return nil
}
