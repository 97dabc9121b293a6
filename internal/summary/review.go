package summary

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/tracks"
)

// Doubt is a line of `redd review`: a fish whose fate a person should look at.
type Doubt struct {
	Fish   string    `json:"fish"`
	Fate   fate.Fate `json:"fate"`
	Mark   bool      `json:"mark"`
	Doubt  string    `json:"doubt"`
	Reason string    `json:"reason" table:"-"`
	// Confidence is the chance that Fate is right.
	Confidence float64 `json:"confidence" digits:"2"`
	// Effect is by how many percent this fish's doubt is expected to move a mark-recapture estimate.
	Effect float64 `json:"effect_percent" digits:"2"`
}

// Review returns the doubtful fish, a line each: first those that could move the estimate most, and then the
// least certain. A fish whose fate is overridden has been reviewed.
func Review(s *season.Season) []Doubt {
	marks, recaptures := 0.0, 0.0
	for i := range s.Fish {
		if f := &s.Fish[i]; f.Mark {
			marks++
		}
		recaptures += recaptured(&s.Fish[i])
	}
	var rows []Doubt
	for i := range s.Fish {
		f := &s.Fish[i]
		doubts := Doubts(f)
		if len(doubts) == 0 {
			continue
		}
		wrong := f.MarkChance
		if f.Mark {
			wrong = 1 - f.MarkChance
		}
		// Chapman's estimate is (M+1)(C+1)/(R+1) - 1. A mark counts once in M, and if it was recaptured in R too.
		shift := math.Abs(1/(marks+1) - recaptured(f)/(recaptures+1))
		rows = append(rows, Doubt{f.Name, f.Fate, f.Mark, strings.Join(doubts, "; "), f.Reason, round(f.Confidence, 3), round(100*wrong*shift, 3)})
	}
	slices.SortStableFunc(rows, func(a, b Doubt) int {
		return cmp.Or(cmp.Compare(b.Effect, a.Effect), cmp.Compare(a.Confidence, b.Confidence))
	})
	return rows
}

// recaptured is 1 for a fish that a sample took, and 0 for any other.
func recaptured(f *season.Fish) float64 {
	if slices.ContainsFunc(f.History.Captures, func(c fate.Capture) bool { return c.Outcome != fate.Harvested && c.Outcome != fate.TagLost }) {
		return 1
	}
	return 0
}

// Doubts returns a fish's own doubts, and those that come from its rejected hits.
func Doubts(f *season.Fish) []string {
	// A few rejected hits are everyday noise.
	const manyHits = 5
	if f.History.Ruling != nil {
		return nil
	}
	doubts := slices.Clone(f.Doubts)
	add := func(format string, args ...any) { doubts = append(doubts, fmt.Sprintf(format, args...)) }
	if n := f.Track.Hits[tracks.TooFast]; n >= manyHits {
		add("%d hits were rejected as too far to swim to in the time: check the receivers' clocks and the tag list", n)
	}
	if n := f.Track.Hits[tracks.Echo]; n > 0 {
		add("%d hits were rejected as a phantom of another tag", n)
	}
	if f.WrongBurst() {
		add("its code repeats every %.1f s, not every %g s as the study says", f.Track.Burst.Seconds(), f.Tagging.Burst.Seconds())
	}
	return doubts
}
