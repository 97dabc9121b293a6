package figure

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/plot/vg/draw"

	"github.com/redd-telemetry/redd/fate"
	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/summary"
)

const timeLayout = "2 Jan 2006 15:04"

// signalStyles are keyed by an event's Signal.
var signalStyles = []struct {
	signal string
	style
}{
	{"", style{label: "Heard", colour: green, shape: draw.BoxGlyph{}}},
	{"live", style{label: "Live signal", colour: blue}},
	{"dead", style{label: "Dead signal", colour: vermillion, shape: draw.PyramidGlyph{}, size: 5.5}},
}

var (
	releaseStyle  = style{label: "Released", colour: ink, shape: diamond{}}
	rejectedStyle = style{label: "Rejected hits", colour: grey, shape: cross{}, size: 3.5}
)

// Hit is where and when a rejected row was logged.
type Hit struct {
	Time time.Time
	// Station is empty for a mobile receiver.
	Station string
}

func heard(e summary.Event) bool {
	return e.Event == fate.Visit || e.Event == fate.Fix || e.Event == fate.Sighting
}

// Track plots a fish's river km against time. It is nil unless the fish was heard somewhere with a river km.
func Track(s *study.Study, events []summary.Event, rejected []Hit) *Chart {
	if !slices.ContainsFunc(events, func(e summary.Event) bool { return heard(e) && finite(e.RiverKm) }) {
		return nil
	}
	c := &Chart{title: "River km against time", x: axis{zone: s.Zone}, y: axis{label: "River km"}, height: 320}
	var stations []point
	km := map[string]float64{}
	for _, station := range s.Stations {
		stations, km[station.Name] = append(stations, point{y: station.RiverKm, caption: station.Name}), station.RiverKm
	}
	if c.levels(stations); len(c.layers) > 0 {
		c.x.endRoom = 55
	}
	var hits []point
	for _, hit := range rejected {
		if at, ok := km[hit.Station]; ok {
			hits = append(hits, point{x: seconds(hit.Time), y: at})
		}
	}
	c.scatter(rejectedStyle, hits)
	c.addEvents(events, true, func(e summary.Event) float64 { return e.RiverKm })
	return c.orNil()
}

// Places plots where a fish was heard against time. It is nil if [Track] can show everything.
func Places(s *study.Study, events []summary.Event, rejected []Hit) *Chart {
	c := &Chart{title: "Where the fish was heard, against time", x: axis{zone: s.Zone}, y: axis{names: []string{"Surveys"}}}
	km := map[string]float64{"": math.NaN()}
	for _, station := range slices.Backward(s.Stations) {
		c.y.names, km[station.Name] = append(c.y.names, station.Name), station.RiverKm
	}
	rowOf := func(place string) float64 { return row(max(slices.Index(c.y.names, place), 0)) }
	if !slices.ContainsFunc(events, func(e summary.Event) bool { return heard(e) && !finite(e.RiverKm) }) &&
		!slices.ContainsFunc(rejected, func(hit Hit) bool { return !finite(km[hit.Station]) }) && Track(s, events, nil) != nil {
		return nil
	}
	var hits []point
	for _, hit := range rejected {
		hits = append(hits, point{x: seconds(hit.Time), y: rowOf(hit.Station)})
	}
	c.scatter(rejectedStyle, hits)
	c.addEvents(events, false, func(e summary.Event) float64 {
		if !heard(e) {
			return math.NaN()
		}
		return rowOf(e.Place)
	})
	return c.orNil()
}

func (c *Chart) addEvents(events []summary.Event, joined bool, height func(summary.Event) float64) {
	var path, release, death []point
	ends, stays := map[string][]point{}, map[string][]point{}
	for _, e := range events {
		from := point{x: seconds(e.Time), y: height(e), title: e.Time.Format(timeLayout) + ", " + e.Place + ": " + e.Evidence}
		switch {
		case e.Event == fate.Death:
			death = append(death, point{x: from.x, caption: "first dead"})
		case e.Event == fate.Release:
			release = append(release, point{x: from.x, y: from.y, title: "Released " + e.Time.Format(timeLayout)})
			path = append(path, from)
		case heard(e) && from.known():
			to := from
			if !e.Until.IsZero() {
				to.x = seconds(e.Until)
			}
			path, ends[e.Signal] = append(path, from, to), append(ends[e.Signal], from, to)
			stays[e.Signal] = append(stays[e.Signal], from, to, point{x: math.NaN()})
		}
	}
	c.moments(death)
	if joined {
		slices.SortStableFunc(path, func(a, b point) int { return cmp.Compare(a.x, b.x) })
		c.line(style{colour: grey, size: 1}, path)
	}
	c.scatter(releaseStyle, release)
	for _, s := range signalStyles {
		c.line(style{colour: s.colour, size: 4}, stays[s.signal])
		c.scatter(s.style, ends[s.signal])
	}
}

