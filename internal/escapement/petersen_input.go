package escapement

import (
	"errors"
	"fmt"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// PetersenFrom estimates each row of a table of marked, examined and recaptured, and their sum.
func PetersenFrom(in dataset.Input, o PetersenOptions) (*PetersenResult, error) {
	folder, err := in.Open()
	if err != nil {
		return nil, err
	}
	file, rows, err := folder.Counts()
	if err != nil {
		return nil, err
	}
	r := &PetersenResult{Notes: Notes{folder.Warnings}}
	var parts []estimate.Abundance
	var years sheet.Names
	for _, row := range rows {
		s := Stratum{Stratum: row.Title(), Counts: row.Counts}
		s.Abundance, err = o.estimate(row.Counts)
		switch {
		case errors.Is(err, estimate.ErrNoRecaptures) && len(rows) > 1:
			s.Abundance, s.Note = unknown(), "no recaptures, so no estimate; not in the sum"
			r.warnf(thinData, "%s has no recaptures, so it has no estimate and the sum leaves it out", s.Stratum)
		case err != nil:
			return nil, fmt.Errorf("%s line %d: %w", file, row.Line, err)
		case row.Total:
			s.Note = "other rows pooled; not in the sum"
		default:
			r.warnOfFew(s.Stratum+": ", row.Counts)
			parts, r.Counts = append(parts, s.Abundance), dataset.AddCounts(r.Counts, row.Counts)
			o.Removed += row.Removed
			years.Add(row.Year)
		}
		s.CV = s.Abundance.CV()
		r.Strata = append(r.Strata, s)
	}
	if len(parts) == 0 {
		return nil, fmt.Errorf("%s has no row to estimate, apart from any totals: %w", file, estimate.ErrNoRecaptures)
	}
	if len(years) > 1 {
		r.warn(finding.New(dataLeftOut, "the rows are of several years, so they are not summed").Mend("choose one", "--where year="+years[0]))
		o.Removed = 0
		return r, r.finish(unknown(), o)
	}
	return r, r.finish(estimate.Total(parts...), o)
}
