package escapement

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/redd-telemetry/redd/estimate/survival"
)

// CurveResult is what became of watched fish as time went on.
type CurveResult struct {
	Chance
	Fish     int `json:"fish"`
	Censored int `json:"censored"`
	// Times are the days by which given shares of all the fish had had each event.
	Times []TimeToEvent `json:"times"`
	// Curve is the share with no event yet, and Ends the share with each, where there are several kinds.
	Curve []Surviving `json:"curve"`
	Ends  []Ending    `json:"ends"`
	Notes

	// chosen is set if the user named the days. By the day settled, little is left to happen.
	chosen  bool
	settled float64
}

// Surviving is the share of a group with no event by a day.
type Surviving struct {
	Group    string  `json:"group"`
	Day      float64 `json:"day"`
	AtRisk   float64 `json:"at_risk" digits:"0"`
	Survival float64 `json:"survival" digits:"4"`
	SE       float64 `json:"se" digits:"4"`
	Lower    float64 `json:"lower" digits:"4"`
	Upper    float64 `json:"upper" digits:"4"`
}

// Ending is the share of a group whose time had ended in one way by a day.
type Ending struct {
	Group string  `json:"group"`
	Day   float64 `json:"day"`
	Event string  `json:"event"`
	Share float64 `json:"share" digits:"4"`
	SE    float64 `json:"se" digits:"4"`
	Lower float64 `json:"lower" digits:"4"`
	Upper float64 `json:"upper" digits:"4"`
}

// TimeToEvent is when a share of a group had had an event. It is unknown if so many never did.
type TimeToEvent struct {
	Group string  `json:"group"`
	Event string  `json:"event"`
	Share float64 `json:"share"`
	Day   float64 `json:"day" digits:"2"`
	Lower float64 `json:"lower" digits:"2"`
	Upper float64 `json:"upper" digits:"2"`
}

// Brief keeps about a dozen days of the part of a curve in which most happens.
func (r *CurveResult) Brief() Result {
	const shownDays = 12
	if r.chosen || len(r.Curve) == 0 {
		return r
	}
	step := roundStep((r.settled - r.Curve[0].Day) / shownDays)
	hidden := func(day float64) bool { return day >= r.settled+step || math.Abs(math.Remainder(day, step)) > step/100 }
	brief := *r
	brief.Curve = slices.DeleteFunc(slices.Clone(r.Curve), func(s Surviving) bool { return hidden(s.Day) })
	brief.Ends = slices.DeleteFunc(slices.Clone(r.Ends), func(e Ending) bool { return hidden(e.Day) })
	return &brief
}

// roundStep returns the first of 0.1, 0.5, 1, 5, 10… that is at least the given days. Each divides the next.
func roundStep(least float64) float64 {
	for power := 0.1; ; power *= 10 {
		for _, step := range []float64{power, 5 * power} {
			if !(step < least) {
				return step
			}
		}
	}
}

// curves fits each group. The headline is the share with the named event or, if that is "", with none.
func (o CurveOptions) curves(method, event string, w watched) (*CurveResult, error) {
	groups, err := o.divide(w.values, &w.Notes)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(o.Days, func(day float64) bool { return math.IsNaN(day) || math.IsInf(day, 0) }) {
		return nil, wrongCall("--day must be a number of days")
	}
	r := &CurveResult{Fish: len(w.fish), Notes: w.Notes, chosen: len(o.Days) > 0}
	for _, f := range w.fish {
		if f.Event == "" {
			r.Censored++
		}
	}
	days := slices.Compact(slices.Sorted(slices.Values(o.Days)))
	for i, group := range groups {
		curve, err := survival.Estimate(pick(w.fish, group), o.Level)
		if err != nil {
			return nil, err
		}
		if i == 0 {
			if r.settled = settledBy(curve); !r.chosen {
				days = everyDay(curve, r.settled)
			}
			r.lead(method, event, curve, days, o.Level)
			r.warnOfStart(curve)
		}
		r.addCurve(group.name, event, curve, days)
	}
	return r, nil
}

