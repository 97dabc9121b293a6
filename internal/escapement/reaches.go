package escapement

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate/reach"
	"github.com/redd-telemetry/redd/internal/escapement/dataset"
	"github.com/redd-telemetry/redd/internal/escapement/journey"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

func reachesMethod() Method {
	return Method{
		Name: "reaches", Title: "Survival by reach",
		Summary: "Survival through each reach, and detection at each station.",
		About:   "The share of tagged fish that went on from each station to the next, allowing for those that a station missed. A fish that stops or spawns counts as lost.",
		Help: `From a study, the river gives the stations' order and branches, and the receivers' logs their outages. An input has a column for each station, in the order that fish meet them, with 1, 0, or . for an outage; and perhaps count, fish and release.

Example:

    redd estimate reaches --by origin
    redd estimate reaches histories.csv --after east_fork=forks`,
		Options: func() Options { return &ReachesOptions{} },
		Command: func() Command { return &reachesCommand{} },
	}
}

// ReachesOptions divide the fish. The zero value takes them all together.
type ReachesOptions struct {
	Grouping
	Confidence
}

type reachesCommand struct {
	ReachesOptions
	After []string `sep:"none" placeholder:"STATION=EARLIER" help:"Where an input's river branches: the station that this one follows, or several joined by +. Repeatable."`
	dataset.Input
}

// ReachesResult is survival along a river. It opens with that to the farthest station for which it can be estimated.
type ReachesResult struct {
	Chance
	Fish          int             `json:"fish"`
	LogLikelihood float64         `json:"log_likelihood" digits:"3"`
	Reaches       []ReachSurvival `json:"reaches"`
	Notes
}

// ReachSurvival is the reach that ends at a station. At a last station only Lambda, survival × detection, is known.
type ReachSurvival struct {
	Group   string `json:"group"`
	From    string `json:"from"`
	Station string `json:"station"`
	Heard   int    `json:"heard"`

	Survival      float64 `json:"survival" digits:"3"`
	SurvivalSE    float64 `json:"survival_se" table:"-"`
	SurvivalLower float64 `json:"survival_lower" digits:"3"`
	SurvivalUpper float64 `json:"survival_upper" digits:"3"`

	// Cumulative is from the release that Origin names.
	Origin          string  `json:"origin" table:"-"`
	Cumulative      float64 `json:"cumulative" digits:"3"`
	CumulativeSE    float64 `json:"cumulative_se" table:"-"`
	CumulativeLower float64 `json:"cumulative_lower" digits:"3"`
	CumulativeUpper float64 `json:"cumulative_upper" digits:"3"`

	Detection      float64 `json:"detection" digits:"3"`
	DetectionSE    float64 `json:"detection_se" table:"-"`
	DetectionLower float64 `json:"detection_lower" digits:"3"`
	DetectionUpper float64 `json:"detection_upper" digits:"3"`

	Lambda      float64 `json:"lambda" digits:"3"`
	LambdaSE    float64 `json:"lambda_se" table:"-"`
	LambdaLower float64 `json:"lambda_lower" table:"-"`
	LambdaUpper float64 `json:"lambda_upper" table:"-"`
}

func (cmd *reachesCommand) Execute(ctx context.Context, c Caller) (Result, error) {
	if cmd.Path == "" {
		if err := refuseFlags(c, "a study, whose stations take below", "--after"); err != nil {
			return nil, err
		}
		return onStudy(ctx, c, cmd.ReachesOptions)
	}
	if err := refuseFlags(c, "an input file", "--as-of"); err != nil {
		return nil, err
	}
	folder, err := cmd.Open()
	if err != nil {
		return nil, err
	}
	routes, err := folder.Routes(cmd.After, cmd.Group)
	if err != nil {
		return nil, err
	}
	return asResult(cmd.estimate(routes, Notes{folder.Warnings}))
}

// FromStudy is [Evidence.Reaches].
func (o ReachesOptions) FromStudy(_ context.Context, e *Evidence) (Result, error) {
	return asResult(e.Reaches(o))
}

// Reaches estimates from the stations that heard each radio-tagged fish alive.
func (e *Evidence) Reaches(o ReachesOptions) (*ReachesResult, error) {
	course := journey.NewCourse(e.season)
	if !slices.ContainsFunc(course.Places, func(p reach.Place) bool { return len(p.From) > 0 }) {
		return nil, errors.New("no station is known to lie ahead of a released fish: give the stations a river_km or below, and check direction in study.toml")
	}
	routes := dataset.Routes{Places: course.Places, Unlisted: len(course.Places) - course.Surveyed, Fish: course.Histories(), Values: o.values(course.Fish)}
	for _, f := range course.Fish {
		routes.Names = append(routes.Names, f.Name)
	}
	var notes Notes
	if len(course.Unplaced) > 0 {
		notes.warn(finding.New(dataLeftOut, "these stations lie on no known route from a release, and are left out: %s", sheet.Names(course.Unplaced)).
			Mend("give each a river_km or below", ""))
	}
	if share := float64(len(course.Strays)) / float64(len(course.Fish)); share > notableShare {
		notes.warn(finding.New(assumed, "%d fish were heard on more than one branch, and count for the last: %s", len(course.Strays), sheet.Names(course.Strays)).
			Mend("check the stations' below", "").About(course.Strays...))
	}
	if underWay := course.UnderWay(); float64(underWay) > notableShare*float64(len(course.Fish)) {
		notes.warnf(assumed, "%d fish may still be on their way. They are allowed for by the travel times so far, which lack the slowest fish, so survival may yet rise", underWay)
	}
	return o.estimate(routes, notes)
}

