package capture

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// notSampled stands in a history for an occasion on which the fish could not have been caught.
const notSampled = '.'

// isHistory reports whether a word has only the marks of a live encounter history.
func isHistory(word string) bool {
	return strings.Trim(word, "01.") == "" && strings.ContainsAny(word, "01")
}

// otherTypes are the kinds of data that MARK reads and this package does not, by how their statements start.
var otherTypes = []struct {
	name  string
	looks *regexp.Regexp
}{
	{"nest survival", regexp.MustCompile(`(?i)^nest survival\b|etype\s*=\s*nest`)},
	{"known-fate", regexp.MustCompile(`(?i)^known fate\b|etype\s*=\s*known`)},
	{"dead-recovery", regexp.MustCompile(`(?i)^recovery matrix\b|etype\s*=\s*(dead|brownie|bto|recovery)`)},
	{"joint live and dead", regexp.MustCompile(`(?i)etype\s*=\s*(both|barker|burnham)`)},
	{"occupancy", regexp.MustCompile(`(?i)etype\s*=\s*\w*occup`)},
	{"robust-design", regexp.MustCompile(`(?i)etype\s*=\s*(rd|robust)`)},
	{"mark-resight", regexp.MustCompile(`(?i)^((un)?marked (un)?(seen|identified)|known marks)\b|^[+-]0[\d+.-]+ |^[\d.]+[+-]0[\d+.-]* |etype\s*=\s*\w*(poisson|logitnormal)`)},
	{"multistate", regexp.MustCompile(`(?i)etype\s*=\s*(multi|ms)|(?-i)^([0A-Z.]*[A-Z][0A-Z.]*|0[0a-z.]*|[a-z.]+0[0a-z.]*) -?\d+( |$)`)},
	{"multistate, or another type with digits above 1,", regexp.MustCompile(`^[\d.]{2,} -?\d+( |$)`)},
}

// otherType refuses a statement that belongs to another of MARK's data types, and is nil for any other.
func otherType(statement string) error {
	for _, other := range otherTypes {
		if other.looks.MatchString(statement) {
			return fmt.Errorf("%.40q belongs to %s data, which redd does not read: it takes live recaptures, as 0 and 1", statement, other.name)
		}
	}
	return nil
}

var pairedComment = regexp.MustCompile(`(?i)\bLDLD|known[- ]fate|dead[- ]recover|live[- /]dead|burnham|barker`)

// checkType refuses the other data types that are written in 0 and 1 too.
func (f *inpFile) checkType() error {
	// Live histories seldom all fit the pattern of pairs by chance once there are this many different ones.
	const fewestToRefuse, fewestToDoubt = 8, 5
	if slices.Contains(f.intervals, 0) {
		return fmt.Errorf("an interval of 0 marks robust-design data, which redd does not read: give each closed period its own file")
	}
	distinct := map[string]bool{}
	for _, row := range f.rows {
		if !fitsPairs(row.encounters) {
			return nil
		}
		distinct[row.encounters] = true
	}
	const paired = "known-fate, dead-recovery or joint live and dead data, with two digits for each occasion (LDLD)"
	switch died := slices.ContainsFunc(f.rows, func(row inpRow) bool { return strings.LastIndexByte(row.encounters, '1')%2 == 1 }); {
	case died && (f.saysPaired || len(distinct) >= fewestToRefuse):
		return fmt.Errorf("these are %s, which redd does not read: it takes live recaptures, with one", paired)
	case died && len(distinct) >= fewestToDoubt:
		f.assumed = append(f.assumed, "the histories are read as live recaptures, but would also fit "+paired)
	}
	return nil
}

// fitsPairs reports whether a history could be pairs of seen alive and found dead: it starts alive, and ends at any death.
func fitsPairs(history string) bool {
	last := strings.LastIndexByte(history, '1')
	for i := 1; i < last; i += 2 {
		if history[i] == '1' {
			return false
		}
	}
	return len(history)%2 == 0 && len(history) > 2 && strings.IndexByte(history, '1')%2 == 0
}

// dropUnsampled takes out each occasion on which no fish could be caught, and joins the intervals on either side.
// The models give all fish the same occasions, so one that only some fish missed is refused.
func (f *inpFile) dropUnsampled() error {
	occasions := len(f.rows[0].encounters)
	if slices.ContainsFunc(f.rows, func(row inpRow) bool { return len(row.encounters) != occasions }) {
		return nil
	}
	for i := occasions - 1; i >= 0; i-- {
		dotted := slices.IndexFunc(f.rows, func(row inpRow) bool { return row.encounters[i] == notSampled })
		if dotted < 0 {
			continue
		}
		if caught := slices.IndexFunc(f.rows, func(row inpRow) bool { return row.encounters[i] == '1' }); caught >= 0 {
			return fmt.Errorf(`line %d: "." says that occasion %d was not sampled for these fish, but it was for those on line %d; `+
				"redd's models give all fish the same occasions, so put each set in a file of its own", f.rows[dotted].line, i+1, f.rows[caught].line)
		}
		left := len(f.rows[0].encounters)
		if f.intervals == nil {
			f.intervals = slices.Repeat([]float64{1}, left-1)
		}
		if len(f.intervals) != left-1 {
			return fmt.Errorf("%d occasions need %d intervals, not %d", left, left-1, len(f.intervals))
		}
		if i > 0 && i < left-1 {
			f.intervals[i-1] += f.intervals[i]
		}
		gone := min(i, left-2)
		f.intervals = slices.Delete(f.intervals, gone, gone+1)
		for k, row := range f.rows {
			f.rows[k].encounters = row.encounters[:i] + row.encounters[i+1:]
		}
		f.assumed = append(f.assumed, fmt.Sprintf(`occasion %d was not sampled ("."), so it is left out, and those after it are numbered one lower`, i+1))
	}
	return nil
}
