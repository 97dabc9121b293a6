package dataset

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/redd-telemetry/redd/estimate/spline"
	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Trap is the marks and catches of a trap in equal strata.
type Trap struct {
	Strata []spline.Stratum
	// Start is the first day, labelled UTC, and Days the length of a stratum. Both are zero unless the strata are dated.
	Start time.Time
	Days  int
}

// trapTable is the table's name in a folder.
const trapTable = "spline"

var stratumColumn = Needed("stratum", "period week jweek day date time")

// emptyRecaptures: a stratum has marks, and no count of their recaptures.
const emptyRecaptures finding.Kind = "empty_recaptures"

// mostLags is more than the days that any mark takes between two traps.
const mostLags = 200

// Trap reads a row for each stratum, with the named columns as covariates of capture.
func (t *Folder) Trap(covariates []string) (trap Trap, err error) {
	columns := []sheet.Column{
		stratumColumn, Column("marked", "marks released n1"), Column("unmarked", "u2"),
		Column("lag0", "recaptured recaptures m2"), Column("shut", "closed"),
	}
	for lag := 1; lag < mostLags; lag++ {
		columns = append(columns, Column(lagColumn(lag), ""))
	}
	for _, name := range covariates {
		columns = append(columns, Needed(name, ""))
	}
	table, err := t.Main(columns, trapTable)
	if err != nil {
		return trap, err
	}
	lags := 1
	for lag := range mostLags {
		if table.Has(lagColumn(lag)) {
			lags = lag + 1
		}
	}
	wanted := []string{"marked", "unmarked"}
	for lag := range lags {
		wanted = append(wanted, lagColumn(lag))
	}
	if at := slices.IndexFunc(wanted, func(name string) bool { return !table.Has(name) }); at >= 0 {
		return trap, fmt.Errorf("%s has no column %s; it has %s", table.Name, wanted[at], strings.Join(table.Headings, ", "))
	}
	dropTotals(table, "stratum")
	for _, row := range table.Rows {
		s := readStratum(row, lags)
		for _, name := range covariates {
			s.Covariates = append(s.Covariates, row.Number(name))
		}
		trap.Strata = append(trap.Strata, s)
	}
	if len(table.Rows) > 1 {
		at, dated := t.positions(table.Rows)
		trap.checkSpacing(table.Rows, at, dated)
	}
	return trap, t.Done(table)
}

func lagColumn(lag int) string { return "lag" + strconv.Itoa(lag) }

func readStratum(row sheet.Row, lags int) spline.Stratum {
	s := spline.Stratum{Name: row.Text("stratum"), Marked: row.Count("marked"), Unmarked: row.Count("unmarked"), Uncounted: row.Text("unmarked") == ""}
	recaptures, filled := 0, false
	for lag := range lags {
		s.Recaptured = append(s.Recaptured, row.Count(lagColumn(lag)))
		recaptures, filled = recaptures+s.Recaptured[lag], filled || row.Text(lagColumn(lag)) != ""
	}
	if recaptures > s.Marked {
		row.Problemf("%d marks were recaptured, but only %d were released", recaptures, s.Marked)
	}
	if s.Marked > 0 && !filled {
		row.Warn(finding.New(emptyRecaptures, "the %d marks are left out, since their recaptures are empty", s.Marked).Mend("write 0 if none was caught", ""))
		s.Marked = 0
	}
	if text := row.Text("shut"); strings.ContainsAny(text, "0123456789") {
		if s.Shut = row.Number("shut"); s.Shut < 0 || s.Shut > 1 {
			row.Problemf("shut is %s: give yes, or the share of the stratum from 0 to 1", text)
		}
	} else if shut, _ := row.Bool("shut"); shut {
		s.Shut = 1
	}
	return s
}

// numbered matches a name such as 9, 9.0 or "week 9".
var numbered = regexp.MustCompile(`^\D*(\d+(\.\d+)?)$`)

// positions returns where the strata lie, in days if they are dated. It is nil for strata named in words, which are
// taken in the order given.
func (t *Folder) positions(rows []sheet.Row) (at []float64, dated bool) {
	// Dates are read by a second pass, since it takes the whole column to tell 01/05 from 05/01.
	asDates := stratumColumn
	asDates.Time = true
	days := map[int]float64{}
	if table, err := t.Main([]sheet.Column{asDates}, trapTable); err == nil {
		for _, row := range table.Rows {
			if moment, ok := row.Moment("stratum"); ok {
				days[row.Line] = float64(moment.Face.Unix()) / secondsPerDay
			}
		}
	}
	_, dated = days[rows[0].Line]
	for i, row := range rows {
		position, known := days[row.Line]
		if match := numbered.FindStringSubmatch(row.Text("stratum")); !dated && match != nil {
			position, _ = strconv.ParseFloat(match[1], 64) // it matched as one
		} else if !dated || !known {
			if i > 0 {
				row.Problemf("stratum %s is not named like the first, by a date or a number", sheet.Quote(row.Text("stratum")))
			}
			return nil, false
		}
		at = append(at, position)
	}
	if !dated {
		unwrap(at)
	}
	return at, dated
}

// checkSpacing refuses a missing or misplaced row, which would drop its fish and shift every lag.
func (trap *Trap) checkSpacing(rows []sheet.Row, at []float64, dated bool) {
	step := math.Inf(1)
	for i := 1; i < len(at); i++ {
		if gap := at[i] - at[i-1]; gap > 0 {
			step = min(step, gap)
		}
	}
	for i := 1; i < len(at); i++ {
		if math.Abs(at[i]-at[i-1]-step) > 1e-6 {
			rows[i].Problemf("stratum %s does not follow %s by the same step as the others: give every stratum a row, in order, with unmarked empty where it is not known",
				trap.Strata[i].Name, trap.Strata[i-1].Name)
		}
	}
	if dated && step == math.Round(step) && !math.IsInf(step, 0) {
		trap.Start, trap.Days = time.Unix(int64(at[0]*secondsPerDay), 0).UTC(), int(step)
	}
}

const secondsPerDay = 24 * 60 * 60

// unwrap numbers the months, weeks or days of a new year on from those of the old.
func unwrap(at []float64) {
	for i := 1; i < len(at); i++ {
		if last := at[i-1]; at[i] == 1 && slices.Contains([]float64{12, 52, 53, 365, 366}, last) {
			for k := i; k < len(at); k++ {
				at[k] += last
			}
		}
	}
}

// Find returns the stratum with this name, or the one that holds this date, or -1.
func (trap Trap) Find(name string) int {
	at := slices.IndexFunc(trap.Strata, func(s spline.Stratum) bool { return sheet.Same(s.Name, name) })
	if moment, err := sheet.ParseMoment(name); at < 0 && err == nil && trap.Days > 0 && !moment.Face.Before(trap.Start) {
		if holding := int(moment.Face.Sub(trap.Start).Seconds()) / secondsPerDay / trap.Days; holding < len(trap.Strata) {
			return holding
		}
	}
	return at
}

// Date returns the day so many strata after the start, or "" if the strata have no dates.
func (trap Trap) Date(strata float64) string {
	if trap.Days == 0 {
		return ""
	}
	return trap.Start.AddDate(0, 0, int(strata*float64(trap.Days))).Format(time.DateOnly)
}
