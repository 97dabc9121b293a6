package sheet

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/edit"
)

var (
	// loneClock is a time of day with no date: 14:05, 2 pm, 1405 or a fraction of a day.
	loneClock = regexp.MustCompile(`(?i)^(` + clockPattern + `\s*` + zonePattern + `?|\d{1,4}|0?[.,]\d+)$`)
	// yearLast is a date whose first two numbers are a day and a month in either order.
	yearLast     = regexp.MustCompile(`^(?:\pL+[.,]?\s+)?(\d{1,2})([./ -]) ?(\d{1,2})[./ -] ?(\d{4}|\d\d)(\D|$)`)
	abbreviation = regexp.MustCompile(`^[A-Z]{1,3}[SD]T$`)
)

// settleTimes joins dates to times of day in another column, and decides between day-first and month-first.
func (t *Table) settleTimes(columns []Column) {
	var undecided []*placed
	orders := map[dateOrder]bool{}
	for _, column := range columns {
		p := t.columns[column.Name]
		if p == nil || !column.Time {
			continue
		}
		p.isTime = true
		t.pairClock(p, column)
		t.warnOfSwappedDates(p, column.Name)
		if t.settleOrder(p, column.Name); p.order == unknownOrder {
			undecided = append(undecided, p)
		} else {
			orders[p.order] = true
		}
	}
	// A start and an end side by side are written the same way.
	if len(orders) == 1 {
		for order := range orders {
			for _, p := range undecided {
				p.order = order
			}
		}
	}
}

// pairClock finds the column that completes one with only dates, or only times of day.
func (t *Table) pairClock(p *placed, column Column) {
	if p.clockIndex >= 0 || p.index >= len(t.Headings) {
		return
	}
	hasDates := t.holdsDates(p.index)
	for _, synonym := range append(column.names(), "date") {
		want := Fold(synonym)
		for i, heading := range t.Headings {
			name, unit := splitUnit(heading)
			if Fold(name) != want || t.ignored[i] {
				continue
			}
			if hasDates && !t.isTaken(i) && strings.Contains(want, "time") && !t.holdsDates(i) {
				p.clockIndex = i
				return
			}
			// One date column may serve both a start time and an end time.
			shared := want == "date" && t.isFilled(p.index)
			if !hasDates && t.holdsDates(i) && (shared || !t.isTaken(i) && slices.Contains(column.names(), synonym)) {
				p.index, p.clockIndex, p.unit, p.from = i, p.index, unit, []int{i}
				return
			}
		}
	}
}

func (t *Table) isFilled(index int) bool {
	return slices.ContainsFunc(t.Rows, func(row Row) bool { return row.cell(index) != "" })
}

func (t *Table) holdsDates(index int) bool {
	dates, clocks := 0, 0
	for _, row := range t.Rows {
		if text := typography.Replace(row.cell(index)); loneClock.MatchString(text) {
			clocks++
		} else if text != "" && !IsUnknown(text) {
			dates++
		}
	}
	return dates > clocks
}

func (t *Table) settleOrder(p *placed, name string) {
	switch hint, stated := Fold(p.unit), slices.Index(DateOrders, t.layout.Mapping.DateOrder); {
	case stated >= 0:
		p.order = dayFirst + dateOrder(stated)
	case strings.HasPrefix(hint, "ddmm"), strings.HasPrefix(hint, "dmy"):
		p.order = dayFirst
	case strings.HasPrefix(hint, "mmdd"), strings.HasPrefix(hint, "mdy"):
		p.order = monthFirst
	case strings.HasPrefix(hint, "yymmdd"):
		p.order = yearFirst
	}
	for _, row := range t.Rows {
		m := yearLast.FindStringSubmatch(row.written(p.index))
		// 24-07-12 proves nothing, for it may start with its year.
		if m == nil || p.order == yearFirst || p.order == unknownOrder && m[2] == "-" && len(m[4]) == 2 {
			continue
		}
		first, second, shown := atoi(m[1]), atoi(m[3]), dayFirst
		if first > 12 == (second > 12) {
			continue
		} else if second > 12 {
			shown = monthFirst
		}
		if p.order != unknownOrder && p.order != shown {
			row.Problemf("column %s mixes day-first and month-first dates, as %s shows: write them as 2024-09-30", name, Quote(row.written(p.index)))
			return
		}
		p.order = shown
	}
}

// warnOfSwappedDates notices dates typed day-first into a month-first spreadsheet, or the reverse.
// It leaves 13/09/2010 as text and turns 02/09/2010 into the wrong date, so that no date cell has a day past 12.
func (t *Table) warnOfSwappedDates(p *placed, name string) {
	if t.grid.delimiter != 0 {
		return
	}
	var typed, converted *Row
	for i := range t.Rows {
		row := &t.Rows[i]
		cell := row.written(p.index)
		if m := yearLast.FindStringSubmatch(cell); m != nil && max(atoi(m[1]), atoi(m[3])) > 12 {
			typed = row
		}
		if date, err := time.Parse(time.DateOnly, cell[:min(len(cell), len(time.DateOnly))]); err == nil && date.Day() > 12 {
			return
		} else if err == nil && date.Day() != int(date.Month()) {
			converted = row
		}
	}
	if typed != nil && converted != nil {
		converted.Warn(finding.New(swappedDates, "column %s has both dates and text such as %s: check that the spreadsheet has not swapped day and month in %s",
			name, Quote(typed.written(p.index)), Quote(converted.written(p.index))))
	}
}

