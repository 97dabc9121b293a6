package escapement

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var specimenColumns = []sheet.Column{
	column("count", "n"), column("age", "totalage scaleage"), column("sex", "gender"), column("origin", ""),
	column("length", "lengthmm forklength poh pohmm mef"), column("stratum", "group size"),
}

// Composition divides the study's Petersen estimate by the traits of its marks and examined fish.
func (e *Evidence) Composition(o CompositionOptions) (*CompositionResult, error) {
	x, err := e.newExperiment(o.Samples, false)
	if err != nil {
		return nil, err
	}
	r := &CompositionResult{AbundanceFrom: "--abundance"}
	groups, err := x.groups(o.Design)
	if err != nil {
		return nil, err
	}
	var strata []sampled
	for _, g := range groups {
		fish, err := g.specimens(o.From)
		if err != nil {
			return nil, err
		}
		strata = append(strata, sampled{name: g.name, fish: fish})
	}
	if len(o.Abundance) > 0 {
		if strata, err = withAbundances(strata, o.Abundance); err != nil {
			return nil, err
		}
		return r, r.divide(e.tables(&r.Notes), strata, o)
	}
	petersen, err := x.petersen(PetersenOptions{Design: o.Design, Coverage: o.Coverage})
	if err != nil {
		return nil, err
	}
	r.AbundanceFrom, r.Notes, strata[0].Abundance = "petersen", petersen.Notes, petersen.Abundance
	for i, s := range petersen.Strata {
		strata[i].Abundance = s.Abundance
	}
	return r, r.divide(e.tables(&r.Notes), strata, o)
}

// specimens lists a group's fish, each once.
func (g group) specimens(from string) (fish []specimen, err error) {
	if !slices.Contains([]string{"", "both", "sample", "marks"}, from) {
		return nil, fmt.Errorf("the fish cannot come from %s: use both, sample or marks", sheet.Quote(from))
	}
	caught := map[*tagged]bool{}
	for _, c := range g.catches {
		// A recapture that names no fish is already among the marks.
		if from == "sample" || from != "marks" && (!c.Marked || c.Fish != "") {
			fish, caught[c.fish] = append(fish, specimen{c.Count, c.value}), true
		}
	}
	for _, f := range g.marks {
		if from != "sample" && !caught[f] {
			fish = append(fish, specimen{1, func(name string) string { return value(f.Covariates, name) }})
		}
	}
	return fish, nil
}

// CompositionFrom divides abundances by a table of sampled fish. Unless they are given, the abundances are
// Chapman's from a petersen.csv or size_strata.csv beside it; with neither there are only proportions.
func CompositionFrom(in Input, o CompositionOptions) (*CompositionResult, error) {
	r := &CompositionResult{AbundanceFrom: "--abundance"}
	t, err := in.open(&r.Notes)
	if err != nil {
		return nil, err
	}
	table, err := t.main(specimenColumns, "ages", "fish")
	if err != nil {
		return nil, err
	}
	var strata []sampled
	if !slices.ContainsFunc(usualTraits, table.Has) && !table.Has("count") && len(o.Traits) == 0 {
		o.Traits, strata = []string{"class"}, readTallies(table)
	} else {
		strata = readSpecimens(table)
	}
	if err := t.done(table); err != nil {
		return nil, err
	}
	if len(o.Abundance) > 0 {
		if len(strata) > 1 && !strings.Contains(o.Abundance[0], "=") {
			r.warnf(assumed, "one abundance was given, so the strata of %s are pooled as one random sample", table.Name)
		}
		strata, err = withAbundances(strata, o.Abundance)
	} else {
		r.AbundanceFrom, err = t.chapmanBeside(strata, o.Level)
	}
	if err != nil {
		return nil, err
	}
	if r.AbundanceFrom == "" {
		r.warnf(missingValue, "with no abundance there are only proportions: give --abundance")
	}
	return r, r.divide(t, strata, o)
}

