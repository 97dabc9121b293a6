package escapement

import (
	"fmt"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// CompositionFrom divides abundances by a table of sampled fish. Unless they are given, the abundances are
// Chapman's from a petersen.csv or size_strata.csv beside it; with neither there are only proportions.
func CompositionFrom(in dataset.Input, o CompositionOptions) (*CompositionResult, error) {
	r := &CompositionResult{AbundanceFrom: "--abundance"}
	folder, err := in.Open()
	if err != nil {
		return nil, err
	}
	samples, tallies, err := folder.Samples(len(o.Traits) > 0)
	if err != nil {
		return nil, err
	}
	if tallies {
		o.Traits = []string{dataset.TallyTrait}
	}
	var strata []sampled
	for _, s := range samples {
		strata = append(strata, sampled{s.Stratum, unknown(), s.Fish})
	}
	if len(o.Abundance) > 0 {
		if len(strata) > 1 && !strings.Contains(o.Abundance[0], "=") {
			r.warnf(assumed, "one abundance was given, so the strata are pooled as one random sample")
		}
		strata, err = withAbundances(strata, o.Abundance)
	} else {
		r.AbundanceFrom, err = chapmanBeside(folder, strata, o.Level)
	}
	if err != nil {
		return nil, err
	}
	if r.AbundanceFrom == "" {
		r.warn(finding.New(missingValue, "with no abundance there are only proportions").Mend("give one", "--abundance"))
	}
	r.warn(folder.Warnings...)
	fecundities, err := dataset.Beside(folder, study.FecundityFormat)
	if err != nil {
		return nil, err
	}
	return r, r.divide(strata, fecundities, nil, o)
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
	var titles, set sheet.Names
	for _, s := range strata {
		titles = append(titles, s.name)
	}
	for _, text := range given {
		name, size, _ := strings.Cut(text, "=")
		at := titles.Index(name)
		if at < 0 || set.Index(name) >= 0 {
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
func chapmanBeside(folder *dataset.Folder, strata []sampled, level float64) (string, error) {
	file, rows, err := folder.CountsBeside()
	if file == "" || err != nil {
		return "", err
	}
	found := make([]estimate.Abundance, len(strata))
	for i, s := range strata {
		at := slices.IndexFunc(rows, func(row dataset.CountRow) bool { return sheet.Same(row.Title(), s.name) })
		if at < 0 {
			return "", nil
		}
		if found[i], err = estimate.Chapman.Estimate(rows[at].Counts, estimate.Interval{Level: level}); err != nil {
			return "", fmt.Errorf("%s line %d: %w", file, rows[at].Line, err)
		}
	}
	for i := range strata {
		strata[i].Abundance = found[i]
	}
	return "chapman from " + file, nil
}
