package summary

import (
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
