package summary

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// Residence is the result of `redd residence`.
type Residence struct {
	Stay
	// Groups is empty unless the fish were grouped.
	Groups   []GroupStay       `json:"groups"`
	Reaches  []Reach           `json:"reaches"`
	Fish     []FishStay        `json:"fish"`
	Stays    []ReachStay       `json:"stays"`
	Warnings []finding.Finding `json:"warnings" table:"-"`
}

// Stay is how long some fish lived after they entered.
type Stay struct {
	Marks int `json:"marks"`
	// Mean is that of the residence times: of the fish with both an entry and a death.
	Mean
	// The survival mean also uses the fish that entered and were never found dead.
	SurvivalN     int     `json:"survival_n"`
	SurvivalDays  float64 `json:"survival_mean_days" digits:"1"`
	SurvivalSE    float64 `json:"survival_se" digits:"2"`
	SurvivalLower float64 `json:"survival_lower" digits:"1"`
	SurvivalUpper float64 `json:"survival_upper" digits:"1"`
	// It counts no life past HorizonDays, which the share BeyondHorizon outlived.
	HorizonDays   float64 `json:"horizon_days" digits:"1" table:"-"`
	BeyondHorizon float64 `json:"beyond_horizon" digits:"2" table:"-"`
}

// GroupStay is the Stay of one group.
type GroupStay struct {
	Group string `json:"group"`
	Stay
}

// FishStay is how long one fish lived after it entered.
type FishStay struct {
	Fish      string    `json:"fish"`
	Group     string    `json:"group"`
	Fate      fate.Fate `json:"fate"`
	Entered   time.Time `json:"entered"`
	LastAlive time.Time `json:"last_alive" table:"-"`
	FirstDead time.Time `json:"first_dead" table:"-"`
	Days      float64   `json:"residence_days" digits:"1"`
	// AtLeast runs to its last live signal, and AtMost to its first dead one.
	AtLeast float64 `json:"at_least_days" digits:"1"`
	AtMost  float64 `json:"at_most_days" digits:"1"`

	mark bool
	// guess is the standard error of Days where lack of movement is all that shows the death.
	guess float64
}

// ResidenceOf sums up the residence of a season's marks, and of the fish that were marks until they were taken.
// If by is not empty it also groups them by that column of the tags, or by area.
func ResidenceOf(season *season.Season, by string) (Residence, error) {
	grouping, err := newGrouping(by, season, nil)
	if err != nil {
		return Residence{}, err
	}
	var r Residence
	groups := map[string][]FishStay{}
	for i := range season.Fish {
		if f := &season.Fish[i]; f.Mark || marks.CourseOf(f).Stayed() {
			stay := stayOf(f, grouping.name(grouping.of(f)))
			r.Fish, groups[stay.Group] = append(r.Fish, stay), append(groups[stay.Group], stay)
		}
	}
	if r.Stay, err = sumUp(r.Fish); err != nil {
		return Residence{}, err
	}
	delete(groups, "")
	for _, name := range slices.Sorted(maps.Keys(groups)) {
		stay, err := sumUp(groups[name])
		if err != nil {
			return Residence{}, err
		}
		r.Groups = append(r.Groups, GroupStay{name, stay})
	}
	r.Reaches, r.Stays = reachesOf(season, grouping)
	r.Warnings = r.warnings()
	return r, nil
}

func stayOf(f *season.Fish, group string) FishStay {
	stay := FishStay{
		Fish: f.Name, Group: group, Fate: f.Fate, Entered: f.Entered, LastAlive: f.LastAlive, FirstDead: f.FirstDead,
		Days: tidy(f.ResidenceDays), AtLeast: math.NaN(), AtMost: math.NaN(), mark: f.Mark, guess: f.ResidenceSE(),
	}
	if f.Entered.IsZero() {
		return stay
	}
	alive := cmp.Or(f.LastAlive, f.Entered)
	if (f.Fate == fate.Harvested || f.Fate == fate.Removed) && f.Gone.After(alive) {
		alive = f.Gone
	}
	away := f.DaysAway()
	stay.AtLeast = tidy(max(calendar.Days(f.Entered, alive)-away, 0))
	if f.Fate == fate.Dead && !f.FirstDead.IsZero() {
		stay.AtMost = tidy(max(calendar.Days(f.Entered, f.FirstDead)-away, 0))
		// A date with no time of day can fall before a live signal of the same day.
		stay.AtLeast = min(stay.AtLeast, stay.AtMost)
	}
	return stay
}

