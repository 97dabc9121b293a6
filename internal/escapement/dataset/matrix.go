package dataset

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Matrix reads a matrix, or a folder with recaptures.csv and sections.csv.
func (t *Folder) Matrix() (estimate.Matrix, error) {
	if _, err := sheet.ReadFile(t.named, recaptureColumns); t.named == "" || err == nil {
		return t.readSections()
	}
	return t.readMatrix()
}

// readMatrix reads a row for each release stratum that ends in its marks never recovered, and a last row of
// the unmarked catch. Headings and row names are optional. Where present they say which row and column those are,
// or that the table has the marks released and the fish examined instead, as reports print it.
func (t *Folder) readMatrix() (m estimate.Matrix, err error) {
	if len(t.where) > 0 {
		return m, fmt.Errorf("--where does not apply to a matrix")
	}
	file, err := os.Open(t.named)
	if err != nil {
		return m, err
	}
	defer file.Close()
	table, err := sheet.ReadGrid(filepath.Base(t.named), file)
	if err != nil {
		return m, err
	}
	g, err := newGrid(table)
	if err != nil {
		return m, err
	}
	for _, j := range g.recoveries {
		m.Recoveries = append(m.Recoveries, g.columnName(j))
	}
	recovered := make([]int, len(g.recoveries))
	for _, row := range g.releases {
		counts := g.counts(row)
		for j, count := range counts {
			recovered[j] += count
		}
		name := fmt.Sprint(len(m.Marked) + 1)
		if g.labels >= 0 {
			name = cell(row, g.labels)
		}
		m.Releases, m.Recaptured, m.Marked = append(m.Releases, name), append(m.Recaptured, counts), append(m.Marked, g.marked(row, counts))
	}
	m.Unmarked = g.unmarked(recovered)
	return m, t.Done(table)
}

// margin is what a row or column beside the recaptures holds.
type margin int

const (
	// stratum is no margin.
	stratum margin = iota
	// rest is the marks never recovered, or the unmarked catch.
	rest
	// whole is the marks released, or the fish examined.
	whole
	// sum is a total that does not say of what. It is checked, and not used.
	sum
)

// These match folded headings and row names.
var (
	neverRecovered = regexp.MustCompile(`^(marks?|tags?)?(not(rec|seen|found|caught|$)|never|unrec|unseen)`)
	marksReleased  = regexp.MustCompile(`^(total|all|no|n|number)?(of)?(fish|marks|tags)?(marked|tagged|released?|releases|applied|marks|tags)(total|fish)?$`)
	unmarkedCatch  = regexp.MustCompile(`^(total|no|number)?(unmarked|untagged)`)
	fishExamined   = regexp.MustCompile(`^(total|all|no|n|number)?(of)?(fish|carcasses)?(examined|inspected|catch|caught|sampled|carcasses|checked)(total|fish)?$`)
)

func marginOf(name string, isRest, isWhole *regexp.Regexp) margin {
	switch folded := sheet.Fold(name); {
	case isRest.MatchString(folded):
		return rest
	case isWhole.MatchString(folded):
		return whole
	case IsTotal(name, false), startsWith(name, "total", "recaptured", "recovered"):
		return sum
	}
	return stratum
}

// marked returns the marks released in a row's stratum, and checks that its margins agree.
func (g *grid) marked(row sheet.Row, counts []int) int {
	recovered := 0
	for _, count := range counts {
		recovered += count
	}
	values := map[margin]int{}
	for _, kind := range slices.Sorted(maps.Keys(g.columns)) {
		values[kind] = g.count(row, g.columns[kind])
	}
	marked, ok := settle(values, recovered)
	if !ok {
		row.Problemf("the totals do not fit the row's %d recaptures", recovered)
	}
	return marked
}

// unmarked returns the unmarked catch of each recovery stratum, and checks that the margins agree.
func (g *grid) unmarked(recovered []int) []int {
	if j, has := g.columns[rest]; has {
		if row, has := g.margins[rest]; has && cell(row, j) != "" && !sheet.IsDash(cell(row, j)) && g.count(row, j) != 0 {
			row.Problemf("this row is read as the unmarked catch, so it cannot have marks never recovered: add the unmarked row, ending in 0")
		}
	}
	unmarked := make([]int, len(recovered))
	for i, j := range g.recoveries {
		values, last := map[margin]int{}, g.releases[0]
		for _, kind := range slices.Sorted(maps.Keys(g.margins)) {
			last = g.margins[kind]
			values[kind] = g.count(last, j)
		}
		examined, ok := settle(values, recovered[i])
		if unmarked[i] = examined - recovered[i]; !ok {
			last.Problemf("column %s: the totals do not fit its %d recaptures", g.columnName(j), recovered[i])
		}
	}
	return unmarked
}

// settle returns the whole of a row or column from its margins, and whether they all agree.
func settle(values map[margin]int, recovered int) (all int, ok bool) {
	all, stated := values[whole]
	if others, has := values[rest]; has {
		if stated && all != others+recovered {
			return all, false
		}
		all = others + recovered
	}
	total, summed := values[sum]
	return all, all >= recovered && (!summed || total == recovered || total == all)
}
