package question

import (
	"cmp"
	"context"
	"io"

	"github.com/redd-telemetry/redd/internal/service/output"
	"github.com/redd-telemetry/redd/internal/summary"
)

// Stations asks for passage timing, detection efficiency and travel times.
type Stations struct {
	By string `placeholder:"COLUMN" help:"Also split the fish by this column of tags.csv, such as sex, or by area."`
	When
}

// Help is that of the command.
func (Stations) Help() string {
	return `Efficiency is the share that a station heard of the fish found short of it and later past it. A fish that may have passed during an outage is excused, not missed.

--table travel gives the times between stations; --table passages and --table trips give each fish's.

Example:

    redd stations --by sex
    redd stations --table passages --format csv`
}

// Answer implements [Asker].
func (q Stations) Answer(ctx context.Context, in *Inquiry) (summary.Stations, error) {
	snap, err := in.season(ctx, q.When)
	if err != nil {
		return summary.Stations{}, err
	}
	if len(snap.Study.Stations) == 0 {
		in.hint("The study has no stations: add each to study.toml as a [[station]].")
	}
	result, err := summary.StationsOf(snap.Season, q.By)
	for _, station := range result.Stations {
		if station.Note != "" && in.forPeople() {
			in.hint("The efficiency of " + station.Name + " cannot be known: " + station.Note + ".")
		}
	}
	return result, refused(Unanswerable, err)
}

// Print leaves each fish's passages out of text, and gives the stations or their groups as the one table, unless another is asked for.
func (q Stations) Print(w io.Writer, in *Inquiry, result summary.Stations) error {
	table := in.Table
	if in.forPeople() {
		result.Passages, result.Trips = nil, nil
	} else if in.Format.OneTable() && q.By != "" {
		table = cmp.Or(table, "groups")
	} else if in.Format.OneTable() {
		table = cmp.Or(table, "stations")
	}
	return output.Write(w, in.Format, table, result)
}