// Fates counts the tags of each fate. link gives the page of a fate's fish.
func Fates(fish []season.Fish, link func(fate.Fate) string) *Chart {
	counts := map[fate.Fate]int{}
	for i := range fish {
		counts[fish[i].Fate]++
	}
	c := &Chart{title: "Tags by fate", x: axis{label: "Tagged fish", fromZero: true, whole: true}, y: axis{names: []string{}}}
	var marks, others []box
	for _, f := range append([]fate.Fate{fate.Alive, fate.Dead}, fate.All()...) {
		n := counts[f]
		if delete(counts, f); n == 0 {
			continue
		}
		y := row(len(c.y.names))
		c.y.names = append(c.y.names, spaced(string(f)))
		bar := box{right: float64(n), bottom: y - 0.33, top: y + 0.33, caption: fmt.Sprint(n), title: fmt.Sprintf("%s: %d", spaced(string(f)), n)}
		if bar.link = link(f); f == fate.Alive || f == fate.Dead {
			marks = append(marks, bar)
		} else {
			others = append(others, bar)
		}
	}
	// It stands beside a chart of the usual height, which it matches where its bars are enough to fill it.
	c.height = min(usualHeight, float64(len(c.y.names))*2*rowHeight+marginHeight)
	c.boxes(style{label: "Ended inside", colour: blue}, marks)
	c.boxes(style{label: "Did not", colour: grey}, others)
	return c.orNil()
}

// Entries plots the running counts of fish released, known to be inside, and dead.
func Entries(season *season.Season) *Chart {
	var released, arrived, dead []time.Time
	for i := range season.Fish {
		f := &season.Fish[i]
		if season.AsOf.IsZero() || f.Released.Before(season.AsOf) {
			released = append(released, f.Released)
		}
		if f.Mark {
			arrived, dead = append(arrived, f.Arrived), append(dead, f.FirstDead)
		}
	}
	c := &Chart{title: "Cumulative entries", x: axis{zone: season.Study.Zone}, y: axis{label: "Tagged fish, cumulative", fromZero: true, whole: true}}
	end := slices.MaxFunc(slices.Concat(released, arrived, dead, []time.Time{{}}), time.Time.Compare)
	c.line(style{label: "Released", colour: grey, size: 1.5}, runningCount(released, end))
	c.line(style{label: "Known inside", colour: blue, size: 2.5}, runningCount(arrived, end))
	c.line(style{label: "Found dead inside", colour: vermillion, dashed: true}, runningCount(dead, end))
	return c.orNil()
}

// runningCount steps up by one at each known time, and runs on to end.
func runningCount(times []time.Time, end time.Time) []point {
	times = slices.DeleteFunc(slices.Clone(times), time.Time.IsZero)
	if len(times) == 0 {
		return nil
	}
	slices.SortFunc(times, time.Time.Compare)
	points := []point{{x: seconds(times[0])}}
	for i, t := range times {
		points = append(points, point{x: seconds(t), y: float64(i + 1)})
	}
	return steps(append(points, point{x: seconds(end), y: float64(len(times))}))
}

// Residence is a histogram of the days that fish lived after entering.
func Residence(fish []season.Fish) *Chart {
	const mostBars = 14
	days := noSpan()
	for i := range fish {
		days.include(fish[i].ResidenceDays)
	}
	width, counts := roundStep(max(days.max/mostBars, 0.5)), map[float64]int{}
	for i := range fish {
		if finite(fish[i].ResidenceDays) {
			counts[math.Floor(fish[i].ResidenceDays/width)*width]++
		}
	}
	var bars []box
	for _, from := range slices.Sorted(maps.Keys(counts)) {
		bars = append(bars, box{left: from + width*0.03, right: from + width*0.97, top: float64(counts[from]),
			title: fmt.Sprintf("%g to %g days: %d fish", from, from+width, counts[from])})
	}
	c := &Chart{title: "Residence time", x: axis{label: "Residence (days)", fromZero: true}, y: axis{label: "Fish", fromZero: true, whole: true}}
	c.boxes(style{colour: blue}, bars)
	return c.orNil()
}

// ResidenceByEntry shows whether late fish lived less long.
func ResidenceByEntry(season *season.Season, link func(fish string) string) *Chart {
	var points []point
	for i := range season.Fish {
		f := &season.Fish[i]
		points = append(points, point{x: seconds(f.Entered), y: f.ResidenceDays, title: fmt.Sprintf("%s: %.1f days", f.Name, f.ResidenceDays), link: link(f.Name)})
	}
	c := &Chart{title: "Residence against date of entry", x: axis{zone: season.Study.Zone}, y: axis{label: "Residence (days)", fromZero: true}}
	c.scatter(style{colour: blue}, points)
	return c.orNil()
}

// spaced turns a name such as nosed_in into a label.
func spaced(name string) string {
	return strings.ToUpper(name[:1]) + strings.ReplaceAll(name[1:], "_", " ")
}
