package figure

import (
	"fmt"
	"math"
	"slices"
	"time"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/redd-telemetry/redd/decode"
	"github.com/redd-telemetry/redd/internal/season/effort"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/summary"
	"github.com/redd-telemetry/redd/tracks"
)

// Since returns the time from which a station's record is worth showing. Receivers often hold rows from earlier years.
func Since(s *study.Study) time.Time {
	const leadDays = 14
	if len(s.Fish) == 0 {
		return time.Time{}
	}
	return slices.MinFunc(s.Fish, func(a, b study.Fish) int { return a.Released.Compare(b.Released) }).Released.AddDate(0, 0, -leadDays)
}

// Coverage shows when each station was listening, a row for each of its receivers.
func Coverage(s *study.Study, periods []effort.Period) *Chart {
	// Each state has its own thickness too.
	states := []struct {
		state tracks.State
		half  float64
		style
	}{
		{tracks.Listening, 0.2, style{label: "Listening", colour: sky}},
		{tracks.Silent, 0.1, style{label: "Silent: too few rows to tell", colour: grey}},
		{effort.NoRecords, 0.05, style{label: "No records yet", colour: orange}},
		{tracks.Outage, 0.36, style{label: "Outage", colour: vermillion}},
	}
	c := &Chart{title: "When each station was listening", x: axis{zone: s.Zone}, y: axis{names: []string{}}}
	rows, since := map[[2]string]int{}, Since(s)
	for _, station := range s.Stations {
		var receivers []string
		for _, p := range periods {
			if p.Station == station.Name && !slices.Contains(receivers, p.Receiver) {
				receivers = append(receivers, p.Receiver)
			}
		}
		if len(receivers) == 0 {
			receivers = []string{""}
		}
		for _, receiver := range receivers {
			name := station.Name
			if len(receivers) > 1 {
				name += ", " + receiver
			}
			rows[[2]string{station.Name, receiver}], c.y.names = len(c.y.names), append(c.y.names, name)
		}
	}
	periods = append(slices.Clone(periods), unlogged(s, periods)...)
	periods = slices.DeleteFunc(periods, func(p effort.Period) bool {
		_, shown := rows[[2]string{p.Station, p.Receiver}]
		return !shown || !p.To.After(since)
	})
	for _, kind := range states {
		var titled []box
		var plain []stroke
		for _, p := range periods {
			left, right, y := max(seconds(p.From), float64(since.Unix())), seconds(p.To), row(rows[[2]string{p.Station, p.Receiver}])
			switch {
			case p.State != kind.state:
			case len(periods) > mostTitled:
				plain = append(plain, stroke{left, right, y})
			default:
				titled = append(titled, box{left: left, right: right, bottom: y - kind.half, top: y + kind.half,
					title: fmt.Sprintf("%s, %s to %s", kind.label, p.From.Format(timeLayout), p.To.Format(timeLayout))})
			}
		}
		kind.size = vg.Length(2 * kind.half * rowHeight)
		c.boxes(kind.style, titled)
		c.strokes(kind.style, plain)
	}
	return c.orNil()
}

// unlogged gives each station that has no periods one of no records, for as long as the others have any.
func unlogged(s *study.Study, periods []effort.Period) (gaps []effort.Period) {
	if len(periods) == 0 {
		return nil
	}
	first := slices.MinFunc(periods, func(a, b effort.Period) int { return a.From.Compare(b.From) }).From
	last := slices.MaxFunc(periods, func(a, b effort.Period) int { return a.To.Compare(b.To) }).To
	for _, station := range s.Stations {
		if !slices.ContainsFunc(periods, func(p effort.Period) bool { return p.Station == station.Name }) {
			gaps = append(gaps, effort.Period{Station: station.Name, From: first, To: last, State: effort.NoRecords})
		}
	}
	return gaps
}

// mostArrivals is the most that are drawn one by one. Past it they would be a solid band, and a slow page.
const mostArrivals = 4000

