package summary

import (
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

// Survey is what one survey found, and what it did not.
type Survey struct {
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

	Fixes  []SurveyFix   `json:"fixes"`
	Absent []MissingFish `json:"missing_fish"`
}

// SurveyFix is a fix, and whether it is the first on any survey to find that fish dead.
type SurveyFix struct {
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
	// Where is the station, or the river km or position of the fix. Place names the station or the survey.
	Where string `json:"where"`
}

// Surveys sums up each survey. A trip's missing fish come in order of when they were last heard, latest first.
func Surveys(s *season.Season) []Survey {
	surveys := s.Surveys()
	trips := make([]Survey, len(surveys))
	for i, survey := range surveys {
		trips[i] = Survey{Survey: survey.Name, Kind: survey.Kind, Start: survey.Start, End: survey.End}
	}
	for i := range s.Fish {
		fixes := FixesOf(s, &s.Fish[i])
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

func (t *Survey) account(f *season.Fish, fixes []Fix) {
	isDead := func(fix Fix) bool { return fix.Status == status(true) }
	over := func(at time.Time) bool { return !at.IsZero() && at.Before(t.End) }
	if i := slices.IndexFunc(fixes, func(fix Fix) bool { return fix.Survey == t.Survey }); i >= 0 {
		fix := SurveyFix{fixes[i], slices.IndexFunc(fixes, isDead) == i}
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
		if heard := calendar.Earlier(e.Last, t.End); over(e.First) && !heard.Before(missing.LastHeard) {
			missing.LastHeard, missing.Place, missing.Where, missing.RiverKm = heard, e.Place.Name, placeInWords(&e), round(e.RiverKm, 3)
		}
	}
	t.Absent = append(t.Absent, missing)
}
