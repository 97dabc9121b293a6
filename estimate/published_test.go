package estimate_test

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

// figures holds what this module computes for the rows of a table of expected values, by quantity.
type figures map[string]figure

type figure struct {
	values []float64
	// slack is allowed beyond the rounding of the expected value.
	slack float64
}

func (f figures) set(quantity string, values ...float64) { f[quantity] = figure{values: values} }

// compare checks every row of one data set that is marked as reproducing, and any other that was computed.
// A reproducing row that was not computed fails, unless its quantity starts with one of elsewhere.
func (f figures) compare(t *testing.T, file, dataset string, elsewhere ...string) {
	t.Helper()
	compared := 0
	for _, r := range read(t, file) {
		if r["dataset"]+r["file"] != dataset {
			continue
		}
		quantity := r["quantity"]
		got, computed := f[quantity]
		if !computed {
			excused := slices.ContainsFunc(elsewhere, func(prefix string) bool { return strings.HasPrefix(quantity, prefix) })
			if strings.HasPrefix(r["verdict"], "reproduces") && !excused {
				t.Errorf("%s: not computed", quantity)
			}
			continue
		}
		compared++
		expected := slices.DeleteFunc(strings.Fields(r["recomputed"]), func(word string) bool {
			_, err := strconv.ParseFloat(word, 64)
			return err != nil
		})
		if len(expected) != len(got.values) {
			t.Errorf("%s: computed %v, expected %v", quantity, got.values, expected)
			continue
		}
		for i, text := range expected {
			want, _ := strconv.ParseFloat(text, 64)
			_, decimals, _ := strings.Cut(text, ".")
			if tolerance := 0.5*math.Pow10(-len(decimals)) + 1e-6*math.Abs(want) + got.slack; !(math.Abs(got.values[i]-want) <= tolerance) {
				t.Errorf("%s: computed %v, expected %s (published: %s)", quantity, got.values[i], text, r["published"])
			}
		}
	}
	if compared == 0 {
		t.Errorf("no row of %s was compared", dataset)
	}
}

type row map[string]string

func (r row) number(column string) float64 { return must(strconv.ParseFloat(r[column], 64)) }
func (r row) count(column string) int      { return must(strconv.Atoi(r[column])) }

func (r row) counts() estimate.Counts {
	return estimate.Counts{Marked: r.count("marked"), Examined: r.count("examined"), Recaptured: r.count("recaptured")}
}

// read returns a table of examples/ or, if its name starts with outside/, another program's from the reference folder.
func read(t testing.TB, name string) (rows []row) {
	t.Helper()
	var table reference.Table
	if strings.HasPrefix(name, "outside/") {
		table = reference.ReadTable(t, "methods/"+name)
	} else {
		table = reference.ReadExample(t, name)
	}
	for _, line := range table.Rows {
		r := row{}
		for _, column := range table.Columns {
			r[column] = line.Text(column)
		}
		rows = append(rows, r)
	}
	return rows
}

func where(rows []row, column string, values ...string) []row {
	return slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return !slices.Contains(values, r[column]) })
}

// crossed turns rows of one count each into a table, in order of appearance.
func crossed(rows []row, down, across string) [][]int {
	var table [][]int
	var names []string
	for _, r := range rows {
		if !slices.Contains(names, r[down]) {
			names, table = append(names, r[down]), append(table, nil)
		}
		at := slices.Index(names, r[down])
		if r[across] != "" {
			table[at] = append(table[at], r.count("count"))
		}
	}
	return table
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func chapman(marked, examined, recaptured int) estimate.Abundance {
	return must(estimate.Chapman.Estimate(estimate.Counts{Marked: marked, Examined: examined, Recaptured: recaptured}, estimate.Interval{}))
}
