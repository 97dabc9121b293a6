package escapement

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/study"
)

const (
	// fewestCaptureDays is the least that an open model, or a test of one, can work with.
	fewestCaptureDays = 3
	// Beyond mostCaptureOccasions, days are pooled: many thin occasions leave estimates on boundaries.
	mostCaptureOccasions = 15
)

// CaptureOccasion is a day of sampling, or several that count as one.
type CaptureOccasion struct {
	Occasion int    `json:"occasion"`
	FirstDay string `json:"first_day"`
	LastDay  string `json:"last_day"`
	Caught   int    `json:"caught"`

	// first and last are days as captureDay counts them, and at is the mean time of the catch.
	first, last int
	meanDay     float64
	at          time.Time
}

// captureDay numbers the calendar day of t in its own zone.
func captureDay(t time.Time) int {
	year, month, day := t.Date()
	return int(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / (24 * 60 * 60))
}

func captureDays(rows []study.Capture) []int {
	var days []int
	for _, row := range rows {
		if !row.Time.IsZero() {
			days = append(days, captureDay(row.Time))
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

// captureSamples returns the names and rows of the samples asked for. If none was, it takes the study's
// own, unless the method is open and that sample cannot serve it; then, the one with most live recaptures.
func captureSamples(st *study.Study, asOf time.Time, asked []string, open bool) ([]string, []study.Capture, error) {
	var names []string
	bySample := make(map[string][]study.Capture)
	for _, row := range st.Captures {
		if row.Count == 0 || !asOf.IsZero() && row.Time.After(asOf) {
			continue
		}
		if bySample[row.Sample] == nil {
			names = append(names, row.Sample)
		}
		bySample[row.Sample] = append(bySample[row.Sample], row)
	}
	if len(names) == 0 {
		return nil, nil, errors.New("the study has no captures: list the fish caught in captures.csv, or name a MARK .inp file")
	}
	if len(asked) == 0 {
		merit := func(name string) int {
			live := capturedLive(bySample[name])
			switch {
			case open && len(captureDays(live)) < fewestCaptureDays:
				return -1
			case name == st.Sample:
				return math.MaxInt
			}
			return captureCount(live, func(row study.Capture) bool { return row.Marked })
		}
		asked = []string{slices.MaxFunc(names, func(a, b string) int { return cmp.Compare(merit(a), merit(b)) })}
	}
	var chosen []string
	var rows []study.Capture
	for _, name := range asked {
		i := slices.IndexFunc(names, func(known string) bool { return strings.EqualFold(known, strings.TrimSpace(name)) })
		if i < 0 {
			return nil, nil, fmt.Errorf("captures has no sample %q; it has %s", name, strings.Join(names, ", "))
		}
		if !slices.Contains(chosen, names[i]) {
			chosen, rows = append(chosen, names[i]), append(rows, bySample[names[i]]...)
		}
	}
	return chosen, rows, nil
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
		occasions[j].meanDay += float64(row.Count * captureDay(row.Time))
		seconds[j] += float64(row.Count) * float64(at.Unix())
	}
	date := func(day int) string { return time.Unix(0, 0).UTC().AddDate(0, 0, day).Format(time.DateOnly) }
	for j := range occasions {
		o := &occasions[j]
		o.FirstDay, o.LastDay = date(o.first), date(o.last)
		o.meanDay, o.at = o.meanDay/float64(o.Caught), time.Unix(int64(seconds[j]/float64(o.Caught)), 0)
	}
	return occasions
}

// captureOccasionOf returns the first occasion that does not end before t's day.
func captureOccasionOf(occasions []CaptureOccasion, t time.Time) int {
	j, _ := slices.BinarySearchFunc(occasions, captureDay(t), func(o CaptureOccasion, day int) int { return cmp.Compare(o.last, day) })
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
