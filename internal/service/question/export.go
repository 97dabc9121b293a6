package question

import (
	"context"
	"fmt"
	"io"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/summary/export"
)

// Export asks for the whole study as a file for another program. The inquiry's format says which.
// It is not in [List], since it has no JSON.
type Export struct {
	When
	// Version is redd's, which a workbook states.
	Version string `kong:"-"`
}

// Formats are the only ones that it answers in.
func (Export) Formats() []output.Format {
	return []output.Format{output.XLSX, output.Actel, output.Movebank}
}

// Answer implements [Asker].
func (q Export) Answer(ctx context.Context, in *Inquiry) (Printout, error) {
	if in.Table != "" {
		return nil, noTable(in.Table)
	}
	switch in.Format {
	case output.XLSX:
		return q.workbook(ctx, in)
	case output.Actel:
		return q.actel(ctx, in)
	case output.Movebank:
		return q.movebank(ctx, in)
	}
	return nil, wrongOption("format", fmt.Errorf("must be one of %q", q.Formats()))
}

// Print writes the file.
func (Export) Print(w io.Writer, _ *Inquiry, write Printout) error { return write(w) }

func (q Export) movebank(ctx context.Context, in *Inquiry) (Printout, error) {
	snap, err := in.season(ctx, q.When)
	if err != nil {
		return nil, err
	}
	m := export.NewMovebank(snap.Season)
	if m.Unplaced > 0 {
		in.warn(finding.New(Unplaced, "%d visits and fixes have no position, and are left out", m.Unplaced).
			Mend("give each station its latitude and longitude in study.toml", ""))
	}
	return m.Write, nil
}

func (q Export) actel(ctx context.Context, in *Inquiry) (Printout, error) {
	snap, err := in.season(ctx, q.When)
	if err != nil {
		return nil, err
	}
	workspace, err := export.NewActel(snap.Season)
	if err != nil {
		return nil, refused(Unanswerable, err)
	}
	in.hint(fmt.Sprintf("Unzip it, and in R from that folder: actel::explore(tz = %q)", workspace.TimeZone))
	hits := func(visit func(export.Hit) error) error {
		return snap.Detections(ctx, engine.Filter{Verdict: engine.Confirmed}, func(d engine.Detection) error {
			if d.Fish == "" || d.Station == "" {
				return nil
			}
			return visit(export.Hit{Time: d.Time, Fish: d.Fish, Receiver: d.Receiver, Station: d.Station})
		})
	}
	return func(w io.Writer) error { return workspace.Write(w, hits) }, nil
}
