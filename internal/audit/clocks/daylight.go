package clocks

import (
	"fmt"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/store"
	"github.com/redd-telemetry/redd/internal/study"
)

// mobileReach is how near a change a mobile receiver's rows must be on both sides. Crews set its clock between trips.
const mobileReach = 7 * day

// daylightSaving warns of each deployment that logged across a change of the clocks with no timezone of its own.
func (c *checker) daylightSaving(name string) ([]Finding, error) {
	receiver := c.study.Receiver(name)
	deployments := receiver.Deployments()
	if len(deployments) == 0 {
		deployments = []study.Deployment{{Receiver: name}}
	}
	var findings []Finding
	for _, d := range deployments {
		if d.OwnZone {
			continue
		}
		change, err := c.crossedChange(receiver, d)
		if err != nil {
			return nil, err
		}
		if change.IsZero() {
			continue
		}
		entry := fmt.Sprintf("its [[receiver]] entry on line %d of study.toml", d.Line)
		if d.Line == 0 {
			entry = "a [[receiver]] entry for it in study.toml"
		}
		_, before := change.Add(-time.Second).Zone()
		findings = append(findings, Finding{Receiver: name, Kind: DaylightSaving, Message: fmt.Sprintf(
			"receiver %s logged across the daylight-saving change of %s, and redd assumes that its clock changed too. Most do not. "+
				"In %s, set timezone = %q if its clock kept the earlier time, or timezone = %q if it did change",
			name, change.Format(time.DateOnly), entry, study.FixedZone(before), c.study.Zone)})
	}
	return findings, nil
}

// crossedChange returns the first change of the study's zone with uncorrected rows of the deployment on both sides.
func (c *checker) crossedChange(receiver *study.Receiver, d study.Deployment) (time.Time, error) {
	within := c.extent(d.Receiver)
	// Rows from before the study began count for no fish.
	began, _ := c.study.Dates()
	earliest, latest := c.study.PossibleDates()
	within.first = max(within.first, decode.ClockOf(slices.MaxFunc([]time.Time{began, earliest, d.From}, time.Time.Compare)))
	if !d.To.IsZero() && d.To.Before(latest) {
		latest = d.To
	}
	within.last = min(within.last, decode.ClockOf(latest)-1)

	// Starting a day early allows for any offset.
	for at := (within.first - day).Face().In(c.study.Zone); ; {
		_, change := at.ZoneBounds()
		edge := decode.ClockOf(change)
		if !change.After(at) || edge > within.last {
			return time.Time{}, nil
		}
		_, before := at.Zone()
		_, after := change.Zone()
		if at = change; before == after || receiver.Place(edge, false).Corrected {
			continue
		}
		near := within
		if d.Station == "" {
			near = span{max(near.first, edge-mobileReach), min(near.last, edge+mobileReach)}
		}
		crossed, err := c.hasLocalRows(d.Receiver, span{near.first, edge - 1})
		if crossed {
			crossed, err = c.hasLocalRows(d.Receiver, span{edge, near.last})
		}
		if crossed || err != nil {
			return change, err
		}
	}
}

// hasLocalRows reports whether a receiver has rows in a span, judging by the first found whether they depend on a zone.
func (c *checker) hasLocalRows(name string, within span) (bool, error) {
	for _, series := range c.series[name] {
		found, local := false, false
		err := c.scan(series, within, func(rows []store.Row) bool {
			found, local = true, !rows[0].UTC
			return false
		})
		if found || err != nil {
			return local, err
		}
	}
	return false, nil
}
