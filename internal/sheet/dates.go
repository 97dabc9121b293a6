package sheet

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"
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
		t.pairClock(p, column)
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

func (t *Table) pairClock(p *placed, column Column) {
	for _, synonym := range column.names() {
		for i, heading := range t.Headings {
			name, unit := splitUnit(heading)
			if t.isTaken(i) || Fold(name) != Fold(synonym) || t.holdsDates(i) == t.holdsDates(p.index) {
				continue
			}
			if p.clockIndex = i; t.holdsDates(i) {
				p.index, p.clockIndex, p.unit = i, p.index, unit
			}
			return
		}
	}
}

func (t *Table) holdsDates(index int) bool {
	dates, clocks := 0, 0
	for _, row := range t.Rows {
		if text := typography.Replace(row.cell(index)); loneClock.MatchString(text) {
			clocks++
		} else if text != "" {
			dates++
		}
	}
	return dates > clocks
}

func (t *Table) settleOrder(p *placed, name string) {
	switch hint := Fold(p.unit); {
	case strings.HasPrefix(hint, "ddmm"), strings.HasPrefix(hint, "dmy"):
		p.order = dayFirst
	case strings.HasPrefix(hint, "mmdd"), strings.HasPrefix(hint, "mdy"):
		p.order = monthFirst
	case strings.HasPrefix(hint, "yymmdd"):
		p.order = yearFirst
	}
	for _, row := range t.Rows {
		m := yearLast.FindStringSubmatch(row.Cells[p.index])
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
			row.Problemf("column %s mixes day-first and month-first dates, as %s shows: write them as 2024-09-30", name, Quote(row.Cells[p.index]))
			return
		}
		p.order = shown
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
	if text+clock == "" {
		return Moment{}, false
	}
	moment, err := parseMoment(text, p.order, r.table.grid.date1904)
	if err == nil && clock != "" {
		moment, err = parseMoment(moment.Face.Format(time.DateOnly)+" "+spellClock(clock), p.order, false)
	}
	switch {
	case errors.Is(err, errAmbiguous):
		if !p.unsettled {
			r.Problemf("column %s is ambiguous: %s could be day-first or month-first, and no other date in it settles which; "+
				"write dates as 2024-09-30, or head the column \"%[1]s (dd/mm/yyyy)\" or \"%[1]s (mm/dd/yyyy)\"", column, Quote(text))
		}
		p.unsettled = true
	case err != nil:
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
	for _, index := range []int{p.clockIndex, p.index} {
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

// spellClock rewrites 1405 and a fraction of a day as 14:05.
func spellClock(text string) string {
	if n := len(text); n >= 3 && n <= 4 && strings.Trim(text, "0123456789") == "" {
		return text[:n-2] + ":" + text[n-2:]
	}
	if fraction, err := ParseNumber(text, 0); err == nil && fraction >= 0 && fraction < 1 {
		return fromSerial(fraction, false).Format(time.TimeOnly)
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
