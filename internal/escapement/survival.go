package escapement

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/estimate/survival"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/escapement/journey"
	"github.com/redd-telemetry/redd/internal/season"
)

func survivalMethod() Method {
	return Method{
		Name: "survival", Title: "Known-fate survival",
		Summary: "The share of tagged fish still alive on each day.",
		About:   "The share of tagged fish alive as time goes on. A fish that was lost track of is taken to have fared like the rest.",
		Help: `From a study, a fish is watched until it is found dead or harvested, or was last known alive. An input has a row for each fish: to_day, event (a name, or censored), and perhaps from_day, last_seen_day and count.

Example:

    redd estimate survival --by sex --day 30 --day 60
    redd estimate survival --clock season
    redd estimate survival times.csv`,
		Options: func() Options { return &SurvivalOptions{} },
		Command: func() Command { return &survivalCommand{} },
	}
}

// CurveOptions say which points of a survival curve to give. The zero value gives each day, for all the fish.
type CurveOptions struct {
	Days []float64 `name:"day" placeholder:"DAY" help:"Give only these days. The headline is for the last."`
	Grouping
	Confidence
}

// SurvivalOptions choose the clock. The zero value counts days from each fish's release.
type SurvivalOptions struct {
	Clock string `enum:"release,entry,season" default:"release" help:"Count days from each fish's release, from its entry, or from the first release of the season."`
	CurveOptions
}

type survivalCommand struct {
	SurvivalOptions
	dataset.Input
}

func (cmd *survivalCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	if cmd.Path == "" {
		return onStudy(ctx, c, cmd.SurvivalOptions)
	}
	if err := refuseFlags(c, "an input file", "--as-of", "--clock"); err != nil {
		return nil, err
	}
	w, err := readWatched(cmd.Input, cmd.Group)
	if err != nil {
		return nil, err
	}
	return asResult(cmd.curves("survival", "", w))
}

// FromStudy is [Evidence.Survival].
func (o SurvivalOptions) FromStudy(_ context.Context, e *Evidence) (Result, error) {
	return asResult(e.Survival(o))
}

// watched is the fish of a survival curve, each with its value in the column to group by.
type watched struct {
	fish   []survival.Fish
	values []string
	Notes
}

func readWatched(in dataset.Input, by string) (w watched, err error) {
	folder, err := in.Open()
	if err != nil {
		return w, err
	}
	w.fish, w.values, err = folder.Watched(by)
	w.Warnings = folder.Warnings
	return w, err
}

// Survival estimates from the radio-tagged fish's lives. A death lies between the last live signal and the first dead one.
func (e *Evidence) Survival(o SurvivalOptions) (*CurveResult, error) {
	fish := slices.Clone(e.fish)
	if o.Clock == "entry" {
		fish = slices.DeleteFunc(fish, func(f *season.Fish) bool { return f.Arrived.IsZero() })
	}
	var first time.Time
	for _, f := range fish {
		if first.IsZero() || f.Released.Before(first) {
			first = f.Released
		}
	}
	w := watched{values: o.values(fish)}
	for _, f := range fish {
		origin, start := f.Released, f.Released
		switch o.Clock {
		case "entry":
			origin, start = f.Arrived, f.Arrived
		case "season":
			origin = first
		}
		w.fish = append(w.fish, journey.Lifetime(f, origin, start))
	}
	if !slices.ContainsFunc(w.fish, func(f survival.Fish) bool { return f.To > f.From }) {
		return nil, errors.New("no tagged fish has been heard since its clock started: import the receiver logs, and see `redd fates`")
	}
	// Fish that die unheard, or that are heard only because they died, break the one assumption.
	if lost := e.lostTrackOf(fish); float64(lost) > mostLost*float64(len(fish)) {
		w.warnf(assumed, "%d of the %d fish fell silent with no known end, and are taken to have fared like the rest. If they died unheard, survival is too high; if they swam out of hearing, too low", lost, len(fish))
	}
	return o.curves("survival", "", w)
}

// mostLost is the share of fish that may go missing before their fates could outweigh the limits.
const mostLost = 0.2

// lostTrackOf counts the fish with no end that went unheard for the last weeks of the logs.
func (e *Evidence) lostTrackOf(fish []*season.Fish) (lost int) {
	// recent spans two weekly surveys.
	const recent = 15 * 24 * time.Hour
	until := journey.Until(e.season)
	for _, f := range fish {
		if silent, since := journey.Silent(f); silent && until.Sub(since) > recent {
			lost++
		}
	}
	return lost
}
