package audit

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/text/phrase"
	"github.com/redd-telemetry/redd/tracks"
)

// BurstInterval is the kind of finding that tags keep another interval than the stated one.
const BurstInterval finding.Kind = "burst_interval"

const (
	// leastGaps between a tag's hits give its interval, and mostGaps are plenty. Gaps over longestGap seconds tell little.
	leastGaps, mostGaps, longestGap = 8, 500, 65.0
	// An interval fits if fitShare of the gaps are within slackSeconds of a multiple: many receivers log whole seconds.
	fitShare, slackSeconds = 0.8, 0.75
	// noiseFits is the most that the chance of such a fit by noise may be. Hundreds of intervals are tried on hundreds of tags.
	noiseFits = 1e-8
	// shortestInterval is the least that such a fit can tell from chance, in seconds.
	shortestInterval = 2.4
)

func (a *auditor) burstIntervals() {
	type misfit struct {
		fish    *season.Fish
		seconds float64
	}
	var all []misfit
	for _, f := range a.unexplained(func(f *season.Fish) bool { return f.Tagging.Burst > 0 }) {
		seconds := f.Track.Burst.Seconds()
		if seconds == 0 && mostlyRejected(&f.Track) {
			seconds = a.interval(f)
		}
		slow := f.Tagging.DeadSignal.Kind == study.SlowBurst && !season.OffInterval(seconds, f.Tagging.DeadSignal.Burst)
		if seconds > 0 && season.OffInterval(seconds, f.Tagging.Burst) && !slow {
			all = append(all, misfit{f, seconds})
		}
	}
	for _, slip := range groups(all, func(m misfit) time.Duration { return m.fish.Tagging.Burst }) {
		fish, stated := each(slip, func(m misfit) *season.Fish { return m.fish }), slip[0].fish.Tagging.Burst
		usual := nominal(median(each(slip, func(m misfit) float64 { return m.seconds })))
		f := finding.New(BurstInterval, "the hits of %d fish (%s) repeat every %g s or so, not at the burst_seconds of %g, and are rejected",
			len(fish), phrase.List(names(fish)), usual, stated.Seconds()).About(a.claim(fish...)...).Of(stated.String())
		keepStated := a.unexplained(func(f *season.Fish) bool { return f.Tagging.Burst == stated && f.Track.Burst > 0 })
		if stated == a.Study.Tagging.Burst && len(keepStated) < len(fish) && len(fish) > 1 {
			a.report(f.At(configFile, 0).Propose(fmt.Sprintf("set burst_seconds = %g under [tags]", usual),
				edit.SetKey{Table: edit.Table{Name: "tags"}, Key: "burst_seconds", Value: edit.Number(usual)}))
			continue
		}
		a.report(f.At(a.Study.FileOf("tags"), fish[0].Line).Propose("give each its own burst_seconds",
			each(slip, func(m misfit) edit.Edit { return setTagCell(m.fish, "burst_seconds", fmt.Sprintf("%.1f", m.seconds)) })...))
	}
}

// nominal is the interval that a batch was likely ordered with. Makers stagger its tags by tenths about a round figure.
func nominal(seconds float64) float64 {
	if round := math.Round(2*seconds) / 2; math.Abs(round/seconds-1) < season.IntervalDrift/2 {
		return round
	}
	return math.Round(10*seconds) / 10
}

func mostlyRejected(track *tracks.Track) bool {
	confirmed, rejected := 0, 0
	for reason, hits := range track.Hits {
		if tracks.Reason(reason).Confirmed() {
			confirmed += hits
		} else {
			rejected += hits
		}
	}
	return rejected > max(confirmed, leastGaps)
}

// interval returns the seconds between a tag's bursts, or 0 if its hits keep no time or fit the stated interval.
func (a *auditor) interval(f *season.Fish) float64 {
	var gaps []float64
	for _, series := range a.byTag[f.Tag] {
		last := series.First
		a.scan(series, func(rows []store.Row) bool {
			for i := range rows {
				if gap := float64(rows[i].Time-last) / 1e6; gap > sameBurst.Seconds() && gap < longestGap {
					gaps = append(gaps, gap)
				}
				last = rows[i].Time
			}
			return len(gaps) < mostGaps
		})
	}
	if len(gaps) < leastGaps {
		return 0
	}
	// A scan hears only some bursts, so each gap is a multiple of the interval. The longest interval that fits is the tag's.
	for seconds := slices.Max(gaps); seconds >= shortestInterval; seconds *= 0.995 {
		fitting, sum, bursts := 0, 0.0, 0.0
		for _, gap := range gaps {
			if n := math.Round(gap / seconds); n > 0 && math.Abs(gap-n*seconds) <= slackSeconds {
				fitting, sum, bursts = fitting+1, sum+gap, bursts+n
			}
		}
		// A gap of noise fits as often as the slack covers the interval.
		byNoise := distuv.Binomial{N: float64(len(gaps)), P: 2 * slackSeconds / seconds}
		if float64(fitting) < fitShare*float64(len(gaps)) || byNoise.Survival(float64(fitting-1)) > noiseFits {
			continue
		}
		seconds = sum / bursts
		if multiple := math.Round(seconds / f.Tagging.Burst.Seconds()); multiple > 0 && !season.OffInterval(seconds/multiple, f.Tagging.Burst) {
			return 0
		}
		return seconds
	}
	return 0
}
