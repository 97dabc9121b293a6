package dataset

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var specimenColumns = []sheet.Column{
	Column("count", "n"), Column("age", "totalage scaleage"), Column("sex", "gender"), Column("origin", ""),
	Column("length", "lengthmm forklength poh pohmm mef"), Column("stratum", "group size"),
}

// Specimen is Count sampled fish that are alike.
type Specimen struct {
	Count int
	// Trait returns "" for one that is unknown.
	Trait func(name string) string
}

// Sample is the fish sampled from one stratum of a run.
type Sample struct {
	Stratum string
	Fish    []Specimen
}

// TallyTrait is the one trait of the fish in a table of tallies.
const TallyTrait = "class"

// Samples reads a table of fish. One that has no count and none of the usual traits is a table of tallies,
// unless the caller has other traits in mind.
func (t *Folder) Samples(otherTraits bool) (samples []Sample, tallies bool, err error) {
	table, err := t.Main(specimenColumns, "ages", "fish")
	if err != nil {
		return nil, false, err
	}
	if tallies = !otherTraits && !slices.ContainsFunc([]string{"age", "sex", "origin", "count"}, table.Has); tallies {
		samples = readTallies(table)
	} else {
		samples = readSpecimens(table)
	}
	return samples, tallies, t.Done(table)
}

// readSpecimens reads a row for each fish, or for each class with its count, and leaves out strata that total others.
func readSpecimens(table *sheet.Table) (strata []Sample) {
	var titles sheet.Names
	for _, row := range table.Rows {
		name := row.Text("stratum")
		fish := Specimen{Count: 1, Trait: func(trait string) string {
			text := row.Label(trait)
			if trait == "sex" && !table.Has("sex") {
				return map[string]string{"female": "F", "male": "M", "jack": "M"}[strings.TrimSuffix(sheet.Fold(name), "s")]
			} else if trait == "sex" {
				return map[string]string{"f": "F", "female": "F", "m": "M", "male": "M", "j": "J", "jack": "J"}[sheet.Fold(text)]
			}
			return text
		}}
		if table.Has("count") {
			fish.Count = row.Count("count")
		}
		if row.Number("length") < 0 {
			row.Problemf("the length is negative")
		}
		if IsTotal(row.Text("age"), false) || IsTotal(row.Text("sex"), false) {
			continue
		}
		if titles.Add(name) == len(strata) {
			strata = append(strata, Sample{Stratum: name})
		}
		s := &strata[titles.Index(name)]
		s.Fish = append(s.Fish, fish)
	}
	for i := len(strata) - 1; i >= 0 && len(strata) > 1; i-- {
		if IsTotal(strata[i].Stratum, i >= 2 && maps.Equal(ages(strata[i]), ages(strata[i-2:i]...))) {
			strata = slices.Delete(strata, i, i+1)
		}
	}
	return strata
}

// readTallies reads a row for each sample, named in its first column, with a column of counts for each class.
func readTallies(table *sheet.Table) (strata []Sample) {
	naming := max(0, table.Find("year"), table.Find("stratum"))
	for _, row := range table.Rows {
		s := Sample{Stratum: row.Cells[naming]}
		for j, class := range table.Headings {
			if j == naming || class == "" || IsTotal(class, false) {
				continue
			}
			count, err := strconv.ParseFloat(row.Plain(j), 64)
			if err != nil || count < 0 || count != float64(int32(count)) {
				row.Problemf("%s %s is not a count; a table of single fish needs a column age, sex or origin, or --traits", class, sheet.Quote(row.Cells[j]))
				continue
			}
			s.Fish = append(s.Fish, Specimen{int(count), func(trait string) string { return map[string]string{TallyTrait: class}[trait] }})
		}
		strata = append(strata, s)
	}
	return strata
}

func ages(samples ...Sample) map[string]int {
	fish := map[string]int{}
	for _, s := range samples {
		for _, f := range s.Fish {
			if age := f.Trait("age"); age != "" {
				fish[strings.ToLower(age)] += f.Count
			}
		}
	}
	return fish
}
