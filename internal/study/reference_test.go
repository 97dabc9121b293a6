package study

import (
	"testing"

	"github.com/redd-telemetry/redd/internal/fieldtest/reference"
)

func TestRealStudiesLoadCleanly(t *testing.T) {
	type counts struct{ fish, reused, stations, surveys, sightings, captures int }
	for name, want := range map[string]counts{
		"kaouk":   {fish: 87, stations: 2, surveys: 10, sightings: 91, captures: 50},
		"tanana":  {fish: 309, reused: 10, surveys: 5},
		"bulkley": {fish: 169, stations: 4},
	} {
		t.Run(name, func(t *testing.T) {
			s, err := Load(reference.Path(t, "studies/"+name))
			if err != nil {
				t.Fatal(err)
			}
			got := counts{len(s.Fish), 0, len(s.Stations), len(s.Surveys), len(s.Sightings), len(s.Captures)}
			for _, fish := range s.Fish {
				if !fish.Ended.IsZero() {
					got.reused++
				}
			}
			if got != want || len(s.Findings) > 0 {
				t.Errorf("got %+v with warnings %q, want %+v", got, s.Findings, want)
			}
		})
	}
}
