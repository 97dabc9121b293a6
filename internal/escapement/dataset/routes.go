package dataset

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/redd-telemetry/redd/estimate/reach"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Routes is the stations that heard each fish.
type Routes struct {
	Places []reach.Place
	// Unlisted counts the places at the end that serve the model, and are no stations.
	Unlisted int
	Fish     []reach.Fish
	// Names tells the fish apart in a warning, and Values holds each one's value in the column to group by.
	Names, Values []string
}

var routeColumns = []sheet.Column{Column("fish", "tag tagid id"), Column("count", "n freq"), Column("release", "releasedat releasesite"), Column("group", "")}

// The kinds of finding about a table of routes.
const (
	// guessedBranch: the histories, and not the user, say where the river divides.
	guessedBranch finding.Kind = "guessed_branch"
	// notStations: columns that hold no histories.
	notStations finding.Kind = "not_stations"
)

// Routes reads a column for each station, in the order that fish meet them: 1 where it heard the fish, 0 where it did
// not, and "." where it was not listening. A first column of nothing but 1 is the release.
//
// Each station follows the one before it, unless an item of after, STATION=EARLIER or STATION=A+B, says otherwise.
// With no such items, stations that could hardly lie on one route are taken to be on different branches.
func (t *Folder) Routes(after []string, by string) (r Routes, err error) {
	table, err := t.Main(routeColumns, "reaches")
	if err != nil {
		return r, err
	}
	if err := needColumn(table, by); err != nil {
		return r, err
	}
	dropTotals(table, "fish")
	table.Rows = slices.DeleteFunc(table.Rows, func(row sheet.Row) bool { return countOf(row) == 0 })
	columns := t.stationColumns(table, by)
	if len(columns) < 2 {
		return r, fmt.Errorf("%s needs a column of 0 and 1 for each of two or more stations; it has %s", table.Name, strings.Join(table.Headings, ", "))
	}
	places := sheet.Names{"release"}
	if first := columns[0]; !slices.ContainsFunc(table.Rows, func(row sheet.Row) bool { return historyCell(row, first) != "1" }) {
		places, columns = sheet.Names{table.Headings[first]}, columns[1:]
	}
	for _, column := range columns {
		if places.Index(table.Headings[column]) >= 0 {
			return r, fmt.Errorf("%s has two columns for %s", table.Name, sheet.Quote(table.Headings[column]))
		}
		places = append(places, table.Headings[column])
	}
	zeros := slices.ContainsFunc(table.Rows, func(row sheet.Row) bool {
		return slices.ContainsFunc(columns, func(column int) bool { return historyCell(row, column) == "0" })
	})
	for _, row := range table.Rows {
		name := row.Text("fish")
		if name == "" {
			name = fmt.Sprintf("line %d", row.Line)
		}
		r.Fish, r.Names, r.Values = append(r.Fish, readRoute(row, places, columns, zeros)), append(r.Names, name), append(r.Values, row.Label(by))
	}
	if err := table.Err(); err != nil {
		return r, err
	}
	if err := r.link(table, places, after); err != nil {
		return r, err
	}
	for i, f := range r.Fish {
		if !reach.Passable(r.Places, append([]int{f.Release}, f.Heard...)) {
			table.Rows[i].Problemf("no one route passes all the stations that heard this fish: keep those of the branch where it ended")
		}
	}
	return r, t.Done(table)
}

// stationColumns lists those in which most cells are of a history. The rest are covariates.
func (t *Folder) stationColumns(table *sheet.Table, by string) (columns []int) {
	var others sheet.Names
	for _, extra := range table.Extras() {
		asked := func(name string) bool { return name != "" && table.Find(name) == extra.Index }
		if asked(by) || slices.ContainsFunc(t.where, func(c condition) bool { return asked(c.column) }) {
			continue
		}
		like, unlike := 0, 0
		for _, row := range table.Rows {
			switch historyCell(row, extra.Index) {
			case "0", "1", ".":
				like++
			case "":
			default:
				unlike++
			}
		}
		if like >= unlike {
			columns = append(columns, extra.Index)
		} else {
			others.Add(table.Headings[extra.Index])
		}
	}
	if len(others) > 0 {
		table.Warn(0, finding.New(notStations, "these columns do not hold 0 and 1, and are not read as stations: %s", others))
	}
	return columns
}

