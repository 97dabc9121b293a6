package question

import (
	"context"
	"errors"
	"io"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/engine"
	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/study"
)

// Detections asks for the stored rows, each with its verdict.
type Detections struct {
	Fish      string `placeholder:"NAME" help:"Only this fish's codes."`
	Receiver  string `placeholder:"NAME" help:"Only this receiver's rows."`
	Station   string `placeholder:"NAME" help:"Only rows logged at this station."`
	Survey    string `placeholder:"NAME" help:"Only rows logged on this survey."`
	Frequency string `placeholder:"MHZ" help:"Only this frequency."`
	Code      *int32 `placeholder:"N" help:"Only this code."`
	Verdict   string `enum:",confirmed,provisional,rejected" default:"" placeholder:"VERDICT" help:"Only confirmed, provisional or rejected rows."`
	From      string `placeholder:"TIME" help:"Only rows from this time on."`
	To        string `placeholder:"TIME" help:"Only rows before this time; a bare date includes that day."`
	Limit     uint32 `placeholder:"N" help:"Stop after this many rows."`
}

// Rows visits rows as they are read, since there can be millions. An error from visit stops it.
type Rows func(visit func(engine.Detection) error) error

// Help is that of the command.
func (Detections) Help() string {
	return `Rows come by frequency, code, receiver and time, with the time corrected. CSV, JSON and Parquet also give the file and line of each.

Example:

    redd detections --fish 4002 --verdict rejected
    redd detections --format csv > detections.csv
    redd detections --verdict confirmed --format parquet > detections.parquet`
}

var errEnough = errors.New("the limit is reached")

// Answer waits for the newest rows from ports to be judged, since it lists them.
func (q Detections) Answer(ctx context.Context, in *Inquiry) (Rows, error) {
	filter, err := q.filter(in.study())
	if err != nil {
		return nil, err
	}
	if in.Table != "" {
		return nil, noTable(in.Table)
	}
	snap := in.Pinned
	if snap == nil {
		if snap, err = in.Service.Engine().Season(ctx, engine.Options{Progress: in.Progress}); err != nil {
			return nil, err
		}
	}
	if err := in.audit(ctx, snap, finding.MovesFates); err != nil {
		return nil, err
	}
	return func(visit func(engine.Detection) error) error {
		var listed uint32
		err := snap.Detections(ctx, filter, func(d engine.Detection) error {
			if listed++; q.Limit > 0 && listed > q.Limit {
				return errEnough
			}
			return visit(d)
		})
		if errors.Is(err, errEnough) {
			return nil
		}
		return err
	}, checkNames(snap, filter)
}

func (q Detections) filter(s *study.Study) (f engine.Filter, err error) {
	f = engine.Filter{Fish: q.Fish, Receiver: q.Receiver, Station: q.Station, Survey: q.Survey, Code: q.Code, Verdict: engine.Verdict(q.Verdict)}
	if q.Frequency != "" {
		if f.Frequency, err = decode.ParseFrequency(q.Frequency); err != nil {
			return f, wrongOption("frequency", err)
		}
	}
	if q.From != "" {
		if f.From, err = s.ParseTime(q.From, false); err != nil {
			return f, wrongOption("from", err)
		}
	}
	if q.To != "" {
		if f.To, err = s.ParseTime(q.To, true); err != nil {
			return f, wrongOption("to", err)
		}
	}
	return f, nil
}

// Print writes each row as it comes.
func (Detections) Print(w io.Writer, in *Inquiry, rows Rows) error {
	return output.Stream(w, in.Format, rows)
}
