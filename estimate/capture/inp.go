package capture

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Columns says what the numbers after each history in a MARK file are, which the format leaves
// open: first a frequency for each group, then the covariates. Either list settles both counts.
type Columns struct {
	Groups, Covariates []string
}

// mostFish bounds a frequency, so that sums stay exact and a stray tag number is noticed.
const mostFish = 100_000_000

// ReadINP reads live encounter histories in the input format of Program MARK. A negative frequency
// counts fish that were not released after their last capture.
//
// With no columns given, they come from comments such as "Groups: female, male." and "Covariates:
// length.", or from a PROC CHMATRIX header. Failing those, covariates begin at the first column that
// has a fraction, or that follows columns which give each row exactly one fish, and [Data.Assumed] says so.
// A file in which both readings are likely is refused. A comment "Intervals: 7, 7, 14." gives the intervals.
//
// An occasion that is "." (not sampled) in some histories and 1 in none is left out. MARK's other data types,
// such as multistate and known-fate, are refused by name.
//
// The text may be UTF-8 or, with a byte-order mark, UTF-16. An error names its line.
func ReadINP(r io.Reader, columns Columns) (Data, error) {
	file, err := scanINP(r)
	if err != nil {
		return Data{}, err
	}
	if len(file.rows) == 0 {
		return Data{}, errors.New(`no encounter histories: each is a line such as "01101 1;"`)
	}
	if err := cmp.Or(file.checkType(), file.dropUnsampled()); err != nil {
		return Data{}, err
	}
	if columns, err = file.columns(columns); err != nil {
		return Data{}, err
	}
	data := Data{Groups: columns.Groups, Covariates: columns.Covariates, Intervals: file.intervals, Assumed: file.assumed}
	groups, occasions := len(data.Groups), len(file.rows[0].encounters)
	for _, row := range file.rows {
		for g, frequency := range row.values[:groups] {
			if frequency != math.Trunc(frequency) || math.Abs(frequency) > mostFish {
				return Data{}, fmt.Errorf("line %d: frequency %v is not a whole number of fish", row.line, frequency)
			}
			history := History{row.encounters, g, int(math.Abs(frequency)), frequency < 0, row.values[groups:], row.label}
			if err := history.check(occasions, groups, len(data.Covariates)); err != nil {
				return Data{}, fmt.Errorf("line %d: %w", row.line, err)
			}
			if history.Count > 0 {
				data.Histories = append(data.Histories, history)
			}
		}
	}
	return data, nil
}

// columns settles the meaning and name of each column.
func (f *inpFile) columns(given Columns) (Columns, error) {
	width := len(f.rows[0].values)
	groups := len(given.Groups)
	// A comment may list its names in prose, as "females and males".
	if spelt := (Columns{splitAtAnd(f.named.Groups), splitAtAnd(f.named.Covariates)}); max(len(spelt.Groups), 1)+len(spelt.Covariates) <= width {
		f.named = spelt
	}
	switch {
	case groups > width || len(given.Covariates) >= width || groups > 0 && len(given.Covariates) > 0 && groups+len(given.Covariates) != width:
		return given, fmt.Errorf("line %d: %d numbers follow the history, which does not fit %d groups and %d covariates",
			f.rows[0].line, width, max(groups, 1), len(given.Covariates))
	case groups > 0:
	case len(given.Covariates) > 0:
		groups = width - len(given.Covariates)
	case f.groups > width:
		return given, fmt.Errorf("line %d: %d numbers follow the history, but the header has %d groups", f.rows[0].line, width, f.groups)
	case f.groups > 0:
		groups = f.groups
	case f.noCovariates, width == 1:
		groups = width
	case len(f.named.Groups) == 0 && len(f.named.Covariates) == width-1:
		groups = 1
	case len(f.named.Groups) > 0 && len(f.named.Groups)+len(f.named.Covariates) == width:
		groups = len(f.named.Groups)
	default:
		var err error
		if groups, err = f.inferGroups(); err != nil {
			return given, err
		}
		f.assumed = append(f.assumed, fmt.Sprintf("the file does not say what its %d numbers after each history are; read as frequencies of groups: %d, as covariates: %d. "+
			`To settle it, start the file with a comment such as /* Groups: female, male. Covariates: length. */`,
			width, groups, width-groups))
	}
	if groups == 1 && len(given.Groups) == 0 && len(f.named.Groups) != 1 {
		given.Groups = []string{soleGroup}
	}
	return Columns{
		Groups:     columnNames(groups, "group", given.Groups, f.named.Groups),
		Covariates: columnNames(width-groups, "cov", given.Covariates, f.named.Covariates),
	}, nil
}

