package summary

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/tracks"
)

// FateRow is a line of `redd fates`.
type FateRow struct {
	Fish           string           `json:"fish"`
	Frequency      decode.Frequency `json:"frequency"`
	Code           int32            `json:"code"`
	Fate           fate.Fate        `json:"fate"`
	Mark           bool             `json:"mark"`
	Entered        time.Time        `json:"entered"`
	LastAlive      time.Time        `json:"last_alive"`
	FirstDead      time.Time        `json:"first_dead"`
	ResidenceDays  float64          `json:"residence_days" digits:"1"`
	RiverKm        float64          `json:"river_km" digits:"1"`
	Area           string           `json:"area"`
	Reason         string           `json:"reason"`
	PassedBoundary time.Time        `json:"passed_boundary" table:"-"`
	Confidence     float64          `json:"confidence" digits:"2"`
}

// FateOf returns the fish's line of `redd fates`.
func FateOf(f *season.Fish) FateRow {
	return FateRow{
		Fish: f.Name, Frequency: f.Tag.Frequency, Code: f.Tag.Code, Fate: f.Fate, Mark: f.Mark,
		Entered: f.Entered, LastAlive: f.LastAlive, FirstDead: f.FirstDead, ResidenceDays: round(f.ResidenceDays, 4),
		RiverKm: round(f.RiverKm, 3), Area: f.Area, Reason: f.Reason, PassedBoundary: f.PassedBoundary, Confidence: round(f.Confidence, 3),
	}
}

// round drops the digits that mean nothing, and that would differ from one processor to another.
func round(x float64, digits int) float64 {
	scale := math.Pow10(digits)
	return math.Round(x*scale) / scale
}

// Fates returns a line for every fish.
func Fates(s *season.Season) []FateRow {
	rows := make([]FateRow, len(s.Fish))
	for i := range s.Fish {
		rows[i] = FateOf(&s.Fish[i])
	}
	return rows
}

// Event is a line of `redd timeline`.
type Event struct {
	Time  time.Time      `json:"time"`
	Until time.Time      `json:"until"`
	Event fate.EventKind `json:"event"`
	// Place is a station or a survey.
	Place     string  `json:"place"`
	RiverKm   float64 `json:"river_km" digits:"1"`
	Latitude  float64 `json:"latitude" table:"-"`
	Longitude float64 `json:"longitude" table:"-"`
	Hits      *int    `json:"hits"`
	// Signal is what the tag sent: live, dead or empty. Status is the judgement: alive or dead.
	Signal   string `json:"signal"`
	Status   string `json:"status"`
	Evidence string `json:"evidence"`
}

// Timeline returns a fish's events in order.
func Timeline(s *season.Season, fish string) ([]Event, error) {
	f := s.Find(fish)
	if f == nil {
		return nil, season.NoFish(fish)
	}
	var rows []Event
	for _, e := range fate.Timeline(f.History, f.Result) {
		row, where := Event{Time: e.Time, Until: e.Until, Event: e.Kind, Signal: e.Signal.String(), Evidence: e.Evidence}, tracks.Nowhere()
		if e.Encounter != nil {
			row.Place, row.Status, where = e.Encounter.Place.Name, status(e.Dead), e.Encounter.Location
		} else if e.Kind == fate.Release {
			where = s.River.Release(&f.Fish)
		}
		if e.Hits > 0 {
			row.Hits = &e.Hits
		}
		row.RiverKm, row.Latitude, row.Longitude = round(where.RiverKm, 3), where.Latitude, where.Longitude
		rows = append(rows, row)
	}
	return rows, nil
}

func status(dead bool) string {
	if dead {
		return "dead"
	}
	return "alive"
}

// Fix is a line of `redd fixes`: where one survey found one fish.
type Fix struct {
	Survey    string    `json:"survey"`
	Fish      string    `json:"fish"`
	Time      time.Time `json:"time"`
	Latitude  float64   `json:"latitude" digits:"5"`
	Longitude float64   `json:"longitude" digits:"5"`
	RiverKm   float64   `json:"river_km" digits:"1"`
	// Status is the judgement over the fish's whole history. Signal is what its tag sent.
	Status string `json:"status"`
	Hits   int    `json:"hits"`
	Signal string `json:"signal"`
	// Quality is sighting, good, fair, weak or no_position.
	Quality string `json:"quality"`
	// MovedKm is the distance from its last fix with a position, or from its release. UpstreamKm is the change in river km.
	MovedKm    float64 `json:"moved_km" digits:"1"`
	UpstreamKm float64 `json:"upstream_km" digits:"1"`
	Zone       string  `json:"zone" table:"-"`
	Area       string  `json:"area"`
}

// Fixes returns one fix for each fish on each survey that found it, by survey and then by fish.
func Fixes(s *season.Season) []Fix {
	order := map[string]int{}
	for i, survey := range s.Surveys() {
		order[survey.Name] = i + 1
	}
	var fixes []Fix
	for i := range s.Fish {
		fixes = append(fixes, FixesOf(s, &s.Fish[i])...)
	}
	slices.SortStableFunc(fixes, func(a, b Fix) int {
		return cmp.Or(cmp.Compare(order[a.Survey], order[b.Survey]), cmp.Compare(a.Survey, b.Survey))
	})
	return fixes
}

// FixesOf returns one fish's fixes in order. Where a survey has both a field note and logged hits, they are one fix.
func FixesOf(s *season.Season, f *season.Fish) []Fix {
	var found []tracks.Encounter
	for _, e := range f.Track.Encounters {
		if !e.Place.Survey {
			continue
		}
		i := slices.IndexFunc(found, func(other tracks.Encounter) bool { return other.Place.Name == e.Place.Name })
		if i < 0 {
			found = append(found, e)
			continue
		}
		kept, other := found[i], e
		if e.Sighted || !kept.Sighted {
			kept, other = e, kept
		}
		if kept.Hits += other.Hits; !placed(kept.Location) && placed(other.Location) {
			kept.Location, kept.Peak = other.Location, other.Peak
		}
		found[i] = kept
	}
	last := tracks.Nowhere()
	if len(found) > 0 {
		last = s.River.Release(&f.Fish)
	}
	fixes := make([]Fix, len(found))
	for i := range found {
		e := &found[i]
		fixes[i] = Fix{
			Survey: e.Place.Name, Fish: f.Name, Time: e.Peak, Latitude: e.Latitude, Longitude: e.Longitude, RiverKm: round(e.RiverKm, 3),
			Status: status(f.DeadAt(e)), Hits: e.Hits, Signal: e.Spells[len(e.Spells)-1].Signal.String(), Quality: quality(e),
			MovedKm: round(s.River.Move(last, e.Location).Km, 3), UpstreamKm: round(e.RiverKm-last.RiverKm, 3), Zone: e.Zone.String(), Area: e.Area,
		}
		if placed(e.Location) {
			last = e.Location
		}
	}
	return fixes
}

func placed(l tracks.Location) bool { return l.HasPosition() || !math.IsNaN(l.RiverKm) }

func quality(e *tracks.Encounter) string {
	// goodHits are enough to hear the signal rise and fall, so that the strongest is near the fish.
	const goodHits = 5
	switch {
	case e.Sighted:
		return "sighting"
	case !e.HasPosition():
		return "no_position"
	case e.Weak:
		return "weak"
	case e.Hits < goodHits:
		return "fair"
	}
	return "good"
}
