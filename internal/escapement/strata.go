package escapement

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// mostUnclassed is the share of marks, recaptures or unmarked fish that may lack the stratifying value.
// Beyond it, sharing them out would be a guess.
const mostUnclassed = 0.25

// group is a stratum of an experiment, with its estimate once it has one.
type group struct {
	name string
	estimate.Counts
	estimate.Abundance
	marks   []*mark
	catches []catch
	// known is a trait that all its fish are taken to have, whatever was written at tagging.
	known study.Covariate
}

// columnOf returns the column that --by stands for: size is length, unless the marks have a size.
func (x *experiment) columnOf(by string) string {
	if sheet.Same(by, "size") && !slices.ContainsFunc(x.marks, func(m *mark) bool { return value(m.Traits, "size") != "" }) {
		return "length"
	}
	return by
}

// classifier returns the design's column, the classes in order, and the class of a value.
func (x *experiment) classifier(d Design) (column string, classes sheet.Names, class func(string) string) {
	column = x.columnOf(d.By)
	cuts := slices.Compact(slices.Sorted(slices.Values(d.Cuts)))
	if len(cuts) == 0 && sheet.Same(column, "length") {
		cuts = x.sizeCut()
	}
	if len(cuts) == 0 {
		for _, f := range x.marks {
			classes.Add(value(f.Traits, column))
		}
		for _, c := range x.catches {
			classes.Add(traitOf(c, column))
		}
		slices.SortFunc(classes, compareValues)
		return column, slices.DeleteFunc(classes, func(name string) bool { return name == "" }), func(text string) string { return text }
	}
	classes = sheet.Names{classOf(math.Inf(-1), cuts)}
	for _, cut := range cuts {
		classes = append(classes, classOf(cut, cuts))
	}
	return column, classes, func(text string) string { return classOf(number(text), cuts) }
}

// sizeCut divides the fish where the lengths of the marked and unmarked catch differ most, leaving enough
// recaptures on each side. Where they do not differ, that cut would chase noise, so it is the median recapture.
func (x *experiment) sizeCut() []float64 {
	marked := slices.Sorted(slices.Values(x.lengths(func(c catch) bool { return c.Recapture })))
	unmarked := slices.Sorted(slices.Values(x.lengths(func(c catch) bool { return !c.Recapture })))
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
		if length := number(traitOf(c, "length")); keep(c) && length > 0 {
			lengths = append(lengths, repeated(length, c.Count)...)
		}
	}
	return lengths
}

// repeated repeats the length of a row that stands for several fish. The cap only bounds the memory.
func repeated(length float64, fish int) []float64 {
	const mostAlike = 10_000
	return slices.Repeat([]float64{length}, min(fish, mostAlike))
}

// stratify divides the marks and the catch as the design says. With no d.By there is one group.
func (x *experiment) stratify(d Design, notes *Notes) ([]group, error) {
	whole := group{Counts: x.counts(), marks: x.marks, catches: x.catches}
	switch {
	case d.By == "" && len(d.Cuts) > 0:
		return nil, errors.New("--cut needs --by to name the column")
	case d.By == "" || whole.Recaptured == 0 || whole.Marked == 0:
		return []group{whole}, nil
	}
	if sheet.Same(x.columnOf(d.By), "length") {
		x = x.withTaggingLengths(notes)
	}
	column, classes, class := x.classifier(d)
	t := x.tally(column, classes, class)
	if err := t.complete(d.By, notes); err != nil {
		return nil, err
	}
	if len(d.Cuts) == 0 && !sheet.Same(column, "length") {
		t.correctMisreadings(notes)
	}
	return t.whole(whole.Counts), nil
}

// classTally counts an experiment's fish by class. Until it is complete, a last place holds the fish with no value.
type classTally struct {
	study                       *study.Study
	column                      string
	groups                      []group
	marks, recaptures, unmarked []float64
	// corrected is set once the classes are those that the sample would have given.
	corrected bool
	// place gives the class of a value.
	place func(string) int
}

func (x *experiment) tally(column string, classes sheet.Names, class func(string) string) *classTally {
	n := len(classes) + 1
	t := &classTally{study: x.study, column: column, groups: make([]group, n), marks: make([]float64, n), recaptures: make([]float64, n), unmarked: make([]float64, n)}
	t.place = func(text string) int { return (classes.Index(class(text)) + n) % n }
	for i, name := range classes {
		t.groups[i].name = name
	}
	atRecapture := map[*mark]string{}
	for _, c := range x.catches {
		at := t.place(traitOf(c, column))
		if t.groups[at].catches = append(t.groups[at].catches, c); c.Entry != nil && c.Entry.Count == 1 {
			atRecapture[c.Entry] = traitOf(c, column)
		}
		if c.Recapture {
			t.recaptures[at] += float64(c.Count)
		} else {
			t.unmarked[at] += float64(c.Count)
		}
	}
	for _, m := range x.marks {
		at := t.place(cmp.Or(value(m.Traits, column), atRecapture[m]))
		t.groups[at].marks, t.marks[at] = append(t.groups[at].marks, m), t.marks[at]+m.Available()
	}
	return t
}

// complete shares out the fish that have no value, unless they are too many.
func (t *classTally) complete(by string, notes *Notes) error {
	last := len(t.groups) - 1
	for _, kind := range []struct {
		what, table string
		fish        *[]float64
	}{{"marks", "tags", &t.marks}, {"recaptures", "captures", &t.recaptures}, {"unmarked fish", "captures", &t.unmarked}} {
		missing, all := (*kind.fish)[last], floats.Sum(*kind.fish)
		if missing > mostUnclassed*all {
			return fmt.Errorf("cannot stratify by %s: %.0f of the %.0f %s have no %s in %s", by, missing, all, kind.what, t.column, t.study.FileOf(kind.table))
		}
		if *kind.fish = (*kind.fish)[:last]; missing > 0 {
			notes.warnf(missingValue, "%.0f of the %.0f %s have no %s, and are shared among the strata in proportion", missing, all, kind.what, t.column)
			floats.Scale(all/(all-missing), *kind.fish)
		}
	}
	t.groups = t.groups[:last]
	return nil
}

// whole gives the groups their counts in whole fish, which add up to all. It leaves out the empty ones.
func (t *classTally) whole(all estimate.Counts) []group {
	marks, recaptures, unmarked := apportion(t.marks, all.Marked), apportion(t.recaptures, all.Recaptured), apportion(t.unmarked, all.Examined-all.Recaptured)
	for i := range t.groups {
		t.groups[i].Counts = estimate.Counts{Marked: marks[i], Examined: recaptures[i] + unmarked[i], Recaptured: recaptures[i]}
		if t.corrected {
			t.groups[i].known = study.Covariate{Name: t.column, Value: t.groups[i].name}
		}
	}
	return slices.DeleteFunc(t.groups, func(g group) bool { return g.Counts == estimate.Counts{} })
}
