package question

import (
	"context"
	"io"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/internal/summary/export"
)

// Trip asks which fish are still to find, and where to look.
type Trip struct {
	Dead bool `help:"Also list the tags that are known to lie in a carcass or on the river bed."`
	When
}

// Help is that of the command.
func (Trip) Help() string {
	return `Lists, by frequency and code, the fish that are not known to be dead or gone, with where and when each was last heard and the reach where it probably is. For a handheld GPS, --format may be gpx.

Example:

    redd trip
    redd trip --format gpx > trip.gpx`
}

// Formats are those of a handheld.
func (Trip) Formats() []output.Format { return []output.Format{output.GPX} }

// Answer implements [Asker].
func (q Trip) Answer(ctx context.Context, in *Inquiry) ([]summary.Wanted, error) {
	snap, err := in.season(ctx, q.When)
	if err != nil {
		return nil, err
	}
	wanted := summary.StillToFind(snap.Season, q.Dead)
	if len(wanted) == 0 {
		in.hint("No fish is still to find.")
	}
	unplaced := slices.DeleteFunc(slices.Clone(wanted), func(w summary.Wanted) bool { return !math.IsNaN(w.Latitude) })
	if len(unplaced) > 0 && in.Format == output.GPX {
		in.warn(finding.New(Unplaced, "%d of the %d fish have no position, and so no waypoint", len(unplaced), len(wanted)))
	}
	return wanted, nil
}

// Print writes a table or waypoints.
func (Trip) Print(w io.Writer, in *Inquiry, wanted []summary.Wanted) error {
	if in.Format == output.GPX {
		return export.GPX(w, in.study().Name, wanted)
	}
	return output.Write(w, in.Format, in.Table, wanted)
}
