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

// Trip is what one survey found, and what it did not.
type Trip struct {
	Survey    string    `json:"survey"`
	Kind      string    `json:"kind"`
	Start     time.Time `json:"start"`
	End       time.Time `json:"end"`
	Found     int       `json:"found"`
	Alive     int       `json:"alive"`
	Dead      int       `json:"dead"`
	NewlyDead int       `json:"newly_dead"`
	Missing   int       `json:"missing"`
	// Accounted counts the fish not found that were already known to be dead or gone, and so are not missing.
	Accounted int `json:"accounted"`

	Fixes  []TripFix     `json:"fixes"`
	Absent []MissingFish `json:"missing_fish"`
}

// TripFix is a fix, and whether it is the first on any survey to find that fish dead.
type TripFix struct {
	Fix
	NewlyDead bool `json:"newly_dead"`
}

// MissingFish is a fish that a survey did not find, and where it was last heard before that, if ever.
type MissingFish struct {
	Fish      string           `json:"fish"`
	Frequency decode.Frequency `json:"frequency"`
	Code      int32            `json:"code"`
	LastHeard time.Time        `json:"last_heard"`
	Place     string           `json:"place"`
	RiverKm   float64          `json:"river_km" digits:"1"`
}

// Trips sums up each of Surveys. A trip's missing fish come in order of when they were last heard, latest first.
func (s *Season) Trips() []Trip {
	surveys := s.Surveys()
	trips := make([]Trip, len(surveys))
	for i, survey := range surveys {
		trips[i] = Trip{Survey: survey.Name, Kind: survey.Kind, Start: survey.Start, End: survey.End}
	}
	for i := range s.Fish {
		fixes := s.FixesOf(&s.Fish[i])
		for j := range trips {
			trips[j].account(&s.Fish[i], fixes)
		}
	}
	for i := range trips {
		t := &trips[i]
		t.Found, t.Alive, t.Missing = len(t.Fixes), len(t.Fixes)-t.Dead, len(t.Absent)
		slices.SortStableFunc(t.Absent, func(a, b MissingFish) int { return b.LastHeard.Compare(a.LastHeard) })
	}
	return trips
}

func (t *Trip) account(f *Fish, fixes []Fix) {
	isDead := func(fix Fix) bool { return fix.Status == status(true) }
	over := func(at time.Time) bool { return !at.IsZero() && at.Before(t.End) }
	if i := slices.IndexFunc(fixes, func(fix Fix) bool { return fix.Survey == t.Survey }); i >= 0 {
		fix := TripFix{fixes[i], slices.IndexFunc(fixes, isDead) == i}
		if t.Fixes = append(t.Fixes, fix); isDead(fix.Fix) {
			t.Dead++
		}
		if fix.NewlyDead {
			t.NewlyDead++
		}
		return
	}
	if !f.Released.Before(t.End) {
		return
	}
	if over(f.Ended) || over(f.Gone) || over(f.FirstDead) {
		t.Accounted++
		return
	}
	missing := MissingFish{Fish: f.Name, Frequency: f.Tag.Frequency, Code: f.Tag.Code, RiverKm: tracks.Nowhere().RiverKm}
	for _, e := range f.Track.Encounters {
		if heard := slices.MinFunc([]time.Time{e.Last, t.End}, time.Time.Compare); over(e.First) && !heard.Before(missing.LastHeard) {
			missing.LastHeard, missing.Place, missing.RiverKm = heard, e.Place.Name, round(e.RiverKm, 3)
		}
	}
	t.Absent = append(t.Absent, missing)
}

// Paths returns where the mobile receivers went between two times, a line for each unbroken stretch.
// A receiver logs its position only with a row, so a quiet reach is a break.
func (s *Season) Paths(ctx context.Context, from, to time.Time) ([]orb.LineString, error) {
	const (
		// pathPoints is more than a map has room to show.
		pathPoints = 2000
		// longestGap between two positions can be drawn straight without cutting too many bends.
		longestGap = 10 * time.Minute
	)
	step := min(max(to.Sub(from)/pathPoints, time.Second), longestGap/10).Microseconds()
	var paths []orb.LineString
	for _, name := range s.Receivers() {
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
			if _, near := s.roster.Locate(&tracks.Place{Location: tracks.Nowhere(), Aerial: true}, latitude, longitude); near {
				paths[len(paths)-1] = append(paths[len(paths)-1], orb.Point{longitude, latitude})
			}
		}
	}
	return paths, nil
}

// positions returns one position in each step, of so many microseconds, in which a receiver was mobile.
func (s *Season) positions(ctx context.Context, name string, from, to time.Time, step int64) (map[int64]decode.Position, error) {
	receiver, positions := s.Study.Receiver(name), map[int64]decode.Position{}
	window := s.receivers[name].mobileHours(receiver, from, to)
	for _, series := range s.series {
		if series.Receiver != name || !window.overlaps(series) {
			continue
		}
		err := s.store.Scan(series, window.from, window.to, func(rows []store.Row) error {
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
