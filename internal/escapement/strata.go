package escapement

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// mostUnclassed is the share of marks, recaptures or unmarked fish that may lack the stratifying value.
// Beyond it, sharing them out would be a guess.
const mostUnclassed = 0.25

// group is a stratum of an experiment.
type group struct {
	name string
	estimate.Counts
	marks   []*tagged
	catches []catch
}

// value returns a covariate, or "" where it is unknown.
func value(covariates study.Covariates, name string) string {
	for _, c := range covariates {
		if (c.Name == name || sheet.Fold(c.Name) == sheet.Fold(name)) && (c.Name != "sex" || c.Value != "U") {
			return c.Value
		}
	}
	return ""
}

// value prefers what was recorded at tagging, so that a mark and its recapture fall in one stratum.
func (c catch) value(name string) string {
	if c.fish != nil {
		return cmp.Or(value(c.fish.Covariates, name), value(c.Covariates, name))
	}
	return value(c.Covariates, name)
}

// number is NaN for a value that is not one.
func number(text string) float64 {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsInf(n, 0) {
		return math.NaN()
	}
	return n
}

// compareValues orders numbers by size, ahead of words.
func compareValues(a, b string) int {
	if x, y := number(a), number(b); !math.IsNaN(x) && !math.IsNaN(y) {
		return cmp.Compare(x, y)
	}
	return cmp.Compare(strings.ToLower(a), strings.ToLower(b))
}

// classifier returns the column that d.By stands for, the classes in order, and the class of a value.
func (x *experiment) classifier(d Design) (column string, classes sheet.Names, class func(string) string) {
	column = d.By
	if sheet.Same(column, "size") && !slices.ContainsFunc(x.marks, func(f *tagged) bool { return value(f.Covariates, "size") != "" }) {
		column = "length"
	}
	cuts := slices.Compact(slices.Sorted(slices.Values(d.Cuts)))
	if len(cuts) == 0 && sheet.Same(column, "length") {
		cuts = x.sizeCut()
	}
	if len(cuts) == 0 {
		for _, f := range x.marks {
			classes.Add(value(f.Covariates, column))
		}
		for _, c := range x.catches {
			classes.Add(c.value(column))
		}
		slices.SortFunc(classes, compareValues)
		return column, slices.DeleteFunc(classes, func(name string) bool { return name == "" }), func(text string) string { return text }
	}
	classes = sheet.Names{fmt.Sprintf("under %v", cuts[0])}
	for i := 1; i < len(cuts); i++ {
		classes = append(classes, fmt.Sprintf("%v to under %v", cuts[i-1], cuts[i]))
	}
	classes = append(classes, fmt.Sprintf("%v and over", cuts[len(cuts)-1]))
	return column, classes, func(text string) string {
		if math.IsNaN(number(text)) {
			return ""
		}
		at, _ := slices.BinarySearch(cuts, math.Nextafter(number(text), math.Inf(1)))
		return classes[at]
	}
}

// sizeCut divides the fish where the lengths of the marked and unmarked catch differ most, leaving enough
// recaptures on each side. Where they do not differ, that cut would chase noise, so it is the median recapture.
func (x *experiment) sizeCut() []float64 {
	marked := slices.Sorted(slices.Values(x.lengths(func(c catch) bool { return c.Marked })))
	unmarked := slices.Sorted(slices.Values(x.lengths(func(c catch) bool { return !c.Marked })))
	if len(marked) == 0 {
		return nil
	}
	cut, widest := marked[len(marked)/2], 0.0
	if test, err := estimate.KolmogorovSmirnov(marked, unmarked); err != nil || test.P >= significance {
		return []float64{cut}
	}
	for _, length := range slices.Concat(marked, unmarked) {
		m, _ := slices.BinarySearch(marked, length)
		u, _ := slices.BinarySearch(unmarked, length)
		gap := math.Abs(float64(m)/float64(len(marked)) - float64(u)/float64(len(unmarked)))
		if gap > widest && min(m, len(marked)-m) >= fewestInStratum {
			cut, widest = length, gap
		}
	}
	return []float64{cut}
}

