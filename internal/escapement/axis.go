package escapement

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/estimate/hierarchical"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

const (
	// With lengthClasses and timeClasses of equal width, what selection is left within one biases the total by about 2%.
	lengthClasses, timeClasses = 12, 10
	// outlying is the share of fish at each end that joins the last class, so that one mistyped value cannot stretch them all.
	outlying = 0.005
	// mostPlaces is how many values a column may have and still name recovery strata.
	mostPlaces = 30
)

// axis is one way in which capture may have varied, with the experiment's counts along it.
type axis struct {
	// name completes "by ...".
	name string
	hierarchical.Strata
	// groups are the fish of each stratum, where no fish changes stratum.
	groups     []group
	Correction hierarchical.Correction
}

// binning divides values into classes of one round width.
type binning struct {
	least, most, start, width float64
	classes                   int
}

// newBinning takes each value with its number of fish. No class is narrower than finest.
func newBinning(values, fish []float64, classes int, finest float64) binning {
	values, fish = slices.Clone(values), slices.Clone(fish)
	stat.SortWeighted(values, fish)
	r := binning{least: stat.Quantile(outlying, stat.Empirical, values, fish), most: stat.Quantile(1-outlying, stat.Empirical, values, fish)}
	wanted := max((r.most-r.least)/float64(classes), finest)
	unit := max(math.Pow10(int(math.Floor(math.Log10(wanted/2)))), finest)
	r.width = unit * math.Ceil(wanted/unit)
	r.start = unit * math.Floor(r.least/unit)
	r.classes = r.class(r.most) + 1
	return r
}

func (r binning) clamp(value float64) float64 { return max(r.least, min(value, r.most)) }

func (r binning) class(value float64) int { return max(0, int((r.clamp(value)-r.start)/r.width)) }

// cuts are the values between the classes.
func (r binning) cuts() (cuts []float64) {
	for i := 1; i < r.classes; i++ {
		cuts = append(cuts, math.Round((r.start+float64(i)*r.width)*1e6)/1e6)
	}
	return cuts
}

// lengthBinning is not ok where the fish have no lengths, or all the same.
func (x *experiment) lengthBinning() (r binning, ok bool) {
	lengths, fish := group{marks: x.marks, catches: x.catches}.lengths()
	if len(lengths) == 0 {
		return r, false
	}
	const finest = 0.01
	r = newBinning(lengths, fish, lengthClasses, finest)
	return r, r.classes > 1
}

// lengths lists those of the group's fish, each fish once.
func (g group) lengths() (lengths, fish []float64) {
	for _, f := range g.specimens(bothSamples) {
		if length := number(f.Trait("length")); length > 0 && f.Count > 0 {
			lengths, fish = append(lengths, length), append(fish, float64(f.Count))
		}
	}
	return lengths, fish
}

// traitAxis divides the fish by sex and by length, as far as both samples give them. It is nil with neither.
func (x *experiment) traitAxis(notes *Notes) *axis {
	r, measured := x.lengthBinning()
	bySize := Design{By: "length", Cuts: r.cuts()}
	if _, err := x.stratify(bySize, &Notes{}); err != nil {
		measured = false
	}
	a := &axis{name: "sex", Strata: hierarchical.Strata{Fixed: true}}
	sexes, err := x.stratify(Design{By: "sex"}, notes)
	switch sexed := err == nil && len(sexes) > 1 && len(sexes) <= mostSexes; {
	case sexed && measured:
		a.name = "size and sex"
	case measured:
		a.name, sexes = "size", []group{{Counts: x.counts(), marks: x.marks, catches: x.catches}}
	case !sexed:
		return nil
	}
	for g, sex := range sexes {
		classes := []group{sex}
		if measured {
			classes = x.classesOf(sex, bySize)
		}
		for _, class := range classes {
			at := 0.0
			if lengths, fish := class.lengths(); measured && len(lengths) > 0 {
				for i, length := range lengths {
					lengths[i] = r.clamp(length)
				}
				at = stat.Mean(lengths, fish)
			} else if measured {
				at = (r.least + r.most) / 2
			}
			a.groups, a.ReleaseAt, a.Group = append(a.groups, class), append(a.ReleaseAt, at), append(a.Group, g)
		}
	}
	a.Matrix = diagonal(a.groups)
	return a
}

// mostSexes allows for jacks. A column with more values is not of sexes.
const mostSexes = 3

