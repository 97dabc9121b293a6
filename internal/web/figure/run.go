package figure

import (
	"fmt"
	"time"

	"github.com/redd-telemetry/redd/internal/escapement"
)

// RunCurve shows how many fish passed in each stratum. Those are marked in which the curve stands in for a catch.
func RunCurve(zone *time.Location, strata []escapement.RunStratum) *Chart {
	c := &Chart{title: "The run curve", x: axis{zone: zone}, y: axis{label: "Fish passing in each stratum", fromZero: true, whole: true}, height: 260}
	// A study's strata are named for their first days.
	starts := make([]float64, len(strata))
	for i, s := range strata {
		start, err := time.ParseInLocation(time.DateOnly, s.Stratum, zone)
		if err != nil || len(strata) < 2 {
			return nil
		}
		starts[i] = seconds(start)
	}
	largest := noSpan()
	for _, s := range strata {
		largest.include(s.Estimate)
	}
	var limits []box
	var curve, fished, filled []point
	for i, s := range strata {
		end := starts[i] + starts[max(i, 1)] - starts[max(i, 1)-1]
		if i+1 < len(strata) {
			end = starts[i+1]
		}
		p := point{x: (starts[i] + end) / 2, y: s.Estimate, title: fmt.Sprintf("From %s: %.0f fish (%.0f to %.0f)", s.Stratum, s.Estimate, s.Lower, s.Upper)}
		limits, curve = append(limits, box{left: starts[i], right: end, bottom: s.Lower, top: cut(s.Upper, largest.max)}), append(curve, p)
		if s.Unmarked == nil {
			filled = append(filled, p)
		} else {
			fished = append(fished, p)
		}
	}
	c.boxes(style{label: "95% interval", colour: pale(sky)}, limits)
	c.line(style{colour: blue}, curve)
	c.scatter(style{label: "Estimate", colour: blue, size: 3}, fished)
	c.scatter(series(1, "Not fished: read off the curve"), filled)
	return c.orNil()
}

// Areas shows the spawners in each area or, where the study has no estimate to divide, each area's share.
func Areas(areas []escapement.SpawningArea) *Chart {
	c := &Chart{title: "Spawners by area", x: axis{label: "Spawners", fromZero: true, whole: true}, y: axis{names: []string{}}}
	var limits []box
	var estimates []point
	for i, a := range areas {
		value, lower, upper := a.Spawners, a.SpawnersLower, a.SpawnersUpper
		if !finite(value) {
			value, lower, upper, c.x.label = 100*a.Share, 100*a.Lower, 100*a.Upper, "Share of the spawners (%)"
		}
		c.y.names = append(c.y.names, a.Area)
		limits = append(limits, box{left: lower, right: upper, bottom: row(i) - 0.12, top: row(i) + 0.12})
		estimates = append(estimates, point{x: value, y: row(i), title: fmt.Sprintf("%s: %.0f (%.0f to %.0f), from %d tags", a.Area, value, lower, upper, a.Tags)})
	}
	c.boxes(style{label: "95% interval", colour: sky}, limits)
	c.scatter(style{label: "Estimate", colour: ink, size: 4.5}, estimates)
	return c.orNil()
}
