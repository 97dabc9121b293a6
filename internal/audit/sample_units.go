package audit

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/redd-telemetry/redd/internal/finding"
	"github.com/redd-telemetry/redd/internal/study"
	"github.com/redd-telemetry/redd/internal/study/edit"
	"github.com/redd-telemetry/redd/internal/study/sheet"
	"github.com/redd-telemetry/redd/internal/text/phrase"
)

// MixedUnits is the kind of finding that some lengths are in another unit than the rest.
const MixedUnits finding.Kind = "mixed_units"

const (
	mmPerCm, mmPerInch = 10, 25.4
	// No fish of a run is oddRatio times as long, or as short, as the middle one.
	oddRatio = 4.5
	// A whole table is in inches beside centimetres if the ratio of the middle lengths is within nearRatio of theirs.
	nearRatio = 1.15
)

// measure is a length in a row of a table.
type measure struct {
	table  string
	line   int
	length float64
}

// lengthOf returns a row's length, or NaN.
func lengthOf(c study.Covariates) float64 {
	length, err := sheet.ParseNumber(c.Get("length"), '.')
	if err != nil || length <= 0 {
		return math.NaN()
	}
	return length
}

func (a *auditor) mixedUnits() {
	all := slices.Concat(
		each(a.Study.Fish, func(f study.Fish) measure { return measure{"tags", f.Line, lengthOf(f.Covariates)} }),
		each(a.Study.Plain, func(m study.PlainMark) measure { return measure{"tags", m.Line, lengthOf(m.Covariates)} }),
		each(a.Study.Captures, func(c study.Capture) measure { return measure{"captures", c.Line, lengthOf(c.Covariates)} }))
	tables := groups(only(all, func(m measure) bool { return m.length > 0 }), func(m measure) string { return m.table })
	if tables == nil {
		return
	}
	middleOf := func(rows []measure) float64 { return median(each(rows, func(m measure) float64 { return m.length })) }
	usual := middleOf(tables[0])
	for _, rows := range tables {
		odd := only(rows, func(m measure) bool { return m.length*oddRatio < usual || m.length > usual*oddRatio })
		if ratio := apart(middleOf(rows), usual); odd == nil && len(rows) >= manyFish && apart(ratio, mmPerInch/mmPerCm) < nearRatio {
			odd = rows
		}
		for _, slip := range groups(odd, func(m measure) bool { return m.length < usual }) {
			a.reportUnits(slip, middleOf(slip), usual)
		}
	}
}

// apart is the larger of two numbers over the smaller.
func apart(x, y float64) float64 { return max(x/y, y/x) }

func (a *auditor) reportUnits(rows []measure, middle, usual float64) {
	factor := slices.MinFunc([]float64{mmPerCm, mmPerInch, mmPerInch / mmPerCm, 100, 1000}, func(x, y float64) int {
		return int(math.Copysign(1, apart(x, apart(middle, usual))-apart(y, apart(middle, usual))))
	})
	remedy := fmt.Sprintf("multiply them by %g", factor)
	if middle > usual {
		remedy, factor = fmt.Sprintf("divide them by %g", factor), 1/factor
	}
	a.unitsMixed = true
	f := finding.New(MixedUnits, "%s near %g, where the study's others are near %g: the units differ, as mm and cm do", phrase.CountAre(len(rows), "length"), middle, usual).
		At(a.Study.FileOf(rows[0].table), rows[0].line).Of(rows[0].table, remedy)
	f.Moves = finding.MovesEstimates
	a.report(f.Propose(remedy, each(rows, func(m measure) edit.Edit {
		return edit.SetCell{Table: m.table, Line: m.line, Column: "length", Text: strconv.FormatFloat(math.Round(m.length*factor*100)/100, 'f', -1, 64)}
	})...))
}