// Passage shows when each live fish first reached each station or, of very many, how their arrivals were spread.
func Passage(zone *time.Location, passage summary.Stations, link func(fish string) string) *Chart {
	const middleThickness = 0.76 * rowHeight
	c := &Chart{title: "First arrivals at each station", x: axis{zone: zone}, y: axis{names: []string{}}}
	var wholes, middles []stroke
	var medians, arrivals []point
	rows := map[string]float64{}
	for i, station := range passage.Stations {
		c.y.names, rows[station.Name] = append(c.y.names, station.Name), row(i)
		wholes = append(wholes, stroke{seconds(station.First), seconds(station.Last), row(i)})
		middles = append(middles, stroke{seconds(station.Quarter), seconds(station.ThreeQuarters), row(i)})
		medians = append(medians, point{x: seconds(station.Median), y: row(i)})
	}
	c.strokes(style{label: "The middle half", colour: pale(blue), size: middleThickness}, middles)
	if len(passage.Passages) > mostArrivals {
		c.strokes(style{label: "From the first fish to the last", colour: blue, size: 2}, wholes)
		c.specks(style{label: "The median", colour: ink, size: 3.5}, medians)
		return c.orNil()
	}
	for i, p := range passage.Passages {
		// Fish are spread across the row, so that those of one day do not hide each other.
		y := rows[p.Station] + (math.Mod(float64(i)*math.Phi, 1)-0.5)*0.55
		arrivals = append(arrivals, point{x: seconds(p.Arrived), y: y, title: p.Fish + ", " + p.Arrived.Format(timeLayout), link: link(p.Fish)})
	}
	if dot := (style{label: "A fish's first arrival", colour: blue, size: 2.2}); len(arrivals) > mostTitled {
		c.specks(dot, arrivals)
	} else {
		c.scatter(dot, arrivals)
	}
	return c.orNil()
}

// Battery plots a receiver's own readings of its supply.
func Battery(s *study.Study, receiver string, statuses []decode.Status) *Chart {
	// A line across a longer gap would claim readings that were never made.
	const longestGap = 2 * 24 * time.Hour
	placer, since := s.Receiver(receiver), Since(s)
	var volts, low []point
	for _, status := range statuses {
		place := placer.Place(status.Time, false)
		if status.Kind != decode.Battery || status.Volts == 0 || place.Impossible || place.At < since.UnixMicro() {
			continue
		}
		p := point{x: seconds(time.UnixMicro(place.At)), y: status.Volts}
		if n := len(volts); n > 0 && math.Abs(p.x-volts[n-1].x) > longestGap.Seconds() {
			volts = append(volts, point{x: math.NaN()})
		}
		if volts = append(volts, p); status.Low {
			low = append(low, p)
		}
	}
	c := &Chart{title: "Battery of " + receiver, x: axis{zone: s.Zone}, y: axis{label: "Battery (V)"}, height: 210}
	c.line(style{colour: blue, size: 1.5}, volts)
	if len(volts) < fewPoints {
		c.scatter(style{colour: blue, size: 2.5}, volts)
	}
	c.scatter(style{label: "Called low by the receiver", colour: vermillion, shape: draw.PyramidGlyph{}}, low)
	return c.orNil()
}

// fewPoints is the most that are worth marking one by one on a line.
const fewPoints = 60

// Noise stacks a receiver's rows of noise under its other rows, by the hour or, over a longer record, by the day.
func Noise(s *study.Study, receiver string, hours []effort.Hour) *Chart {
	since := Since(s)
	if i := slices.IndexFunc(hours, func(h effort.Hour) bool { return h.Start.After(since) }); i >= 0 {
		hours = hours[i:]
	} else if len(hours) == 0 {
		return nil
	}
	const mostHourly = 5 * 24 * time.Hour
	hourly := hours[len(hours)-1].Start.Sub(hours[0].Start) <= mostHourly
	unit := "Rows a day"
	if hourly {
		unit = "Rows an hour"
	}
	var noise, rest []box
	for _, h := range hours {
		from, to := h.Start, h.Start.Add(time.Hour)
		if year, month, day := from.Date(); !hourly {
			from = time.Date(year, month, day, 0, 0, 0, 0, s.Zone)
			to = from.AddDate(0, 0, 1)
		}
		if n := len(noise); n == 0 || noise[n-1].left != seconds(from) {
			bar := box{left: seconds(from), right: seconds(to)}
			noise, rest = append(noise, bar), append(rest, bar)
		}
		under, over := &noise[len(noise)-1], &rest[len(rest)-1]
		under.top += float64(h.Noise)
		over.bottom, over.top = under.top, over.top+float64(h.Rows)
	}
	c := &Chart{title: "Noise on " + receiver, x: axis{zone: s.Zone}, y: axis{label: unit, fromZero: true, whole: true}, height: 210}
	c.boxes(style{label: "Undecoded or unknown codes", colour: vermillion}, noise)
	c.boxes(style{label: "The study's codes", colour: pale(blue)}, rest)
	return c.orNil()
}