// classesOf divides a group further, and keeps its counts. A group whose fish lack the values stays whole.
func (x *experiment) classesOf(whole group, d Design) []group {
	column, classes, class := x.classifier(d)
	part := *x
	part.marks, part.catches = whole.marks, whole.catches
	t := part.tally(column, classes, class)
	if t.complete(d.By, &Notes{}) != nil {
		return []group{whole}
	}
	groups := t.whole(whole.Counts)
	for i := range groups {
		if groups[i].known = whole.known; whole.name != "" {
			groups[i].name = whole.name + " " + groups[i].name
		}
	}
	return groups
}

func diagonal(groups []group) (m estimate.Matrix) {
	for i, g := range groups {
		row := make([]int, len(groups))
		row[i] = g.Recaptured
		m.Releases, m.Recaptured = append(m.Releases, g.name), append(m.Recaptured, row)
		m.Marked, m.Unmarked = append(m.Marked, max(g.Marked, g.Recaptured)), append(m.Unmarked, g.Examined-g.Recaptured)
	}
	return m
}

// evenPeriods divides times into classes of equal length, and returns those that have fish with their mean days.
func evenPeriods(times []time.Time, fish []float64) (names sheet.Names, of []int, at []float64) {
	days := make([]float64, len(times))
	for i, t := range times {
		days[i] = float64(calendar.DayNumber(t))
	}
	r := newBinning(days, fish, timeClasses, 1)
	sums, weights := make([]float64, r.classes), make([]float64, r.classes)
	for i, d := range days {
		sums[r.class(d)] += fish[i] * r.clamp(d)
		weights[r.class(d)] += fish[i]
	}
	place := make([]int, r.classes)
	for k, weight := range weights {
		if place[k] = len(names); weight > 0 {
			first := calendar.OfDayNumber(int(max(r.least, r.start+float64(k)*r.width)))
			names, at = append(names, "from "+calendar.Day(first)), append(at, sums[k]/weight)
		}
	}
	for _, d := range days {
		of = append(of, place[r.class(d)])
	}
	return names, of, at
}

// travelAxis crosses the time at which the marks came in with the time of the catch, or with its place in a column.
// It is nil where the captures do not tell, or either side has one stratum.
func (x *experiment) travelAxis(column string) *axis {
	x, ok := x.placed(column)
	if !ok || len(x.catches) == 0 {
		return nil
	}
	a := &axis{name: column}
	times, fish := make([]time.Time, len(x.marks)), make([]float64, len(x.marks))
	for i, m := range x.marks {
		times[i], fish[i] = m.Entered, m.Available()
	}
	releases, ofMark, at := evenPeriods(times, fish)
	release := map[*mark]int{}
	for i, m := range x.marks {
		release[m] = ofMark[i]
	}
	var recoveries sheet.Names
	var recovery []int
	times, fish = nil, nil
	for _, c := range x.catches {
		times, fish = append(times, c.Time), append(fish, float64(c.Count))
	}
	if column == "time" {
		recoveries, recovery, a.RecoveryAt = evenPeriods(times, fish)
	} else {
		a.name = fmt.Sprint("time and ", column)
		recoveries, recovery, _ = x.recoveryStrata(column, 1) // every catch that is left has a place
	}
	var err error
	if a.Matrix, err = x.cross(releases, release, recoveries, recovery, &Notes{}); err != nil || len(releases) < 2 || len(recoveries) < 2 || len(recoveries) > mostPlaces {
		return nil
	}
	for i, row := range a.Recaptured {
		a.Marked[i] = max(a.Marked[i], sum(row))
	}
	if a.ReleaseAt = at; column != "time" {
		a.RecoveryAt = meanRelease(a.Matrix, at)
	}
	return a
}

// meanRelease orders places by when the marks recovered in them came in. One mark of the average time steadies each.
func meanRelease(m estimate.Matrix, at []float64) []float64 {
	marked := make([]float64, len(at))
	for i, marks := range m.Marked {
		marked[i] = float64(marks)
	}
	means := make([]float64, len(m.Unmarked))
	for j := range means {
		sum, fish := stat.Mean(at, marked), 1.0
		for i, row := range m.Recaptured {
			sum, fish = sum+at[i]*float64(row[j]), fish+float64(row[j])
		}
		means[j] = sum / fish
	}
	return means
}
