package question

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/internal/summary/export"
)

// Fixes asks where each survey found each fish.
type Fixes struct {
	Survey string `placeholder:"NAME" help:"List only this survey's fixes."`
	Fish   string `placeholder:"NAME" help:"List only this fish's fixes."`
	When
}

// Unplaced is the kind of finding that a map lacks some fixes.
const Unplaced finding.Kind = "unplaced_fixes"

// Help is that of the command.
func (Fixes) Help() string {
	return `A fix is a fish's strongest hit near the river, across the survey's receivers. Its status is judged over the fish's whole history, so a later survey can change it. For a map, --format may be geojson or kml.

Example:

    redd fixes --survey flight-2 --format csv`
}

// Formats are those of maps.
func (Fixes) Formats() []output.Format { return []output.Format{output.GeoJSON, output.KML} }

// Answer implements [Asker].
func (q Fixes) Answer(ctx context.Context, in *Inquiry) ([]summary.Fix, error) {
	snap, err := in.season(ctx, q.When)
	if err != nil {
		return nil, err
	}
	if err := checkNames(snap, engine.Filter{Fish: q.Fish}); err != nil {
		return nil, err
	}
	fixes := summary.Fixes(snap.Season)
	if q.Survey != "" && !slices.ContainsFunc(snap.Surveys(), func(s study.Survey) bool { return s.Name == q.Survey }) &&
		!slices.ContainsFunc(fixes, func(f summary.Fix) bool { return f.Survey == q.Survey }) {
		return nil, refused(NotFound, fmt.Errorf("the study has no survey named %q", q.Survey))
	}
	fixes = slices.DeleteFunc(fixes, func(f summary.Fix) bool {
		return q.Survey != "" && f.Survey != q.Survey || q.Fish != "" && f.Fish != q.Fish
	})
	if unplaced := slices.DeleteFunc(slices.Clone(fixes), export.Placed); len(unplaced) > 0 && slices.Contains(q.Formats(), in.Format) {
		in.warn(finding.New(Unplaced, "%d of %d fixes have no position, and will not show on a map", len(unplaced), len(fixes)))
	}
	return fixes, nil
}

// Print writes a table or a map.
func (Fixes) Print(w io.Writer, in *Inquiry, fixes []summary.Fix) error {
	switch in.Format {
	case output.KML:
		return export.KML(w, in.study().Name, fixes)
	case output.GeoJSON:
		return export.GeoJSON(w, fixes)
	}
	return output.Write(w, in.Format, in.Table, fixes)
}