// notableShare is the share of the fish beyond which a doubt about them could move a rate by its standard error.
const notableShare = 0.05

func (o ReachesOptions) estimate(routes dataset.Routes, notes Notes) (*ReachesResult, error) {
	groups, err := o.divide(routes.Values, &notes)
	if err != nil {
		return nil, err
	}
	r := &ReachesResult{Notes: notes}
	for i, group := range groups {
		fish := pick(routes.Fish, group)
		fitted, err := reach.Estimate(routes.Places, fish, o.Level)
		if err != nil && i == 0 {
			return nil, err
		} else if err != nil {
			r.warnf(thinData, "group %s is left out: %v", group.name, err)
			continue
		}
		fitted.Reaches = slices.DeleteFunc(fitted.Reaches, func(s reach.Reach) bool { return s.To >= len(routes.Places)-routes.Unlisted })
		if i == 0 {
			r.summarize(routes, fitted, o.Level)
		}
		r.addRows(group.name, routes.Places, fish, fitted)
	}
	return r, nil
}

func (r *ReachesResult) summarize(routes dataset.Routes, fitted *reach.Result, level float64) {
	r.Chance, r.LogLikelihood = chance("reaches", "survival", unknownShare(), level), fitted.LogLikelihood
	for _, f := range routes.Fish {
		r.Fish += cmp.Or(f.Count, 1)
	}
	// On a river that divides, the headline is of the last station that is on every route.
	trunk := func(at int) bool {
		return !slices.ContainsFunc(fitted.Reaches, func(other reach.Reach) bool {
			return other.To != at && !reach.Passable(routes.Places, []int{min(at, other.To), max(at, other.To)})
		})
	}
	detection := make([]float64, len(routes.Places))
	for _, s := range fitted.Reaches {
		if detection[s.To] = s.Detection.Estimate; !math.IsNaN(s.Cumulative.Estimate) && trunk(s.To) {
			r.Chance = chance("reaches", fmt.Sprintf("survival from %s to %s", routes.Places[s.Origin].Name, routes.Places[s.To].Name), s.Cumulative, level)
		}
	}
	if !slices.ContainsFunc(fitted.Reaches, func(s reach.Reach) bool { return !s.Last }) {
		r.warnf(thinData, "no fish was heard beyond the first stations, so their detection cannot be told from survival: only lambda, the product, is given")
	}
	r.warnOfHits(routes, detection)
}

// warnOfHits names the fish that were heard beyond more missed stations than chance explains.
func (r *ReachesResult) warnOfHits(routes dataset.Routes, detection []float64) {
	// unlikely is the number of such fish that a sound study may expect.
	const unlikely = 0.001
	var doubted sheet.Names
	for i, f := range routes.Fish {
		from, least := f.Release, 1.0
		for _, to := range f.Heard {
			missed := 1.0
			for at := from + 1; at < to; at++ {
				if !math.IsNaN(detection[at]) && reach.Passable(routes.Places, []int{from, at, to}) && onEveryRoute(routes.Places, from, at, to) {
					missed *= 1 - detection[at]*(1-f.Deaf[at])
				}
			}
			from, least = to, min(least, missed)
		}
		if least*float64(r.Fish) < unlikely {
			doubted = append(doubted, routes.Names[i])
		}
	}
	if len(doubted) > 0 {
		r.warn(finding.New(doubtfulMarks, "these fish were heard past a run of stations that rarely miss one, so the hit may be false, or the tag carried; they count as alive, and lower detection: %s", doubted).About(doubted...))
	}
}

// onEveryRoute reports whether a fish must pass at on its way between two places.
func onEveryRoute(places []reach.Place, from, at, to int) bool {
	without := slices.Clone(places)
	without[at].From = nil
	return !reach.Passable(without, []int{from, to})
}

func (r *ReachesResult) addRows(group string, places []reach.Place, fish []reach.Fish, fitted *reach.Result) {
	var confounded sheet.Names
	for _, s := range fitted.Reaches {
		heard, passed := 0, false
		for _, f := range fish {
			if slices.Contains(f.Heard, s.To) {
				heard += cmp.Or(f.Count, 1)
			}
			passed = passed || f.Release == s.From || reach.Passable(places, []int{f.Release, s.From})
		}
		if !passed {
			continue // no fish of the group was released above it
		}
		if !s.Last && math.IsNaN(s.Survival.Estimate) {
			confounded.Add(places[s.To].Name)
		}
		r.Reaches = append(r.Reaches, ReachSurvival{
			group, places[s.From].Name, places[s.To].Name, heard,
			s.Survival.Estimate, s.Survival.SE, s.Survival.Lower, s.Survival.Upper,
			places[s.Origin].Name, s.Cumulative.Estimate, s.Cumulative.SE, s.Cumulative.Lower, s.Cumulative.Upper,
			s.Detection.Estimate, s.Detection.SE, s.Detection.Lower, s.Detection.Upper,
			s.Lambda.Estimate, s.Lambda.SE, s.Lambda.Lower, s.Lambda.Upper,
		})
	}
	if len(confounded) > 0 {
		r.warnf(thinData, "for group %s, survival to %s cannot be told from detection or from the next reach: a station heard no fish, or is alone in a channel that rejoins", group, confounded)
	}
}
