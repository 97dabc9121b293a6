package engine

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/paulmach/orb"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/tracks"
)

// Paths returns where the mobile receivers went between two times, a line for each unbroken stretch.
// A receiver logs its position only with a row, so a quiet reach is a break.
func (s *Snapshot) Paths(ctx context.Context, from, to time.Time) ([]orb.LineString, error) {
	const (
		// pathPoints is more than a map has room to show.
		pathPoints = 2000
		// longestGap between two positions can be drawn straight without cutting too many bends.
		longestGap = 10 * time.Minute
	)
	step := min(max(to.Sub(from)/pathPoints, time.Second), longestGap/10).Microseconds()
	var paths []orb.LineString
	for _, name := range s.Effort.Receivers() {
		positions, err := s.positions(ctx, name, from, to, step)
		if err != nil {
			return nil, err
		}
		steps := slices.Sorted(maps.Keys(positions))
		for i, at := range steps {
			if i == 0 || (at-steps[i-1])*step > longestGap.Microseconds() {
				paths = append(paths, nil)
			}
			latitude, longitude := positions[at].Degrees()
			if _, near := s.River.Locate(&tracks.Place{Location: tracks.Nowhere(), Aerial: true}, latitude, longitude); near {
				paths[len(paths)-1] = append(paths[len(paths)-1], orb.Point{longitude, latitude})
			}
		}
	}
	return paths, nil
}

// positions returns one position in each step, of so many microseconds, in which a receiver was mobile.
func (s *Snapshot) positions(ctx context.Context, name string, from, to time.Time, step int64) (map[int64]decode.Position, error) {
	receiver, positions := s.Study.Receiver(name), map[int64]decode.Position{}
	window := s.receivers[name].mobileHours(receiver, from, to)
	for _, series := range s.series {
		if series.Receiver != name || !window.overlaps(series) {
			continue
		}
		err := s.Skim(series, window.from, window.to, func(rows []store.Row) error {
			for i := range rows {
				p := receiver.Place(rows[i].Time, rows[i].UTC)
				if rows[i].HasPosition && p.Station < 0 && !p.Impossible && from.UnixMicro() <= p.At && p.At < to.UnixMicro() {
					positions[p.At/step] = rows[i].Position
				}
			}
			return ctx.Err()
		})
		if err != nil {
			return nil, err
		}
	}
	return positions, nil
}

// mobileHours returns the readings of a receiver's clock between which it may have been mobile in a span of time.
func (l *listener) mobileHours(receiver *study.Receiver, from, to time.Time) span {
	// slack allows for rows in UTC, whose hours are not marked as such.
	const slack = 15 * time.Hour
	window := span{store.Latest, store.Earliest}
	for _, c := range l.channels {
		for _, h := range c.noise.Hours() {
			if p := receiver.Place(h.Start, false); p.Station < 0 && from.Add(-slack).UnixMicro() <= p.At && p.At < to.Add(slack).UnixMicro() {
				window = span{min(window.from, h.Start), max(window.to, h.Start+60*clockMinute)}
			}
		}
	}
	return window
}
