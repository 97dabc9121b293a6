package escapement

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/redd-telemetry/redd/estimate/survival"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/escapement/journey"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

func passageMethod() Method {
	return Method{
		Name: "passage", Title: "Time to pass",
		Summary: "How long fish take to pass a stretch of river, and how many turn back or die instead.",
		About:   "The share of tagged fish that had passed as time went on, beside those that fell back, went another way, died or were harvested.",
		Help: `From a study, the clock runs from a fish's first hit at --from, or from its release, until it is heard at or beyond --to. Name one station as both to time its own passage. An input has a row for each fish: to_day, event (such as passed, fell_back or censored), and perhaps from_day, last_seen_day and count.

Example:

    redd estimate passage --from tailrace --to forebay --by sex
    redd estimate passage times.csv --day 5 --day 10`,
		Options: func() Options { return &PassageOptions{} },
		Command: func() Command { return &passageCommand{} },
	}
}

// PassageOptions choose the stretch. The zero value is from each fish's release to the first station ahead of it.
type PassageOptions struct {
	From string `placeholder:"STATION" help:"Where the clock starts; by default at release."`
	To   string `placeholder:"STATION" help:"Where it stops; by default at the next station."`
	CurveOptions
}

type passageCommand struct {
	PassageOptions
	Event string `placeholder:"NAME" help:"The event of an input that is passing; by default passed."`
	dataset.Input
}

func (cmd *passageCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	if cmd.Path == "" {
		if err := refuseFlags(c, "a study", "--event"); err != nil {
			return nil, err
		}
		return onStudy(ctx, c, cmd.PassageOptions)
	}
	if err := refuseFlags(c, "an input file", "--as-of", "--from", "--to"); err != nil {
		return nil, err
	}
	w, err := readWatched(cmd.Input, cmd.Group)
	if err != nil {
		return nil, err
	}
	var events sheet.Names
	for _, f := range w.fish {
		if f.Event != "" {
			events.Add(f.Event)
		}
	}
	event := cmp.Or(cmd.Event, journey.Passed)
	if events.Index(event) < 0 {
		return nil, fmt.Errorf("no fish has the event %s: name the one that is passing with --event; the input has %s", sheet.Quote(event), cmp.Or(events.String(), "none"))
	}
	return asResult(cmd.curves("passage", events[events.Index(event)], w))
}

// FromStudy is [Evidence.Passage].
func (o PassageOptions) FromStudy(_ context.Context, e *Evidence) (Result, error) {
	return asResult(e.Passage(o))
}

// Passage estimates from the radio-tagged fish that were heard at the start of a stretch.
func (e *Evidence) Passage(o PassageOptions) (*CurveResult, error) {
	course := journey.NewCourse(e.season)
	stretch, err := course.Stretch(o.From, o.To)
	if err != nil {
		return nil, optionError{err}
	}
	var w watched
	for i, value := range o.values(course.Fish) {
		if f, started := stretch.Time(i); started {
			w.fish, w.values = append(w.fish, f), append(w.values, value)
		}
	}
	if !slices.ContainsFunc(w.fish, func(f survival.Fish) bool { return f.Event == journey.Passed }) {
		return nil, fmt.Errorf("none of the %d fish that set out from %s is known to have passed", len(w.fish), cmp.Or(o.From, "a release"))
	}
	return o.curves("passage", journey.Passed, w)
}