// readSpecimens reads a row for each fish, or for each class with its count, and leaves out strata that total others.
func readSpecimens(table *sheet.Table) (strata []sampled) {
	var titles names
	for _, row := range table.Rows {
		name := row.Text("stratum")
		fish := specimen{count: 1, trait: func(trait string) string {
			text := label(table, row, trait)
			if trait == "sex" && !table.Has("sex") {
				return map[string]string{"female": "F", "male": "M", "jack": "M"}[strings.TrimSuffix(sheet.Fold(name), "s")]
			} else if trait == "sex" {
				return map[string]string{"f": "F", "female": "F", "m": "M", "male": "M", "j": "J", "jack": "J"}[sheet.Fold(text)]
			}
			return text
		}}
		if table.Has("count") {
			fish.count = whole(row, "count")
		}
		if row.Number("length") < 0 {
			row.Problemf("the length is negative")
		}
		if isTotal(row.Text("age"), false) || isTotal(row.Text("sex"), false) {
			continue
		}
		if titles.add(name) == len(strata) {
			strata = append(strata, sampled{name: name, Abundance: unknown()})
		}
		s := &strata[titles.index(name)]
		s.fish = append(s.fish, fish)
	}
	ages := func(strata ...sampled) map[string]int {
		return pooled(strata).classify(byTraits("age")).Sample
	}
	for i := len(strata) - 1; i >= 0 && len(strata) > 1; i-- {
		if isTotal(strata[i].name, i >= 2 && maps.Equal(ages(strata[i]), ages(strata[i-2:i]...))) {
			strata = slices.Delete(strata, i, i+1)
		}
	}
	return strata
}

// readTallies reads a row for each sample, named in its first column, with a column of counts for each class.
func readTallies(table *sheet.Table) (strata []sampled) {
	naming := max(0, heading(table, "year"), heading(table, "stratum"))
	for _, row := range table.Rows {
		s := sampled{name: row.Cells[naming], Abundance: unknown()}
		for j, class := range table.Headings {
			if j == naming || class == "" || isTotal(class, false) {
				continue
			}
			count := number(row.Plain(j))
			if count < 0 || count != float64(int32(count)) {
				row.Problemf("%s %s is not a count; a table of single fish needs a column age, sex or origin, or --traits", class, sheet.Quote(row.Cells[j]))
				continue
			}
			s.fish = append(s.fish, specimen{int(count), func(trait string) string { return map[string]string{"class": class}[trait] }})
		}
		strata = append(strata, s)
	}
	return strata
}

func pooled(strata []sampled) sampled {
	all := sampled{Abundance: unknown()}
	for _, s := range strata {
		all.fish = append(all.fish, s.fish...)
	}
	return all
}

// withAbundances takes one abundance for all the strata pooled, or STRATUM=N:SE for each.
func withAbundances(strata []sampled, given []string) ([]sampled, error) {
	if len(given) == 1 && !strings.Contains(given[0], "=") {
		strata, given = []sampled{pooled(strata)}, []string{"=" + given[0]}
	}
	var titles, set names
	for _, s := range strata {
		titles = append(titles, s.name)
	}
	for _, text := range given {
		name, size, _ := strings.Cut(text, "=")
		at := titles.index(name)
		if at < 0 || set.index(name) >= 0 {
			return nil, fmt.Errorf("--abundance %s must name a stratum, once, as STRATUM=N:SE; the strata are %s", sheet.Quote(text), titles)
		}
		var m Measure
		if err := m.UnmarshalText([]byte(size)); err != nil {
			return nil, fmt.Errorf("--abundance: %w", err)
		}
		strata[at].Abundance, set = m.abundance(), append(set, name)
	}
	if len(set) < len(strata) {
		return nil, fmt.Errorf("--abundance is needed for each of the strata %s", titles)
	}
	return strata, nil
}

// chapmanBeside sets the abundances from a table of two-sample counts, if one has a row for every stratum.
// It returns that table's name.
func (t *tables) chapmanBeside(strata []sampled, level float64) (string, error) {
	table, err := t.optional(countColumns, "petersen", "size_strata")
	if table == nil {
		return "", err
	}
	rows, err := t.readCounts(table)
	if err != nil {
		return "", err
	}
	found := make([]estimate.Abundance, len(strata))
	for i, s := range strata {
		at := slices.IndexFunc(rows, func(row countRow) bool { return same(row.label(), s.name) })
		if at < 0 {
			return "", nil
		}
		if found[i], err = estimate.Chapman.Estimate(rows[at].Counts, estimate.Interval{Level: level}); err != nil {
			return "", fmt.Errorf("%s line %d: %w", table.Name, rows[at].line, err)
		}
	}
	for i := range strata {
		strata[i].Abundance = found[i]
	}
	return "chapman from " + table.Name, nil
}
