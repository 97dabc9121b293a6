package summary

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/season"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/text/calendar"
	"github.com/redd-telemetry/redd/tracks"
)

// mostOccasions stops a slip in a date from making histories of thousands of digits.
const mostOccasions = 1000

// Occasion is one digit of an encounter history.
type Occasion struct {
	Occasion int    `json:"occasion"`
	Name     string `json:"name"`
	// From and To are zero for a station. To is not included.
	From time.Time `json:"from"`
	To   time.Time `json:"to"`
	Fish int       `json:"fish"`

	kind occasionKind
}

type occasionKind int

const (
	period occasionKind = iota
	survey
	station
	release
)

func (o *Occasion) holds(t time.Time) bool {
	return o.kind != release && !t.Before(o.From) && t.Before(o.To)
}

// hears reports whether a live encounter, which lasted until last, belongs to the occasion.
func (o *Occasion) hears(e *tracks.Encounter, last time.Time) bool {
	switch o.kind {
	case period:
		return e.First.Before(o.To) && !last.Before(o.From)
	case survey, station:
		return e.Place.Survey == (o.kind == survey) && e.Place.Name == o.Name
	default:
		return false
	}
}

func periodOf(from time.Time, days int) Occasion {
	return Occasion{Name: from.Format(time.DateOnly), From: from, To: from.AddDate(0, 0, days)}
}

func surveyOccasion(s study.Survey) Occasion {
	return Occasion{Name: s.Name, From: s.Start, To: s.End, kind: survey}
}

// occasionsOf reads a choice of occasions. Regular ones run from the first to the last of times.
func occasionsOf(choice string, season *season.Season, captures []study.Capture, times []time.Time) ([]Occasion, error) {
	var list []Occasion
	switch word := strings.ToLower(strings.TrimSpace(choice)); word {
	case "surveys":
		for _, s := range season.Surveys() {
			if s.Role != study.Outside && season.Known(s.Start) {
				list = append(list, surveyOccasion(s))
			}
		}
	case "stations":
		for _, p := range season.River.InOrder() {
			if p.Zone != tracks.Outside {
				list = append(list, Occasion{Name: p.Name, kind: station})
			}
		}
	case "captures":
		for _, c := range captures {
			if !c.Time.IsZero() {
				list = append(list, periodOf(calendar.StartOfDay(c.Time), 1))
			}
		}
		slices.SortFunc(list, func(a, b Occasion) int { return a.From.Compare(b.From) })
		list = slices.CompactFunc(list, func(a, b Occasion) bool { return a.Name == b.Name })
	default:
		if days, ok := lengthInDays(word); ok {
			return regularOccasions(days, times)
		}
		return listedOccasions(choice, season)
	}
	if len(list) == 0 {
		return nil, fmt.Errorf("the study has no %s to make occasions of", choice)
	}
	return list, nil
}

func lengthInDays(word string) (int, bool) {
	switch word {
	case "day", "days":
		return 1, true
	case "", "week", "weeks":
		return 7, true
	}
	number, found := strings.CutSuffix(word, "d")
	days, err := strconv.ParseUint(number, 10, 16)
	return int(days), found && err == nil && days > 0
}

func regularOccasions(days int, times []time.Time) ([]Occasion, error) {
	if len(times) == 0 {
		return nil, errNoEncounters
	}
	var list []Occasion
	first, last := calendar.StartOfDay(slices.MinFunc(times, time.Time.Compare)), slices.MaxFunc(times, time.Time.Compare)
	for from := first; !from.After(last); from = from.AddDate(0, 0, days) {
		if list = append(list, periodOf(from, days)); len(list) > mostOccasions {
			return nil, fmt.Errorf("%s to %s makes over %d occasions: choose longer ones", first.Format(time.DateOnly), last.Format(time.DateOnly), mostOccasions)
		}
	}
	return list, nil
}

func listedOccasions(choice string, season *season.Season) ([]Occasion, error) {
	var list []Occasion
	for item := range strings.SplitSeq(choice, ",") {
		o, err := listedOccasion(strings.TrimSpace(item), season)
		if err != nil {
			return nil, err
		}
		for _, before := range list {
			if (o.kind == station) != (before.kind == station) {
				return nil, errors.New("occasions must be all stations or all times")
			}
			if o.Name == before.Name || o.From.Before(before.To) {
				return nil, fmt.Errorf("occasion %s does not come after %s: list them in order, with no overlap", o.Name, before.Name)
			}
		}
		list = append(list, o)
	}
	return list, nil
}

func listedOccasion(item string, season *season.Season) (Occasion, error) {
	if slices.ContainsFunc(season.River.Stations, func(p *tracks.Place) bool { return p.Name == item }) {
		return Occasion{Name: item, kind: station}, nil
	}
	for _, s := range season.Surveys() {
		if s.Name == item {
			return surveyOccasion(s), nil
		}
	}
	start, end, isSpan := strings.Cut(item, "..")
	if !isSpan {
		end = start
	}
	from, errFrom := season.Study.ParseTime(start, false)
	to, errTo := season.Study.ParseTime(end, true)
	if errFrom != nil || errTo != nil || !to.After(from) {
		return Occasion{}, fmt.Errorf("%q is not a station, a survey, a date or a span FROM..TO; "+
			"other occasions are surveys, stations, captures, day, week, and a length such as 3d", item)
	}
	return Occasion{Name: item, From: from, To: to}, nil
}
