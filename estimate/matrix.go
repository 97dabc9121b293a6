package estimate

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// mostStrata keeps a fit within seconds. Daily strata of a long season still fit.
const mostStrata = 120

// Matrix holds a two-sample experiment whose releases and recoveries are each stratified by time or place.
type Matrix struct {
	// Recaptured[i][j] counts the marks released in stratum i and recovered in stratum j.
	Recaptured [][]int
	// Marked counts all the marks released in each release stratum.
	Marked []int
	// Unmarked counts the unmarked fish examined in each recovery stratum.
	Unmarked []int
	// Releases and Recoveries name the strata. If nil, the strata are numbered from 1.
	Releases, Recoveries []string
}

// Counts returns the totals over all strata.
func (m Matrix) Counts() Counts {
	recaptured := 0
	for _, row := range m.Recaptured {
		recaptured += sum(row)
	}
	return Counts{Marked: sum(m.Marked), Examined: recaptured + sum(m.Unmarked), Recaptured: recaptured}
}

func (m Matrix) check() error {
	rows, columns := len(m.Marked), len(m.Unmarked)
	switch {
	case rows == 0 || columns == 0:
		return errors.New("the matrix needs at least one release stratum and one recovery stratum")
	case max(rows, columns) > mostStrata:
		return fmt.Errorf("the matrix has %d release and %d recovery strata: pool them to at most %d", rows, columns, mostStrata)
	case len(m.Recaptured) != rows, m.Releases != nil && len(m.Releases) != rows, m.Recoveries != nil && len(m.Recoveries) != columns:
		return fmt.Errorf("the recaptures and names do not match the %d release and %d recovery strata", rows, columns)
	case slices.Min(m.Unmarked) < 0:
		return errors.New("a count of unmarked fish is negative")
	}
	for i, row := range m.Recaptured {
		switch name := stratumName(m.Releases, i); {
		case len(row) != columns:
			return fmt.Errorf("release stratum %s has %d recovery counts, not %d", name, len(row), columns)
		case slices.Min(row) < 0:
			return fmt.Errorf("release stratum %s has a negative count", name)
		case sum(row) > m.Marked[i]:
			return fmt.Errorf("release stratum %s has %d recaptures of only %d marks", name, sum(row), m.Marked[i])
		}
	}
	return m.Counts().check(false)
}

func stratumName(names []string, i int) string {
	if names == nil {
		return strconv.Itoa(i + 1)
	}
	return names[i]
}

// recovered counts the marks found in recovery stratum j.
func (m Matrix) recovered(j int) int {
	marks := 0
	for _, row := range m.Recaptured {
		marks += row[j]
	}
	return marks
}

// Pool merges strata. Each list gives every stratum a label, and strata that share a label become one:
// {1, 1, 2} merges the first two of three. A nil list leaves those strata as they are.
func (m Matrix) Pool(releases, recoveries []int) (Matrix, error) {
	if err := m.check(); err != nil {
		return Matrix{}, err
	}
	if releases != nil && len(releases) != len(m.Marked) {
		return Matrix{}, fmt.Errorf("pooling needs a label for each of the %d release strata, not %d", len(m.Marked), len(releases))
	}
	if recoveries != nil && len(recoveries) != len(m.Unmarked) {
		return Matrix{}, fmt.Errorf("pooling needs a label for each of the %d recovery strata, not %d", len(m.Unmarked), len(recoveries))
	}
	return m.pool(releases, recoveries), nil
}

func (m Matrix) pool(releases, recoveries []int) Matrix {
	var pooled Matrix
	var row, column []int
	row, pooled.Releases = regroup(releases, m.Releases, len(m.Marked))
	column, pooled.Recoveries = regroup(recoveries, m.Recoveries, len(m.Unmarked))
	pooled.Marked, pooled.Unmarked = make([]int, len(pooled.Releases)), make([]int, len(pooled.Recoveries))
	for range pooled.Marked {
		pooled.Recaptured = append(pooled.Recaptured, make([]int, len(pooled.Unmarked)))
	}
	for i, marks := range m.Marked {
		pooled.Marked[row[i]] += marks
		for j, count := range m.Recaptured[i] {
			pooled.Recaptured[row[i]][column[j]] += count
		}
	}
	for j, count := range m.Unmarked {
		pooled.Unmarked[column[j]] += count
	}
	return pooled
}

// regroup numbers the labels in order of appearance, and joins the names that share one.
func regroup(labels []int, names []string, strata int) (index []int, joined []string) {
	var seen []int
	var members [][]string
	for i := range strata {
		label := i
		if labels != nil {
			label = labels[i]
		}
		at := slices.Index(seen, label)
		if at < 0 {
			at, seen, members = len(seen), append(seen, label), append(members, nil)
		}
		index, members[at] = append(index, at), append(members[at], stratumName(names, i))
	}
	for _, group := range members {
		joined = append(joined, strings.Join(group, "+"))
	}
	return index, joined
}

// Consistency returns the three tables of Seber's (1982) tests, for [ChiSquare] or [ExactChiSquare].
// If any one of them shows no dependence, the pooled two-sample estimate is consistent.
//
//   - mixing: where the marks of each release stratum went, with a last column for those never recovered.
//   - markedShare: the marked and unmarked fish of each recovery stratum.
//   - recoveryRate: the recovered and unrecovered marks of each release stratum.
func (m Matrix) Consistency() (mixing, markedShare, recoveryRate [][]int, err error) {
	if err := m.check(); err != nil {
		return nil, nil, nil, err
	}
	for i, row := range m.Recaptured {
		never := m.Marked[i] - sum(row)
		mixing = append(mixing, append(slices.Clone(row), never))
		recoveryRate = append(recoveryRate, []int{sum(row), never})
	}
	for j, unmarked := range m.Unmarked {
		markedShare = append(markedShare, []int{m.recovered(j), unmarked})
	}
	return mixing, markedShare, recoveryRate, nil
}
