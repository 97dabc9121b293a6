package figure

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/estimate"
	"github.com/redd-telemetry/redd/internal/escapement"
)

// mostSpread is how far above the estimates a chart reaches. Limits from a recapture or two are far wider, and run off its edge.
const mostSpread = 3

func cut(limit, largest float64) float64 {
	if limit > mostSpread*largest {
		return math.Inf(1)
	}
	return limit
}

// Trend shows how the estimate moved as fish were marked and examined. It is nil before there are two days to compare.
func Trend(zone *time.Location, series []escapement.Point) *Chart {
	series = slices.DeleteFunc(slices.Clone(series), func(p escapement.Point) bool { return !finite(p.Estimate) })
	if len(series) < 2 {
		return nil
	}
	var estimates []point
	var limits []box
	for i, p := range series {
		until := p.Day.AddDate(0, 0, 1)
		if i+1 < len(series) {
			until = series[i+1].Day
		}
		estimates = append(estimates, point{x: seconds(p.Day), y: p.Estimate, title: fmt.Sprintf("%s: %.0f fish (%.0f to %.0f), from %d marks, %d examined and %d recaptured",
			p.Day.Format("2 Jan"), p.Estimate, p.Lower, p.Upper, p.Marked, p.Examined, p.Recaptured)})
		limits = append(limits, box{left: seconds(p.Day), right: seconds(until), bottom: p.Lower, top: cut(p.Upper, series[len(series)-1].Estimate)})
	}
	c := &Chart{title: "The estimate through the season", x: axis{zone: zone}, y: axis{label: "Escapement (fish)", fromZero: true, whole: true}, height: 230}
	c.boxes(style{label: "95% interval", colour: pale(sky)}, limits)
	last := point{x: limits[len(limits)-1].right, y: estimates[len(estimates)-1].y}
	c.line(style{label: "The estimate, by that day", colour: blue}, steps(append(slices.Clone(estimates), last)))
	if len(estimates) < fewPoints {
		c.scatter(style{colour: blue, size: 2.5}, estimates)
	}
	return c.orNil()
}

// Interval is one method's estimate.
type Interval struct {
	Name string
	estimate.Abundance
}

// Comparison sets methods side by side. It is nil for fewer than two.
func Comparison(intervals []Interval) *Chart {
	if len(intervals) < 2 {
		return nil
	}
	c := &Chart{title: "The methods side by side", x: axis{label: "Estimate (fish)", fromZero: true, whole: true}, y: axis{names: []string{}}}
	largest := noSpan()
	for _, in := range intervals {
		largest.include(in.Estimate)
	}
	var limits []box
	var estimates []point
	for i, in := range intervals {
		c.y.names = append(c.y.names, in.Name)
		limits = append(limits, box{left: in.Lower, right: cut(in.Upper, largest.max), bottom: row(i) - 0.12, top: row(i) + 0.12})
		estimates = append(estimates, point{x: in.Estimate, y: row(i), title: fmt.Sprintf("%s: %.0f (%.0f to %.0f)", in.Name, in.Estimate, in.Lower, in.Upper)})
	}
	c.boxes(style{label: "95% interval", colour: sky}, limits)
	c.scatter(style{label: "Estimate", colour: ink, size: 4.5}, estimates)
	return c.orNil()
}

// RunTiming shows how much of each population had passed the tagging site by the end of each stratum.
func RunTiming(timing []escapement.Timing) *Chart {
	var names []string
	passed := map[string][]point{}
	for _, t := range timing {
		if passed[t.Population] == nil {
			names, passed[t.Population] = append(names, t.Population), []point{{}}
		}
		last := passed[t.Population][len(passed[t.Population])-1]
		share := last.y + 100*t.Share
		passed[t.Population] = append(passed[t.Population], point{x: last.x + 1, y: share, title: fmt.Sprintf("%.0f%% by the end of %s", share, t.Stratum)})
	}
	c := &Chart{title: "Run timing by population", x: axis{label: "Tagging strata elapsed", fromZero: true, whole: true}, y: axis{label: "Passed the tagging site (%)", fromZero: true}}
	// Populations that share their timing share a curve, which would otherwise hide all but one.
	for i := 0; len(names) > 0; i++ {
		curve, alike := passed[names[0]], []string(nil)
		names = slices.DeleteFunc(names, func(name string) bool {
			same := slices.EqualFunc(passed[name], curve, func(a, b point) bool { return cmp.Compare(a.y, b.y) == 0 })
			if same {
				alike = append(alike, name)
			}
			return same
		})
		s := series(i, "")
		c.line(s, curve)
		s.label = strings.Join(alike, ", ")
		c.scatter(s, curve[1:])
	}
	return c.orNil()
}
