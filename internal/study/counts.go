package study

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// LiveCount is a row of counts.csv: the fish seen on one survey of one stream.
type LiveCount struct {
	// Series joins the row's stream, year, species and method, as first spelt. It is empty where the table has one series.
	Series string
	// Time is zero where the table gives only a day of the year.
	Time time.Time
	// Day places the count on an axis of days: the day of the year, or days since 1970 by the clock on the wall.
	Day  float64
	Live float64
	// Dead is 0 where the cell is empty.
	Dead float64
	// Efficiency is the share of the live fish that the observers see, and Life the survey life in days.
	Efficiency, Life float64
	Line             int
}

// CountsFormat is that of counts.csv.
var CountsFormat = Format[LiveCount]{Name: "counts", parse: parseCounts, Columns: []sheet.Column{
	required(column("live", "livecount count alive")), dated(column("time", "date datetime surveydate")), column("day", "dayofyear doy julianday"),
	column("dead", "carcasses"), column("efficiency", "observerefficiency oe"), column("life", "surveylife streamlife"),
}}

// seriesHeadings tell one series of counts from another.
var seriesHeadings = []string{"series", "stream_year", "stream", "river", "year", "species", "method"}

func parseCounts(t *sheet.Table, zone *time.Location) []LiveCount {
	if !t.Has("time") && !t.Has("day") {
		t.Problems.Addf(t.Name, 0, "the table needs a column time, or day for the day of the year")
		return nil
	}
	var counts []LiveCount
	spelling, surveys := map[string]string{}, firstLines{}
	for _, row := range t.Rows {
		faults := len(t.Problems)
		c := LiveCount{
			Series: row.Label(seriesHeadings...), Day: row.Number("day"), Live: readAmount(row, "live"), Dead: orZero(readAmount(row, "dead")),
			Efficiency: row.Number("efficiency"), Life: readAmount(row, "life"), Line: row.Line,
		}
		if first, ok := spelling[strings.ToLower(c.Series)]; ok {
			c.Series = first
		}
		spelling[strings.ToLower(c.Series)] = c.Series
		if c.Time, _ = row.Time("time", zone, false); !c.Time.IsZero() {
			// By the clock on the wall, so that a change to winter time leaves whole days whole.
			_, offset := c.Time.Zone()
			c.Day = float64(c.Time.Unix()+int64(offset)) / (24 * 60 * 60)
		}
		switch {
		case len(t.Problems) > faults:
		case c.Time.IsZero() && (t.Has("time") || math.IsNaN(c.Day)):
			row.Problemf("the survey has no date")
		case c.Efficiency <= 0:
			row.Problemf("efficiency %v must be above 0", c.Efficiency)
		case surveys.repeats(fmt.Sprint(c.Day, " ", c.Series), row.Line) > 0:
			row.Problemf("an earlier row has the same time: add up the reaches of one survey, or name each series in a column series")
		}
		counts = append(counts, c)
	}
	return counts
}

func isSeriesHeading(heading string) bool {
	return slices.ContainsFunc(seriesHeadings, func(name string) bool { return sheet.Fold(name) == sheet.Fold(heading) })
}