// settledBy returns when a curve has made nearly all of its fall, or its end if it has none.
func settledBy(curve *survival.Curve) float64 {
	const nearlyAll = 0.95
	last := curve.Steps[len(curve.Steps)-1]
	for _, step := range curve.Steps {
		if fall := 1 - step.Survival.Estimate; fall > 0 && fall >= nearlyAll*(1-last.Survival.Estimate) {
			return step.Time
		}
	}
	return last.Time
}

// everyDay spans a curve in whole days, or in longer steps if it is very long. One that settles in a few days has
// tenths until then.
func everyDay(curve *survival.Curve, settled float64) (days []float64) {
	const fewDays, mostRows = 6, 1000
	first, last := curve.Steps[0].Time, curve.Steps[len(curve.Steps)-1].Time
	add := func(to, step float64) {
		for i := range int((to-first)/step) + 2 {
			days = append(days, math.Round((math.Ceil(first/step)+float64(i))*step*10)/10)
		}
	}
	if add(last, roundStep(max((last-first)/mostRows, 1))); settled-first <= fewDays {
		add(math.Ceil(settled), roundStep(0))
	}
	slices.Sort(days)
	return slices.Compact(days)
}

// fewAtRisk is the number of fish below which one event moves a curve by over a fifth.
const fewAtRisk = 5

// lead takes the last of the days on which enough fish were still watched, or else the last that the user chose.
func (r *CurveResult) lead(method, event string, curve *survival.Curve, days []float64, level float64) {
	r.Chance = chance(method, "survival", unknownShare(), level)
	kind := slices.Index(curve.Events, event)
	for i, day := range days {
		step, known := curve.At(day)
		if !known || !r.chosen && i > 0 && step.AtRisk < fewAtRisk && r.Censored > 0 {
			continue
		}
		if kind < 0 {
			r.Chance = chance(method, fmt.Sprintf("survival to day %v", day), step.Survival, level)
		} else {
			r.Chance = chance(method, fmt.Sprintf("%s by day %v", event, day), step.Ended[kind], level)
		}
		if !r.chosen && step.Survival.Estimate == 0 {
			break
		}
	}
	if _, known := curve.At(days[len(days)-1]); r.chosen && !known {
		r.warnf(thinData, "fish were watched only from day %.4g to day %.4g, so nothing is given outside those", curve.Steps[0].Time, curve.Steps[len(curve.Steps)-1].Time)
	}
}

// warnOfStart warns where fish came under watch by degrees, and an end among the first few lowered the whole curve.
func (r *CurveResult) warnOfStart(curve *survival.Curve) {
	enough := slices.IndexFunc(curve.Steps, func(s survival.Step) bool { return s.AtRisk >= fewAtRisk })
	if enough > 0 && curve.Steps[enough-1].Survival.Estimate < 1-1.0/fewAtRisk {
		step := curve.Steps[enough-1]
		r.warnf(thinData, "the curve fell to %.2f by day %.4g, while under %d fish were watched, and that lowers all of it", step.Survival.Estimate, step.Time, fewAtRisk)
	}
}

func (r *CurveResult) addCurve(group, event string, curve *survival.Curve, days []float64) {
	for _, day := range days {
		step, known := curve.At(day)
		if !known {
			continue
		}
		s := step.Survival
		r.Curve = append(r.Curve, Surviving{group, day, step.AtRisk, s.Estimate, s.SE, s.Lower, s.Upper})
		for k, s := range step.Ended {
			if len(curve.Events) > 1 || event != "" {
				r.Ends = append(r.Ends, Ending{group, day, curve.Events[k], s.Estimate, s.SE, s.Lower, s.Upper})
			}
		}
	}
	for _, share := range []float64{0.25, 0.5, 0.75} {
		t := curve.Quantile(event, share)
		r.Times = append(r.Times, TimeToEvent{group, cmp.Or(event, "any"), share, t.Estimate, t.Lower, t.Upper})
	}
}
