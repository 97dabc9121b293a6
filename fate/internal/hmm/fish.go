package hmm

import (
	"iter"
	"time"

	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

// Fish is all that the model is told of one fish.
type Fish struct {
	Graph *Graph
	River tracks.River
	// Effort may be nil, and then silence says nothing.
	Effort Effort
	// Reaches returns those in which a location may lie.
	Reaches func(tracks.Location) []int

	Released time.Time
	// AllDay says that Released is the start of a day, and the hour is unknown.
	AllDay bool
	// Site is where it was released, and Starts the reaches in which that may be.
	Site   tracks.Location
	Starts []int
	// ReleasedInside says that it is known to have started in the study area.
	ReleasedInside bool

	// Observations are in order of their start.
	Observations []Observation
	// Until is when the fish was taken or found dead, after which silence says nothing. It may be zero.
	Until time.Time
	// Shared are the encounters of a dead code that it shares with other fish, in order of their start,
	// but with the fixes of each survey together.
	Shared []tracks.Encounter
	// Before are its codes' firm encounters before its release, in order.
	Before []tracks.Encounter

	// OwnDeadCode says that the dead signal is a code of its own, which another study's tag might send.
	OwnDeadCode bool
	// Batch numbers, from 0, the tags that may fail together.
	Batch int
	// Epoch is the study's first release, from which floods are dated.
	Epoch time.Time
	// TopKmPerHour is the fastest that it can swim either way; 0 means the usual limits.
	TopKmPerHour float64
}

// Observation is an encounter that may be the fish's.
type Observation struct {
	*tracks.Encounter
	// Clutter is set for a dead code that several tags share. It is how often the others alone would give
	// such an encounter: per km of a survey, or per day at a station.
	Clutter float64
}

// Effort says when a tag could have been heard.
type Effort interface {
	// Listening returns the share of a span in which a station would have heard it.
	Listening(station *tracks.Place, from, to time.Time) float64
	// Surveys yields, in order, the name and time of each survey that listened for it.
	Surveys() iter.Seq2[string, time.Time]
	// End returns when the last receiver stopped listening.
	End() time.Time
}

const (
	day           = 24 * time.Hour
	secondsPerDay = float64(day / time.Second)
)

// site tells the fish that were released inside, whose shed tags a survey can find, from the others.
func (f *Fish) site() int { return int(oneIf(f.ReleasedInside)) }

func (f *Fish) age(t time.Time) float64 { return calendar.Days(f.Released, t) }

func (f *Fish) time(age float64) time.Time { return f.Released.Add(time.Duration(age * float64(day))) }

func (f *Fish) listening(gate int, from, to float64) float64 {
	if f.Effort == nil {
		return 1
	}
	return f.Effort.Listening(f.Graph.gates[gate].Place, f.time(from), f.time(max(to, from+shadowDays)))
}

// survey is one that listened for the fish, at an age.
type survey struct {
	name string
	age  float64
}

func (f *Fish) surveys() (all []survey) {
	if f.Effort != nil {
		for name, t := range f.Effort.Surveys() {
			if f.Until.IsZero() || t.Before(f.Until) {
				all = append(all, survey{name, f.age(t)})
			}
		}
	}
	return all
}

// end returns the age at which the listening for it ended.
func (f *Fish) end() float64 {
	switch {
	case f.Effort == nil:
		return 0
	case !f.Until.IsZero():
		return min(f.age(f.Until), f.age(f.Effort.End()))
	}
	return f.age(f.Effort.End())
}