// Moment returns a cell of a Time column. It is not ok where the cell is empty or has a problem.
func (r Row) Moment(column string) (moment Moment, ok bool) {
	p, text := r.table.columns[column], r.Text(column)
	if p == nil {
		return Moment{}, false
	}
	clock := ""
	if p.clockIndex >= 0 {
		clock = r.cell(p.clockIndex)
	}
	if IsUnknown(clock) {
		clock = ""
	}
	if text+clock == "" {
		return Moment{}, false
	}
	moment, err := parseMoment(text, p.order, r.table.grid.date1904)
	if err == nil && clock != "" {
		moment, err = moment.withClock(clock)
	}
	switch {
	case errors.Is(err, errAmbiguous):
		if !p.unsettled {
			r.Problemf("column %s is ambiguous: %s could be day-first or month-first, and no other date in it settles which; "+
				"write dates as 2024-09-30, or head the column \"%[1]s (dd/mm/yyyy)\" or \"%[1]s (mm/dd/yyyy)\"", column, Quote(text))
		}
		p.unsettled = true
		r.table.Offer(edit.Text("DAY-FIRST OR MONTH-FIRST"), "date_order")
	case err != nil:
		if errors.Is(err, errShortYear) {
			r.table.Offer(edit.Text("DAY-FIRST, MONTH-FIRST OR YEAR-FIRST"), "date_order")
		} else if yearless.MatchString(text) {
			r.table.Offer(edit.Text("THE YEAR"), "year")
		}
		r.Problemf("%s %s %v", column, Quote(strings.TrimSpace(text+" "+clock)), err)
	case moment.Zone == "" && !moment.DateOnly:
		moment.Zone = r.table.headedZone(p)
	}
	return moment, err == nil
}

// Time returns a cell of a Time column in zone. As an end, a bare date includes its day.
// The time is zero where the cell is empty or has a problem.
func (r Row) Time(column string, zone *time.Location, end bool) (at time.Time, dateOnly bool) {
	moment, ok := r.Moment(column)
	if !ok {
		return time.Time{}, false
	}
	at, err := moment.In(zone, end)
	if err != nil {
		r.Problemf("%s %s %v", column, Quote(r.Text(column)), err)
	}
	return at, moment.DateOnly
}

// headedZone returns the zone of a heading such as "time (UTC)" or "time_utc".
func (t *Table) headedZone(p *placed) string {
	if _, ok := ParseOffset(p.unit); ok {
		return strings.ToUpper(p.unit)
	}
	for _, index := range append([]int{p.clockIndex}, p.from...) {
		if index < 0 {
			continue
		}
		name, unit := splitUnit(t.Headings[index])
		unit = strings.ToUpper(unit)
		if _, ok := ParseOffset(unit); ok || abbreviation.MatchString(unit) {
			return unit
		}
		if name = Fold(name); slices.Contains([]string{"utc", "gmt"}, name[max(0, len(name)-3):]) {
			return "UTC"
		}
	}
	return ""
}

// withClock joins a date to a time of day from another column.
func (m Moment) withClock(clock string) (Moment, error) {
	joined, err := ParseMoment(m.Face.Format(time.DateOnly) + " " + spellClock(clock))
	if ownClock := !m.Face.Equal(m.Face.Truncate(24 * time.Hour)); err == nil && ownClock {
		if m.Face.Sub(joined.Face).Abs() >= time.Minute {
			return Moment{}, errors.New("has two times of day that disagree")
		}
		return m, nil
	}
	return joined, err
}

// spellClock rewrites 1405 and a fraction of a day as 14:05.
func spellClock(text string) string {
	if n := len(text); n >= 3 && n <= 4 && strings.Trim(text, "0123456789") == "" {
		return text[:n-2] + ":" + text[n-2:]
	}
	if fraction, err := ParseNumber(text, 0); err == nil && fraction >= 0 && fraction < 1 {
		return fromSerial(strings.Replace(text, ",", ".", 1), false).Format(time.TimeOnly + millis)
	}
	return text
}

// SameDate reports whether two texts can be read as one date, each day-first or month-first.
func SameDate(a, b string) bool {
	for _, orders := range [][2]dateOrder{{dayFirst, dayFirst}, {dayFirst, monthFirst}, {monthFirst, dayFirst}} {
		first, errFirst := parseMoment(a, orders[0], false)
		second, errSecond := parseMoment(b, orders[1], false)
		if errFirst == nil && errSecond == nil && first.Face.Equal(second.Face) {
			return true
		}
	}
	return false
}