// lengths lists those of the examined fish that keep accepts.
func (x *experiment) lengths(keep func(catch) bool) (lengths []float64) {
	for _, c := range x.catches {
		if length := number(c.value("length")); keep(c) && length > 0 {
			lengths = append(lengths, tally(length, c.Count)...)
		}
	}
	return lengths
}

// tally repeats the length of a row that stands for several fish. The cap only bounds the memory.
func tally(length float64, fish int) []float64 {
	const mostAlike = 10_000
	return slices.Repeat([]float64{length}, min(fish, mostAlike))
}

// groups returns the fish of each stratum of the Petersen estimate under the same design, in its order.
func (x *experiment) groups(d Design) ([]group, error) {
	ruled, err := x.under(d.Marks)
	if err != nil {
		return nil, err
	}
	return ruled.stratify(d, &Notes{})
}

// stratify divides the marks and the catch as the design says. With no d.By there is one group.
func (x *experiment) stratify(d Design, notes *Notes) ([]group, error) {
	groups := []group{{Counts: x.counts(), marks: x.marks, catches: x.catches}}
	if d.By == "" && len(d.Cuts) > 0 {
		return nil, errors.New("--cut needs --by to name the column")
	}
	if d.By != "" && groups[0].Recaptured > 0 && len(x.marks) > 0 {
		var err error
		if groups, err = x.divide(d, notes); err != nil {
			return nil, err
		}
	}
	if d.Marks == TimedMarks {
		for i, g := range groups {
			groups[i].Marked += x.timed(g.marks, g.Recaptured) - len(g.marks)
		}
	}
	return groups, nil
}

func (x *experiment) divide(d Design, notes *Notes) ([]group, error) {
	column, classes, class := x.classifier(d)
	// The last place in each tally holds the fish with no value.
	groups := make([]group, len(classes)+1)
	marks, recaptures, unmarked := make([]int, len(groups)), make([]int, len(groups)), make([]int, len(groups))
	place := func(text string) int { return (classes.Index(class(text)) + len(groups)) % len(groups) }
	atRecapture := map[*tagged]string{}
	for _, c := range x.catches {
		at := place(c.value(column))
		groups[at].catches, atRecapture[c.fish] = append(groups[at].catches, c), c.value(column)
		if c.Marked {
			recaptures[at] += c.Count
		} else {
			unmarked[at] += c.Count
		}
	}
	for _, f := range x.marks {
		at := place(cmp.Or(value(f.Covariates, column), atRecapture[f]))
		groups[at].marks = append(groups[at].marks, f)
		marks[at]++
	}
	for _, tally := range []struct {
		what, file string
		counts     []int
	}{{"marks", "tags.csv", marks}, {"recaptures", "captures.csv", recaptures}, {"unmarked fish", "captures.csv", unmarked}} {
		missing, all := tally.counts[len(classes)], sum(tally.counts)
		if float64(missing) > mostUnclassed*float64(all) {
			return nil, fmt.Errorf("cannot stratify by %s: %d of the %d %s have no %s in %s", d.By, missing, all, tally.what, column, tally.file)
		}
		if missing > 0 {
			notes.warnf(missingValue, "%d of the %d %s have no %s, and are shared among the strata in proportion", missing, all, tally.what, column)
			shareOut(tally.counts[:len(classes)], missing)
		}
	}
	for i, name := range classes {
		groups[i].name = name
		groups[i].Counts = estimate.Counts{Marked: marks[i], Examined: recaptures[i] + unmarked[i], Recaptured: recaptures[i]}
	}
	return slices.DeleteFunc(groups, func(g group) bool { return g.Counts == estimate.Counts{} }), nil
}

// shareOut adds extra to the counts in proportion to them, in whole fish.
func shareOut(counts []int, extra int) {
	total, running, given := float64(sum(counts)), 0.0, 0
	for i, count := range counts {
		running += float64(count)
		due := int(math.Round(float64(extra) * running / total))
		counts[i], given = count+due-given, due
	}
}

func sum(counts []int) int {
	total := 0
	for _, count := range counts {
		total += count
	}
	return total
}