// historyCell spells a cell as 1, 0 or "." where it is one of those in another form.
func historyCell(row sheet.Row, column int) string {
	text := row.Plain(column)
	if number, err := strconv.ParseFloat(text, 64); err == nil && (number == 0 || number == 1) {
		return fmt.Sprint(int(number))
	}
	switch written := row.Cells[column]; {
	case text != "" || written == "":
		return text
	case strings.HasPrefix(written, "#") && written != "#N/A": // a spreadsheet's error, which is no outage
		return written
	}
	return "." // NA and the like
}

// readRoute takes an empty cell as 0, unless the table writes its zeros.
func readRoute(row sheet.Row, places sheet.Names, columns []int, zeros bool) reach.Fish {
	f := reach.Fish{Count: countOf(row), Deaf: make([]float64, len(places))}
	if name := row.Text("release"); name != "" {
		if f.Release = places.Index(name); f.Release < 0 {
			row.Problemf("release %s is none of the places, which are %s", sheet.Quote(name), places)
		}
	}
	for i, column := range columns {
		switch at, cell := i+1, historyCell(row, column); {
		case cell == "1" && at < f.Release:
			row.Problemf("%s heard the fish, but lies before its release", places[at])
		case cell == "1" && at > f.Release:
			f.Heard = append(f.Heard, at)
		case cell == ".":
			f.Deaf[at] = 1
		case cell == "" && (!zeros || at <= f.Release):
		case cell != "0" && cell != "1":
			row.Problemf("%s is %s: write 1, 0, or . where the station was not listening", places[at], sheet.Quote(cell))
		}
	}
	return f
}

// link gives each station those that it follows.
func (r *Routes) link(table *sheet.Table, names sheet.Names, after []string) error {
	for at, name := range names {
		if r.Places = append(r.Places, reach.Place{Name: name}); at > 0 {
			r.Places[at].From = []int{at - 1}
		}
	}
	for _, item := range after {
		station, earlier, _ := strings.Cut(item, "=")
		at := names.Index(station)
		if at < 0 {
			return fmt.Errorf("--after %s names no station of %s, which has %s", sheet.Quote(item), table.Name, names)
		}
		r.Places[at].From = nil
		for name := range strings.SplitSeq(earlier, "+") {
			from := names.Index(name)
			if from < 0 || from >= at {
				return fmt.Errorf("--after %s must name columns that come before %s, as STATION=EARLIER", sheet.Quote(item), names[at])
			}
			r.Places[at].From = append(r.Places[at].From, from)
		}
	}
	if len(after) == 0 {
		r.guessBranches(table)
	}
	return nil
}

// guessBranches moves a station back past those that heard none of its fish, where chance can hardly explain that.
func (r *Routes) guessBranches(table *sheet.Table) {
	// byChance is how often a station on a single line may be taken for a branch.
	const byChance = 0.001
	heardBy := func(stations ...int) (fish float64) {
		for _, f := range r.Fish {
			if !slices.ContainsFunc(stations, func(at int) bool { return !slices.Contains(f.Heard, at) }) {
				fish += float64(f.Count)
			}
		}
		return fish
	}
	for at := 2; at < len(r.Places); at++ {
		// On a line, each earlier station would hear at least its share of all the fish.
		from, chance := at-1, 1.0
		for ; from > 0 && heardBy(from, at) == 0; from = r.Places[from].From[0] {
			for _, f := range r.Fish {
				if slices.Contains(f.Heard, at) && f.Release < from && f.Deaf[from] == 0 {
					chance *= math.Pow(1-heardBy(from)/heardBy(), float64(f.Count))
				}
			}
		}
		station, before, flag := r.Places[at].Name, r.Places[at-1].Name, "--after "+r.Places[at].Name+"="+r.Places[from].Name
		if chance < byChance {
			r.Places[at].From = []int{from}
			table.Warn(0, finding.New(guessedBranch, "no fish was heard at both %s and %s, so %s is taken to be on another branch after %s", before, station, station, r.Places[from].Name).
				Mend("say so if it is", flag))
		} else if chance < 1 {
			table.Warn(0, finding.New(guessedBranch, "%s is taken to follow %s, though no fish was heard at both", station, before).Mend("say so if it is on another branch", flag))
		}
	}
}