// mostBeyond is the greatest share of fish that may outlive the survival curve. With more, its area
// tells how long the tracking went on and not how long fish live.
const mostBeyond = 0.5

func sumUp(fish []FishStay) (Stay, error) {
	var stay Stay
	var times []float64
	var lifespans []fate.Lifespan
	guesses := 0.0
	for _, f := range fish {
		guesses += f.guess
		if f.mark {
			stay.Marks++
		}
		if !math.IsNaN(f.Days) {
			times = append(times, f.Days)
		}
		switch {
		case math.IsNaN(f.AtLeast):
		case math.IsNaN(f.AtMost):
			lifespans = append(lifespans, fate.Lifespan{Alive: f.AtLeast, Dead: math.Inf(1)})
		default:
			lifespans = append(lifespans, fate.Lifespan{Alive: f.AtLeast, Dead: f.AtMost})
		}
	}
	curve, err := fate.Turnbull(lifespans)
	if errors.Is(err, fate.ErrNoDeaths) {
		curve = fate.Survival{Mean: math.NaN(), SE: math.NaN(), Horizon: math.NaN(), Beyond: math.NaN()}
	} else if err != nil {
		return Stay{}, err
	}
	// Where every death fits one stretch between surveys, leaving a fish out changes nothing, which is no sign of precision.
	if tidy(curve.SE) == 0 {
		curve.SE = math.NaN()
	}
	if curve.Beyond > mostBeyond {
		curve.Mean, curve.SE = math.NaN(), math.NaN()
	}
	if stay.Mean = meanOf(times); guesses > 0 {
		guess := guesses / float64(len(times))
		stay.Mean = newMean(stay.N, stay.Days, math.Hypot(stay.SE, guess))
		if math.IsNaN(curve.SE) && !math.IsNaN(curve.Mean) {
			curve.SE = 0
		}
		curve.SE = math.Hypot(curve.SE, guess)
	}
	m := newMean(len(lifespans), curve.Mean, curve.SE)
	stay.SurvivalN, stay.SurvivalDays, stay.SurvivalSE, stay.SurvivalLower, stay.SurvivalUpper = m.N, m.Days, m.SE, m.Lower, m.Upper
	stay.HorizonDays, stay.BeyondHorizon = tidy(curve.Horizon), tidy(curve.Beyond)
	return stay, nil
}

// The kinds of finding about residence.
const (
	noResidence      finding.Kind = "no_residence"
	partialResidence finding.Kind = "partial_residence"
)

func (r *Residence) warnings() (warnings []finding.Finding) {
	switch {
	case len(r.Fish) == 0:
		return append(warnings, finding.New(noResidence, "no fish is inside the study area yet, so there is no residence time"))
	case r.SurvivalN == 0:
		return append(warnings, finding.New(noResidence, "residence runs from a fish's passage of the entry station, and none was heard at one").
			Mend("make one station the entry", `role = "entry" under its [[station]]`))
	case r.N == 0:
		return append(warnings, finding.New(noResidence, "no fish with an entry time has been found dead yet, so there is no mean"))
	}
	if missed := len(r.Fish) - r.SurvivalN; missed > 0 {
		warnings = append(warnings, finding.New(partialResidence, "%d fish have no entry time, and are in neither mean", missed))
	}
	if open := r.SurvivalN - r.N; open > 0 {
		warnings = append(warnings, finding.New(partialResidence, "%d fish have no time of death: the plain mean leaves them out and the survival mean uses them", open))
	}
	if still := len(slices.DeleteFunc(slices.Clone(r.Fish), func(f FishStay) bool { return f.guess == 0 })); still > 0 {
		warnings = append(warnings, finding.New(partialResidence, "%d fish sent no dead signal, and lack of movement does not tell a fish guarding its redd "+
			"from a carcass: their times of death are wide, and the limits allow for that", still))
	}
	outlived := func(who string, s Stay) {
		upshot := "the true mean is above the survival mean"
		if s.BeyondHorizon > mostBeyond {
			upshot = "there is no survival mean, and the plain mean is of the short-lived alone"
		}
		if s.BeyondHorizon >= 0.005 {
			warnings = append(warnings, finding.New(partialResidence, "an estimated %.0f%% of %s lived past day %.0f, where the survival curve ends, so %s",
				100*s.BeyondHorizon, who, s.HorizonDays, upshot))
		}
	}
	outlived("the fish", r.Stay)
	for _, g := range r.Groups {
		outlived("group "+g.Group, g.Stay)
	}
	return warnings
}