func splitAtAnd(names []string) (parts []string) {
	for _, name := range names {
		if split := slices.DeleteFunc(inpAnd.Split(name, -1), func(part string) bool { return part == "" }); len(split) > 0 {
			parts = append(parts, split...)
		} else {
			parts = append(parts, name)
		}
	}
	return parts
}

// columnNames takes the first list that has the right length, and numbers the columns it leaves unnamed.
func columnNames(count int, prefix string, lists ...[]string) []string {
	names := make([]string, count)
	if i := slices.IndexFunc(lists, func(list []string) bool { return len(list) == count }); i >= 0 {
		copy(names, lists[i])
	}
	for i := range names {
		if names[i] == "" {
			names[i] = prefix + strconv.Itoa(i+1)
		}
	}
	return names
}

// inferGroups returns the number of frequency columns. A length read as a frequency would add
// hundreds of fish to each row, so any doubt is an error.
func (f *inpFile) inferGroups() (int, error) {
	all := func(holds func(values []float64) bool) bool {
		return !slices.ContainsFunc(f.rows, func(row inpRow) bool { return !holds(row.values) })
	}
	whole := 1
	for whole < len(f.rows[0].values) && all(func(v []float64) bool { return v[whole] == math.Trunc(v[whole]) }) {
		whole++
	}
	for groups := whole; groups > 0; groups-- {
		if all(func(v []float64) bool { return fishIn(v[:groups]) == 1 }) {
			return groups, nil
		}
	}
	for column := 1; column < whole; column++ {
		if f.repeatsAHistory(column) || f.dwarfs(column) {
			return 0, fmt.Errorf("number %d after each history could be a group's frequency or a covariate: name the groups or the covariates", column+1)
		}
	}
	return whole, nil
}

func fishIn(frequencies []float64) (fish float64) {
	for _, frequency := range frequencies {
		fish += math.Abs(frequency)
	}
	return fish
}

// repeatsAHistory reports whether two rows could have been one, but for a covariate in a column that most rows fill.
// Rows that give each group's fish apart, or the lost apart from the released, could not.
func (f *inpFile) repeatsAHistory(column int) bool {
	type tally struct {
		encounters string
		group      int
		lost       bool
	}
	seen, repeats, both := map[tally]bool{}, false, 0
	for _, row := range f.rows {
		for group, frequency := range row.values[:column] {
			if frequency != 0 {
				key := tally{row.encounters, group, frequency < 0}
				repeats, seen[key] = repeats || seen[key], true
			}
		}
		if row.values[column] != 0 && fishIn(row.values[:column]) > 0 {
			both++
		}
	}
	// A covariate of 0 and 1 fills only some rows.
	return repeats && 4*both > len(f.rows)
}

// dwarfs reports whether a column is, on most rows, as much larger than the frequencies before it as a length would be.
func (f *inpFile) dwarfs(column int) bool {
	const times = 30
	larger := 0
	for _, row := range f.rows {
		if before := fishIn(row.values[:column]); before > 0 && row.values[column] > times*before {
			larger++
		}
	}
	return 2*larger > len(f.rows)
}

var (
	// unsafeInComment would end a comment, break its line or make it a heading, and unsafeInName would split a name.
	unsafeInComment = regexp.MustCompile(`(?i)\*/|[\r\n]|(groups|covariates|intervals)\s*:`)
	unsafeInName    = regexp.MustCompile(`\*/|[\r\n,;]|\.(\s|$)`)
)

// WriteINP writes the data for Program MARK, with the comments that let [ReadINP] read them back.
// The format has no place for tracks, so only their captures are written.
func (d Data) WriteINP(w io.Writer) error {
	hasIntervals := d.Intervals != nil
	d, err := d.checkedHistories()
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	heading := func(title string, names []string) {
		safe := make([]string, len(names))
		for i, name := range names {
			safe[i] = unsafeInName.ReplaceAllString(name, " ")
		}
		if len(names) > 0 {
			fmt.Fprintf(out, "/* %s: %s */\n", title, strings.Join(safe, ", "))
		}
	}
	heading("Groups", d.Groups)
	heading("Covariates", d.Covariates)
	if hasIntervals {
		heading("Intervals", numerals(d.Intervals))
	}
	for _, history := range d.Histories {
		if history.Label != "" {
			fmt.Fprintf(out, "/* %s */ ", unsafeInComment.ReplaceAllString(history.Label, " "))
		}
		values := append(make([]float64, len(d.Groups)), history.Covariates...)
		values[history.Group] = float64(history.Count)
		if history.Lost {
			values[history.Group] *= -1
		}
		fmt.Fprintf(out, "%s %s;\n", history.Encounters, strings.Join(numerals(values), " "))
	}
	return out.Flush()
}

func numerals(values []float64) []string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = strconv.FormatFloat(value, 'f', -1, 64)
	}
	return texts
}
