package summary

import (
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// StayRow is a line of `redd stays`: a time that a tag spent in one reach and one condition.
type StayRow struct {
	Fish      string         `json:"fish"`
	Reach     string         `json:"reach"`
	Inside    bool           `json:"inside"`
	Condition fate.Condition `json:"condition"`
	// A stay began and ended at some time between the earliest and the latest. The last one has no latest end.
	BeganEarliest time.Time `json:"began_earliest"`
	BeganLatest   time.Time `json:"began_latest"`
	EndedEarliest time.Time `json:"ended_earliest"`
	EndedLatest   time.Time `json:"ended_latest"`
	// Days runs from the middle of one interval to that of the other, or to when the last stay was last known to hold.
	Days float64 `json:"days" digits:"1"`
}

// Stays returns the stays of the named fish, or of all if the name is empty.
func Stays(s *season.Season, fish string) (rows []StayRow, err error) {
	if fish != "" && s.Find(fish) == nil {
		return nil, season.NoFish(fish)
	}
	for i := range s.Fish {
		f := &s.Fish[i]
		if fish != "" && f.Name != fish {
			continue
		}
		for _, stay := range f.Stays {
			rows = append(rows, StayRow{
				f.Name, stay.Reach, stay.Inside, stay.Condition,
				stay.Began.Earliest, stay.Began.Latest, stay.Ended.Earliest, stay.Ended.Latest, tidy(lengthOf(stay)),
			})
		}
	}
	return rows, nil
}

// lengthOf returns a stay's days.
func lengthOf(stay fate.Stay) float64 {
	return max(calendar.Days(stay.Began.Middle(), stay.Ended.Middle()), 0)
}

// livedInside reports whether a stay counts towards residence.
func livedInside(stay fate.Stay) bool { return stay.Inside && stay.Condition == fate.InLiveFish }
