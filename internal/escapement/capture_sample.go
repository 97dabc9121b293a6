package escapement

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/season/marks"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/calendar"
)

// Beyond mostCaptureOccasions, days are pooled: many thin occasions leave estimates on boundaries.
const mostCaptureOccasions = 15

// CaptureOccasion is a day of sampling, or several that count as one.
type CaptureOccasion struct {
	Occasion int    `json:"occasion"`
	FirstDay string `json:"first_day"`
	LastDay  string `json:"last_day"`
	Caught   int    `json:"caught"`

	// first and last are days as [calendar.DayNumber] counts them, and at is the mean time of the catch.
	first, last int
	meanDay     float64
	at          time.Time
}

func captureDays(rows []study.Capture) []int {
	var days []int
	for _, row := range rows {
		if !row.Time.IsZero() {
			days = append(days, calendar.DayNumber(row.Time))
		}
	}
	slices.Sort(days)
	return slices.Compact(days)
}

func captureCount(rows []study.Capture, counts func(study.Capture) bool) (fish int) {
	for _, row := range rows {
		if counts(row) {
			fish += row.Count
		}
	}
	return fish
}

func capturedDead(row study.Capture) bool { return row.Outcome == study.Carcass }

func capturedLive(rows []study.Capture) []study.Capture {
	return slices.DeleteFunc(slices.Clone(rows), capturedDead)
}

// captureSamples returns the names and rows of the samples asked for, or else of those that suit the method.
func (e *Evidence) captureSamples(method CaptureMethod, o CaptureOptions, notes *Notes) (chosen sheet.Names, rows []study.Capture, err error) {
	known := marks.SampleNames(e.season)
	if len(known) == 0 {
		return nil, nil, errors.New("the study has no captures: list the fish caught in captures.csv, or name a MARK .inp file")
	}
	if chosen, err = marks.Pick(e.study, known, o.Samples); err != nil {
		return nil, nil, err
	}
	if len(chosen) == 0 {
		chosen = e.suitedSamples(known, method, o.Telemetry)
		// Where study.toml names a sample that cannot serve, such as carcasses for popan, a sole other one needs no remark.
		if others := slices.DeleteFunc(known, func(name string) bool { return sheet.Same(name, e.study.Sample) }); len(others) > 1 && !sheet.Same(chosen[0], e.study.Sample) || len(chosen) > 1 {
			notes.warn(finding.New(assumed, "%s has several samples, and this uses %s", e.study.FileOf("captures"), chosen).Mend("", "--sample chooses others"))
		}
	}
	return chosen, e.rowsOf(chosen), nil
}

// suitedSamples returns the study's own sample if it can serve the method, and else the one with most live recaptures.
// Where no sample has enough occasions, each may be an occasion itself, so it tries those of live fish together.
func (e *Evidence) suitedSamples(known sheet.Names, method CaptureMethod, telemetry string) sheet.Names {
	enough := func(samples ...string) bool {
		rows, _ := occasionRows(e.rowsOf(samples))
		return len(captureDays(rows)) >= method.fewestOccasions()
	}
	merit := func(name string) int {
		switch {
		case !method.closed() && !enough(name):
			return -1
		case sheet.Same(name, e.study.Sample):
			return math.MaxInt
		}
		return captureCount(capturedLive(e.rowsOf(sheet.Names{name})), func(row study.Capture) bool { return row.Marked })
	}
	best := slices.MaxFunc(known, func(a, b string) int { return cmp.Compare(merit(a), merit(b)) })
	live := slices.DeleteFunc(slices.Clone(known), func(name string) bool { return len(capturedLive(e.rowsOf(sheet.Names{name}))) == 0 })
	if enough(best) || !enough(live...) {
		return sheet.Names{best}
	}
	// A closed model can also set one sample against the telemetry's marks.
	rows, _ := occasionRows(e.rowsOf(live))
	if method.closed() && telemetry != "off" && (telemetry == "on" || sheet.Same(best, e.study.Sample) || numberedRecaptures(e.captureRoster(rows)) < fewRecaptures) {
		return sheet.Names{best}
	}
	return live
}

func (e *Evidence) rowsOf(samples sheet.Names) []study.Capture {
	return slices.DeleteFunc(slices.Clone(e.study.Captures), func(row study.Capture) bool {
		return row.Count == 0 || !e.happened(row.Time) || !slices.Contains(samples, row.Sample)
	})
}

// occasionRows returns the rows of live fish. If they are of several samples and none has a date, it gives
// each sample a day of its own, and returns the samples in that order.
func occasionRows(rows []study.Capture) (live []study.Capture, inOrder sheet.Names) {
	live = capturedLive(rows)
	for _, row := range live {
		inOrder.Add(row.Sample)
	}
	if len(inOrder) < 2 || len(captureDays(live)) > 0 {
		return live, nil
	}
	for i := range live {
		live[i].Time = calendar.OfDayNumber(inOrder.Index(live[i].Sample))
	}
	return live, inOrder
}

// captureOccasions pools the days of the dated rows into occasions of at most so many days.
// With 0 it takes the shortest that gives no more than mostCaptureOccasions.
func captureOccasions(rows []study.Capture, length int) []CaptureOccasion {
	days := captureDays(rows)
	var occasions []CaptureOccasion
	for span := max(length, 1); occasions == nil || length == 0 && len(occasions) > mostCaptureOccasions; span++ {
		occasions = []CaptureOccasion{}
		for _, day := range days {
			if n := len(occasions); n == 0 || day >= occasions[n-1].first+span {
				occasions = append(occasions, CaptureOccasion{Occasion: n + 1, first: day})
			}
			occasions[len(occasions)-1].last = day
		}
	}
	seconds := make([]float64, len(occasions))
	for _, row := range rows {
		if row.Time.IsZero() {
			continue
		}
		j, at := captureOccasionOf(occasions, row.Time), row.Time
		if row.DateOnly {
			at = at.Add(12 * time.Hour)
		}
		occasions[j].Caught += row.Count
		occasions[j].meanDay += float64(row.Count * calendar.DayNumber(row.Time))
		seconds[j] += float64(row.Count) * float64(at.Unix())
	}
	for j := range occasions {
		o := &occasions[j]
		o.FirstDay, o.LastDay = calendar.Day(calendar.OfDayNumber(o.first)), calendar.Day(calendar.OfDayNumber(o.last))
		o.meanDay, o.at = o.meanDay/float64(o.Caught), time.Unix(int64(seconds[j]/float64(o.Caught)), 0)
	}
	return occasions
}

// captureOccasionOf returns the first occasion that does not end before t's day.
func captureOccasionOf(occasions []CaptureOccasion, t time.Time) int {
	j, _ := slices.BinarySearchFunc(occasions, calendar.DayNumber(t), func(o CaptureOccasion, day int) int { return cmp.Compare(o.last, day) })
	return j
}

// captureIntervals returns the days between occasions, to a hundredth.
func captureIntervals(occasions []CaptureOccasion) []float64 {
	intervals := make([]float64, len(occasions)-1)
	for j := range intervals {
		intervals[j] = math.Round(100*(occasions[j+1].meanDay-occasions[j].meanDay)) / 100
	}
	return intervals
}
