package simulate

import (
	"slices"

	"github.com/redd-telemetry/redd/internal/study"
)

// Sample is the truth about a sample of captures.csv that is examined for radio-tagged fish.
type Sample struct {
	Name string
	// Population counts the fish that an estimate from it should count. For a live sample those are the fish that had come
	// in and not gone out, by then alive or dead; for carcasses, those that had died inside.
	Population int
	// Examined counts its fish, and Recaptured those with a mark of any kind.
	Examined, Recaptured int
	// Marks names the radio-tagged fish among the population that still had their tags.
	Marks []string
	// Hidden names the fish, marks or not, of which the logs and sheets cannot show whether they were.
	Hidden []string
	// Faultless is Chapman's estimate as a faultless reading would give it: with the true marks, and also the hidden
	// fish that seem to be marks. It is 0 for a sample that does not meet Petersen's assumptions.
	Faultless float64
}

// IsMark reports whether a fish truly was a mark for the sample, and whether the logs and sheets can show that.
func (s *Sample) IsMark(fish string) (mark, knowable bool) {
	return slices.Contains(s.Marks, fish), !slices.Contains(s.Hidden, fish)
}

// Sample returns the named sample, or nil.
func (t *Truth) Sample(name string) *Sample {
	for i := range t.Samples {
		if t.Samples[i].Name == name {
			return &t.Samples[i]
		}
	}
	return nil
}

// draw is how a sample was taken.
type draw struct {
	name  string
	times []float64
	// carcasses is set if it examines only the dead, and poolsOnly if it cannot reach every fish that is inside.
	carcasses, poolsOnly bool
}

// inside reports whether the fish had come in by t and not gone out. A carcass stays in, wherever it drifts.
func (f *salmon) inside(t float64) bool { return f.enters <= t && t < f.exits && !f.away.holds(t) }

// covers reports whether a fish is among those that the sample is of.
func (d draw) covers(f *salmon) bool {
	return f.behaviour != DiesOfHandling && slices.ContainsFunc(d.times, func(t float64) bool { return f.inside(t) && (!d.carcasses || f.dies < t) })
}

// carries reports whether the fish has its radio at t.
func (f *tagged) carries(t float64) bool { return f.released <= t && t < f.lost }

// isMarked reports whether a capture is of a fish that still has its mark. One whose radio has gone into another has not.
func (s *season) isMarked(c study.Capture) bool {
	return c.Marked && !slices.ContainsFunc(s.tagged, func(f *tagged) bool {
		return f.name == c.Fish && f.handedIn && c.Time.After(s.time(f.recovered))
	})
}

func (s *season) truthOfSample(d draw) Sample {
	sample := Sample{Name: d.name}
	for i := range s.run {
		if d.covers(&s.run[i]) {
			sample.Population++
		}
	}
	for _, c := range s.captures {
		if c.Sample == d.name {
			if sample.Examined++; s.isMarked(c) {
				sample.Recaptured++
			}
		}
	}
	marks := s.plain.Stayed
	for _, f := range s.tagged {
		whileTagged := d
		whileTagged.times = slices.DeleteFunc(slices.Clone(d.times), func(t float64) bool { return !f.carries(t) || f.handedIn && f.recovered < t })
		mark := whileTagged.covers(f.salmon)
		hidden := s.listened && s.hidden(f, d, mark)
		if mark {
			sample.Marks = append(sample.Marks, f.name)
		}
		if hidden {
			sample.Hidden = append(sample.Hidden, f.name)
		}
		if mark || hidden {
			marks++
		}
	}
	if !d.poolsOnly {
		sample.Faultless = float64(marks+1)*float64(sample.Examined+1)/float64(sample.Recaptured+1) - 1
	}
	return sample
}
