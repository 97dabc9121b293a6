package figure

import (
	"fmt"
	"math"
	"strconv"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"
)

// axis is a scale of numbers, of times or of names.
type axis struct {
	// label names the quantity and its unit. An axis of times makes its own.
	label string
	// zone makes the values Unix seconds.
	zone *time.Location
	// names label the values 0, -1, -2 and so on, so that they read downwards.
	names []string
	// fromZero is for counts and amounts, and whole for those with no fractions.
	fromZero, whole bool
	// endRoom is about how many pixels to keep free at the high end, for captions.
	endRoom float64
}

// The pixels that a tick's label needs.
const xTickRoom, yTickRoom = 72, 48

// span is a range of values.
type span struct{ min, max float64 }

func noSpan() span { return span{math.Inf(1), math.Inf(-1)} }

func (s span) empty() bool { return s.min > s.max }

func (s span) size() float64 { return s.max - s.min }

func (s *span) include(values ...float64) {
	for _, v := range values {
		if finite(v) {
			s.min, s.max = min(s.min, v), max(s.max, v)
		}
	}
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// seconds places a time on an axis; an unknown one is NaN.
func seconds(t time.Time) float64 {
	if t.IsZero() {
		return math.NaN()
	}
	return float64(t.UnixMilli()) / 1e3
}

// row places the i-th name on an axis of names.
func row(i int) float64 { return -float64(i) }

// pad leaves room for marks at the ends of the data.
func (a axis) pad(s span, pixels float64) span {
	if a.names != nil {
		return span{row(len(a.names)) + 0.5, 0.5}
	}
	if a.fromZero {
		s.include(0)
	}
	// Values that barely differ would otherwise be spread across the whole chart.
	least := 0.1
	if a.zone != nil {
		least = (30 * time.Minute).Seconds()
	}
	margin := max(s.size()*0.04, least)
	if a.fromZero && s.min == 0 {
		return span{0, s.max + margin}
	}
	return span{s.min - margin, s.max + margin + s.size()*a.endRoom/(pixels-2*a.endRoom)}
}

func (a axis) apply(to *plot.Axis, s span, mostTicks, chartWidth float64) {
	to.Min, to.Max, to.Padding = s.min, s.max, 0
	to.LineStyle = draw.LineStyle{Color: grey, Width: 1}
	to.Tick.LineStyle, to.Tick.Length = to.LineStyle, 3
	to.Label.Text, to.Label.Padding = a.label, 5
	letters := lettering()
	to.Label.TextStyle.Font, to.Label.TextStyle.Color = letters.Font, ink
	to.Tick.Label.Font, to.Tick.Label.Color = letters.Font, ink
	var ticks []plot.Tick
	switch {
	case a.names != nil:
		for i, name := range a.names {
			ticks = append(ticks, plot.Tick{Value: row(i), Label: shorten(name, chartWidth*0.36)})
		}
	case a.zone != nil:
		ticks, to.Label.Text = timeTicks(s, a.zone, mostTicks)
	default:
		ticks = numberTicks(s, mostTicks, a.whole)
	}
	to.Tick.Marker = plot.ConstantTicks(ticks)
}

// roundStep is the least of 1, 2 or 5 times a power of ten that is at least rough.
func roundStep(rough float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*power >= rough {
			return factor * power
		}
	}
	return 10 * power
}

func numberTicks(s span, most float64, whole bool) []plot.Tick {
	step := roundStep(s.size() / most)
	if whole {
		step = max(step, 1)
	}
	digits := max(0, int(-math.Floor(math.Log10(step))))
	var ticks []plot.Tick
	// The count bounds the loop where the values are too large for a step to change them.
	for i := math.Ceil(s.min / step); i*step <= s.max && len(ticks) <= int(most)+1; i++ {
		value := i*step + 0 // adding zero drops the sign of -0
		ticks = append(ticks, plot.Tick{Value: value, Label: strconv.FormatFloat(value, 'f', digits, 64)})
	}
	return ticks
}

// calendarStep is the way from one tick to the next. One of its counts is set.
type calendarStep struct {
	minutes, days, months int
	layout                string
}

func (c calendarStep) seconds() float64 {
	return 60*float64(c.minutes) + 86400*(float64(c.days)+30.44*float64(c.months))
}

func stepFor(size, most float64) calendarStep {
	for _, minutes := range []int{1, 2, 5, 15, 30, 60, 120, 180, 360, 720} {
		if step := (calendarStep{minutes: minutes, layout: "15:04"}); size/step.seconds() <= most {
			return step
		}
	}
	for _, days := range []int{1, 2, 4, 7, 14} {
		if step := (calendarStep{days: days, layout: "2 Jan"}); size/step.seconds() <= most {
			return step
		}
	}
	for _, months := range []int{1, 2, 3, 4, 6} {
		if step := (calendarStep{months: months, layout: "Jan 2006"}); size/step.seconds() <= most {
			return step
		}
	}
	year := calendarStep{months: 12}.seconds()
	return calendarStep{months: 12 * int(roundStep(max(1, size/year/most))), layout: "2006"}
}

// timeTicks falls on round times of the study's calendar, and returns a label with whatever the ticks leave out.
func timeTicks(s span, zone *time.Location, most float64) (ticks []plot.Tick, label string) {
	first, last := time.Unix(int64(s.min), 0).In(zone), time.Unix(int64(s.max), 0).In(zone)
	step := stepFor(s.size(), most)
	year, month, day := first.Date()
	if step.months > 0 {
		month, day = time.January, 1
	}
	for i := 0; ; i++ {
		t := time.Date(year, month+time.Month(i*step.months), day+i*step.days, 0, i*step.minutes, 0, 0, zone)
		if t.After(last) {
			break
		}
		tick := plot.Tick{Value: seconds(t), Label: t.Format(step.layout)}
		if tick.Label == "00:00" {
			tick.Label = t.Format("2 Jan")
		}
		if tick.Value >= s.min {
			ticks = append(ticks, tick)
		}
	}
	switch {
	case step.minutes > 0:
		return ticks, "Time, from " + first.Format("2 Jan 2006 (MST)")
	case step.months > 0:
		return ticks, "Date"
	case first.Year() == last.Year():
		return ticks, fmt.Sprintf("Date, %d", first.Year())
	}
	return ticks, fmt.Sprintf("Date, %d–%d", first.Year(), last.Year())
}
