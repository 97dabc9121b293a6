package study

import (
	"math"

	"github.com/redd-telemetry/redd/internal/study/sheet"
)

// millimetres has the size of each unit that a heading may give for a length.
var millimetres = map[string]float64{"mm": 1, "cm": 10, "m": 1000, "in": 25.4, "inch": 25.4, "inches": 25.4}

// lengthFactor turns the lengths of the captures into the unit of the tags. It is 1 unless both state their unit.
func (l *loader) lengthFactor(captures *sheet.Table) float64 {
	if from, to := millimetres[captures.Unit("length")], millimetres[l.LengthUnit]; from != 0 && to != 0 {
		return from / to
	}
	return 1
}

// scaled multiplies a number that is kept as text. Other text stays as it is.
func scaled(text string, factor float64) string {
	value, err := sheet.ParseNumber(text, '.')
	if err != nil || factor == 1 {
		return text
	}
	return decimal(math.Round(value*factor*1e4) / 1e4)
}

// scaleLength converts the length among a row's covariates.
func (c Covariates) scaleLength(factor float64) {
	for i := range c {
		if c[i].Name == "length" {
			c[i].Value = scaled(c[i].Value, factor)
		}
	}
}
