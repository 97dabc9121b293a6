package study

import (
	"strings"
	"time"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// Fecundity is a row of fecundity.csv: the mean number of eggs in a female of one age.
type Fecundity struct {
	Age string
	// SE is 0 where the cell is empty.
	Eggs, SE float64
	Line     int
}

// FecundityFormat is that of fecundity.csv.
var FecundityFormat = Format[Fecundity]{Name: "fecundity", parse: parseFecundities, Columns: []sheet.Column{
	required(column("age", "")), required(column("fecundity", "eggs")), column("fecundity_se", "se"),
}}

func parseFecundities(t *sheet.Table, _ *time.Location) []Fecundity {
	var all []Fecundity
	ages := firstLines{}
	for _, row := range t.Rows {
		f := Fecundity{Age: strings.TrimSuffix(row.Plain(t.Index("age")), ".0"), Eggs: readAmount(row, "fecundity"), SE: orZero(readAmount(row, "fecundity_se")), Line: row.Line}
		if ages.repeats(f.Age, row.Line) > 0 {
			row.Problemf("age %s is listed twice", f.Age)
		}
		all = append(all, f)
	}
	return all
}
