package dataset

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/redd-telemetry/redd/estimate/survival"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

var watchColumns = []sheet.Column{
	Column("from_day", "from start startday"), Needed("to_day", "to end endday day days time"), Needed("event", "status fate outcome"),
	Column("last_seen_day", "lastseen lastalive lastaliveday"), Column("count", "n"),
}

// The kinds of finding about watched fish.
const (
	// neverAtRisk: a fish's time ended as it came under watch.
	neverAtRisk finding.Kind = "never_at_risk"
	// misspeltEvent: two events differ by one slip.
	misspeltEvent finding.Kind = "misspelt_event"
)

// mostWatched bounds the memory that the counts of a small file can claim.
const mostWatched = 1_000_000

// Watched reads when each fish came under watch, and when and how that ended. It also returns each one's value in
// the column by, if that is not "".
func (t *Folder) Watched(by string) (fish []survival.Fish, values []string, err error) {
	table, err := t.Main(watchColumns, "times")
	if err != nil {
		return nil, nil, err
	}
	if err := needColumn(table, by); err != nil {
		return nil, nil, err
	}
	var events sheet.Names
	rows, origin := make([]survival.Fish, len(table.Rows)), math.Inf(1)
	for i, row := range table.Rows {
		rows[i] = readWatch(row, &events)
		origin = min(origin, rows[i].From)
	}
	for i, row := range table.Rows {
		f, count := rows[i], countOf(row)
		switch {
		case f.Event != "" && f.From == f.To && f.From > origin:
			row.Warn(finding.New(neverAtRisk, "the fish is left out, since its time ended as it came under watch").Mend("give the days with fractions", ""))
		case len(fish)+count > mostWatched:
			return nil, nil, fmt.Errorf("%s line %d: the counts come to over %d fish", table.Name, row.Line, mostWatched)
		default:
			fish, values = append(fish, slices.Repeat(rows[i:i+1], count)...), append(values, slices.Repeat([]string{row.Label(by)}, count)...)
		}
	}
	return fish, values, t.Done(table)
}

func readWatch(row sheet.Row, events *sheet.Names) survival.Fish {
	f := survival.Fish{To: row.Number("to_day")}
	if row.Text("from_day") != "" {
		f.From = row.Number("from_day")
	}
	if f.To < f.From {
		row.Problemf("to_day %v is before from_day %v", f.To, f.From)
	}
	if f.Event = eventOf(row, events); f.Event == "" {
		return f
	}
	if seen := row.Number("last_seen_day"); seen < f.From || seen > f.To {
		row.Problemf("last_seen_day %v is not between from_day and to_day", seen)
	} else if !math.IsNaN(seen) {
		f.Unwatched = f.To - seen
	}
	return f
}

// censoring are the words for a fish to which nothing had happened.
var censoring = []string{"censored", "censor", "alive", "lost", "missing", "unknown", "waiting", "0", "no", "false"}

// eventOf returns a row's event as it was first spelt, or "" for a censored fish.
func eventOf(row sheet.Row, events *sheet.Names) string {
	// shortest is the length from which one slip seldom makes another word.
	const shortest = 5
	event := strings.TrimSuffix(row.Text("event"), ".0")
	if slices.Contains(censoring, sheet.Fold(event)) {
		return ""
	}
	if at := slices.IndexFunc(*events, func(known string) bool { return sheet.Fold(known) == sheet.Fold(event) }); at >= 0 {
		return (*events)[at]
	}
	if meant, slips := sheet.Nearest(event, append(slices.Clone(*events), censoring[0])); meant != "" && slips == 1 && len(event) >= shortest && !strings.ContainsAny(event, "0123456789") {
		row.Warn(finding.New(misspeltEvent, "event %s is counted apart from %s", sheet.Quote(event), sheet.Quote(meant)).Mend("correct it if they are one", ""))
	}
	*events = append(*events, event)
	return event
}

// countOf is the number of fish that a row stands for.
func countOf(row sheet.Row) int {
	if row.Text("count") == "" {
		return 1
	}
	return min(max(row.Count("count"), 0), mostWatched+1)
}

// needColumn checks the column of --by, if there is one.
func needColumn(table *sheet.Table, name string) error {
	if name != "" && table.Find(name) < 0 {
		return fmt.Errorf("%s has no column %s for --by; it has %s", table.Name, sheet.Quote(name), strings.Join(table.Headings, ", "))
	}
	return nil
}
