// Package season is the analysis of a study at one moment: its fish with their tracks and fates, its river and its effort.
// Package engine makes one from the store.
package season

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/season/river"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

// Season is not changed once it is made.
type Season struct {
	Study *study.Study
	// AsOf is zero unless the season was cut off at a time.
	AsOf time.Time
	// Fish are in the order of the study's.
	Fish   []Fish
	River  *river.River
	Effort *effort.Effort
	// Index gives each fish's place in Fish, by name.
	Index map[string]int
}

// Fish is a fish with its track and its fate.
type Fish struct {
	study.Fish
	fate.Result
	// Track holds its visits to stations, its fixes and its sightings, in order.
	Track tracks.Track
	// History is what its fate was judged on.
	History fate.History
}

// Find returns the named fish, or nil.
func (s *Season) Find(name string) *Fish {
	if i, ok := s.Index[name]; ok {
		return &s.Fish[i]
	}
	return nil
}

// NoFish is the error for a name that is no fish's.
func NoFish(name string) error {
	return fmt.Errorf("the study has no fish named %q: redd fates lists them", name)
}

// Known reports whether something that happened at t had happened by the as-of time.
func (s *Season) Known(t time.Time) bool { return s.AsOf.IsZero() || !t.After(s.AsOf) }

// Surveys returns the study's surveys that have begun or, if it lists none, the days on which a mobile receiver found a fish.
func (s *Season) Surveys() []study.Survey {
	if len(s.Study.Surveys) > 0 {
		return slices.DeleteFunc(slices.Clone(s.Study.Surveys), func(survey study.Survey) bool { return !s.Known(survey.Start) })
	}
	found := map[string]study.Survey{}
	for i := range s.Fish {
		for _, e := range s.Fish[i].Track.Encounters {
			if !e.Place.Survey {
				continue
			}
			day := SurveyOfDay(e.First.In(s.Study.Zone))
			if seen, ok := found[e.Place.Name]; ok {
				day.Start, day.End = slices.MinFunc([]time.Time{day.Start, seen.Start}, time.Time.Compare), slices.MaxFunc([]time.Time{day.End, seen.End}, time.Time.Compare)
			}
			day.Name = e.Place.Name
			found[day.Name] = day
		}
	}
	return slices.SortedFunc(maps.Values(found), func(a, b study.Survey) int { return cmp.Or(a.Start.Compare(b.Start), cmp.Compare(a.Name, b.Name)) })
}

// SurveyOfDay returns the survey that t's day is, in a study with no table of them.
func SurveyOfDay(t time.Time) study.Survey {
	return study.Survey{Name: calendar.Day(t), Role: study.Inside, Start: calendar.StartOfDay(t), End: calendar.DayAfter(t)}
}

// IntervalDrift is more than any tag's burst interval strays from the stated one, as a share of it.
const IntervalDrift = 0.125

// OffInterval reports whether bursts so many seconds apart cannot be those of a tag with the stated interval.
func OffInterval(seconds float64, stated time.Duration) bool {
	return math.Abs(seconds/stated.Seconds()-1) > IntervalDrift
}

// WrongBurst reports whether the fish's code keeps an interval far from the stated one.
func (f *Fish) WrongBurst() bool {
	return f.Tagging.Burst > 0 && f.Track.Burst > 0 && OffInterval(f.Track.Burst.Seconds(), f.Tagging.Burst)
}

// CompareTags orders tags by frequency, and then by code.
func CompareTags(a, b decode.Tag) int {
	return cmp.Or(cmp.Compare(a.Frequency, b.Frequency), cmp.Compare(a.Code, b.Code))
}
